import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A check's `requires`, evaluated in mathematical integers. What cannot be evaluated does not hold. */
final class Requirement {
    private static final Pattern COMPARISON = Pattern.compile("(.+) (<=|<|==|!=|>=|>) (.+)");

    /** A product of numbers and paths such as {@code this.data.length}. */
    private record Term(boolean isNegated, List<String[]> factors) {}

    private record Comparison(List<Term> left, String sign, List<Term> right) {}

    private final List<Comparison> comparisons = new ArrayList<>();
    private boolean isUnderstood = true;

    Requirement(String text) {
        for (String part : text.split(" && ")) {
            Matcher comparison = COMPARISON.matcher(part);
            if (comparison.matches() && !part.contains("||")) {
                comparisons.add(new Comparison(terms(comparison.group(1)), comparison.group(2), terms(comparison.group(3))));
            } else {
                isUnderstood = false;
            }
        }
    }

    private static List<Term> terms(String sum) {
        List<Term> terms = new ArrayList<>();
        for (String term : ("+ " + sum).split(" (?=[+-] )")) {
            terms.add(new Term(term.startsWith("-"), List.of(term.substring(2).split(" \\* ")).stream().map(p -> p.split("\\.")).toList()));
        }
        return terms;
    }

    boolean holds(Probe.Entry entry, Object[] args) {
        try {
            for (Comparison comparison : comparisons) {
                if (!holds(comparison, entry, args)) {
                    return false;
                }
            }
            return isUnderstood;
        } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
            return false;
        }
    }

    private static boolean holds(Comparison comparison, Probe.Entry entry, Object[] args) throws ReflectiveOperationException {
        int order = comparison.right().get(0).factors().get(0)[0].equals("null")
                ? value(comparison.left().get(0).factors().get(0), entry, args) == null ? 0 : 1
                : sum(comparison.left(), entry, args).compareTo(sum(comparison.right(), entry, args));
        return comparison.sign().equals("!=") ? order != 0 : comparison.sign().contains(order < 0 ? "<" : order > 0 ? ">" : "=");
    }

    private static BigInteger sum(List<Term> terms, Probe.Entry entry, Object[] args) throws ReflectiveOperationException {
        BigInteger sum = BigInteger.ZERO;
        for (Term term : terms) {
            BigInteger product = BigInteger.valueOf(term.isNegated() ? -1 : 1);
            for (String[] path : term.factors()) {
                boolean isNumber = path[0].charAt(0) <= '9';
                product = product.multiply(isNumber ? new BigInteger(path[0]) : number(value(path, entry, args)));
            }
            sum = sum.add(product);
        }
        return sum;
    }

    private static BigInteger number(Object value) {
        return BigInteger.valueOf(value instanceof Boolean truth ? truth ? 1 : 0 : ((Number) value).longValue());
    }

    private static Object value(String[] path, Probe.Entry entry, Object[] args) throws ReflectiveOperationException {
        int position = entry.parameters().indexOf(path[0]);
        // Only the method's own class is sure to be initialised, and looking must not change the run.
        Object value = position >= 0 ? args[position] : field(Class.forName(entry.owner(), false, Probe.loader), path[0]).get(null);
        for (int i = 1; i < path.length; i++) {
            if (path[i].startsWith("length")) {
                value = value instanceof String text ? text.length() : Array.getLength(value);
            } else {
                value = field(value.getClass(), path[i]).get(value);
            }
        }
        return value;
    }

    private static Field field(Class<?> type, String name) throws NoSuchFieldException {
        for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                if (field.getName().equals(name) && field.trySetAccessible()) {
                    return field;
                }
            }
        }
        throw new NoSuchFieldException(name);
    }
}
