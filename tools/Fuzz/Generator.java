import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes one Java 8 program from a seed, by filling in templates.
 *
 * <pre>
 * «a¦b¦c»   mostly a, which is right; else a near miss      ‹a¦b¦c›   any of them
 * #  $K     a small constant; a small or extreme one         §         seldom, a disturbance
 * $i $j $w  an int; another; one that can be assigned        $a $b     arrays
 * $n $m $k  new names; nested statements see `int $n`        $H $O     a helper; the number of an operation
 * $E $L $C  an int, a long and a boolean expression          $S        a statement
 * </pre>
 *
 * A lower-case name keeps its meaning throughout a template. MUTABLE, FIXED, HELPER and OFFERED stand for modifiers.
 */
final class Generator {
    private static final Pattern CHOICE = Pattern.compile("([«‹])([^«»‹›]*)[»›]");
    private static final Pattern HOLE = Pattern.compile("\\$[a-zA-Z]|[#§]");
    private static final List<String> EXTREMES = List.of("(-1)", "(-2)", "31", "32", "127", "255", "256", "65535", "(1 << 30)",
            "Integer.MAX_VALUE", "Integer.MIN_VALUE", "(Integer.MAX_VALUE - 1)");
    private static final String OPERATION = "(int x, int y, int[] a, Box o, Callback c, Object v, String s)";
    private static final int HELPERS = 3;

    private final Random random;
    private final String name;
    private final double missRate;
    private final double disturbanceRate;
    /** Whether unseen code can extend {@code Box}. If not, calls are exact and no finalizer sees a half-built object. */
    private final boolean isExtensible;
    private final List<String> ints = new ArrayList<>();
    private final List<String> arrays = new ArrayList<>();
    private boolean hasThis;
    private int operations;
    private int names;
    private int depth;

    Generator(long seed) {
        // Neighbouring seeds of Random start alike.
        random = new Random(new java.util.SplittableRandom(seed).nextLong());
        name = "p" + seed;
        missRate = pick(List.of(0.02, 0.06, 0.12, 0.3));
        disturbanceRate = pick(List.of(0.03, 0.1, 0.3));
        isExtensible = random.nextBoolean();
    }

    /** Sources by class name. The one outside the program's package is for the JVM alone. */
    Map<String, String> sources() {
        Map<String, String> sources = new LinkedHashMap<>();
        String box = box();
        String header = "package " + name + "; import java.nio.IntBuffer; import java.util.*;";
        sources.put(name + "/Box", Layout.of(header + box));
        for (Map.Entry<String, String> type : Skeleton.CLASSES) {
            scope(List.of(), List.of(), false);
            sources.put(name + "/" + type.getKey(), Layout.of(header + expand(type.getValue())));
        }
        String overrides = IntStream.range(0, operations).filter(i -> box.contains("public int op" + i + "(") && random.nextInt(4) == 0)
                .mapToObj(i -> "public int op" + i + OPERATION + " { return Outside.meddle(this); }").collect(Collectors.joining());
        String subclass = isExtensible ? Skeleton.HIDDEN_BOX.formatted(overrides) : "";
        sources.put("Hidden" + name, Layout.of("import " + name + ".*;" + Skeleton.HIDDEN.formatted(name, subclass)));
        return sources;
    }

    private String box() {
        List<Themes.Theme> themes = new ArrayList<>(Themes.ALL);
        Collections.shuffle(themes, random);
        themes = themes.subList(0, 1 + random.nextInt(2));
        List<String> bodies = new ArrayList<>();
        themes.forEach(theme -> theme.operations().lines().filter(line -> random.nextInt(3) > 0).forEach(bodies::add));
        bodies.addAll(Collections.nCopies(3, "$S ‹$S¦› ‹$S¦›"));
        operations = bodies.size();
        List<String> fields = themes.stream().flatMap(theme -> theme.ints().stream()).toList();
        List<String> arrayFields = themes.stream().flatMap(theme -> theme.arrays().stream()).toList();

        scope(List.of(), List.of(), true);
        StringBuilder text = new StringBuilder("public class Box extends Base ‹implements Cloneable¦› {");
        themes.forEach(theme -> text.append(theme.members()));
        text.append("public static Box of(int n, int[] src, Callback c) { return new Box(n, src, c); }");
        text.append("OFFERED Box(int n, int[] src, Callback c) { super(n); ‹if (n < 0 || n > 9) throw new IllegalArgumentException();¦›");
        themes.forEach(theme -> text.append(theme.constructor()));
        text.append("§ } OFFERED Box(int n) { this(n, new int[#], Util.callback); § }");
        StringBuilder box = new StringBuilder(expand(text.toString()));
        for (int i = 0; i < operations; i++) {
            scope(fields, arrayFields, true);
            box.append(expand("public ‹¦¦final ›int op" + i + OPERATION + " { int t = 0; " + bodies.get(i) + " return t; }"));
        }
        for (int i = 0; i < HELPERS; i++) {
            boolean isStatic = random.nextBoolean() || i == 0;
            scope(isStatic ? List.of() : fields, isStatic ? List.of() : arrayFields, !isStatic);
            box.append(expand("HELPER " + (isStatic ? "static " : "") + "int help" + i
                    + "(int x, int y, int[] a, Object v, String s) { int t = 0; $S return ‹t¦$E›; }"));
        }
        return box + "}";
    }

    private void scope(List<String> fields, List<String> arrayFields, boolean instance) {
        ints.clear();
        ints.addAll(List.of("x", "y"));
        ints.addAll(fields);
        arrays.clear();
        arrays.add("a");
        arrays.addAll(arrayFields);
        hasThis = instance;
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private String choose(String template) {
        String text = template.replace("MUTABLE", "«‹private¦private¦›¦protected¦public¦private volatile»")
                .replace("FIXED", "«‹private final¦private final¦private¦final›¦public final¦public»")
                .replace("OFFERED", isExtensible ? "public" : "")
                .replace("HELPER", "«‹private¦private¦›¦public¦protected»");
        for (Matcher choice = CHOICE.matcher(text); choice.find(); choice = CHOICE.matcher(text)) {
            List<String> options = List.of(choice.group(2).split("¦", -1));
            if (choice.group(1).equals("«")) {
                options = random.nextDouble() < missRate ? options.subList(1, options.size()) : options.subList(0, 1);
            }
            text = text.substring(0, choice.start()) + pick(options) + text.substring(choice.end());
        }
        return text;
    }

    private String expand(String template) {
        Map<String, String> bound = new HashMap<>();
        String text = choose(template);
        return HOLE.matcher(text).replaceAll(found -> {
            String hole = found.group();
            boolean keepsMeaning = hole.length() == 2 && Character.isLowerCase(hole.charAt(1));
            if (hole.equals("$S") && text.substring(0, found.start()).contains("int $n")) {
                ints.add(bound.get("$n"));
                String statement = fill(hole);
                ints.remove(ints.size() - 1);
                return statement;
            }
            return keepsMeaning ? bound.computeIfAbsent(hole, this::fill) : fill(hole);
        });
    }

    private String nested(String template) {
        depth++;
        String text = expand(template);
        depth--;
        return text;
    }

    private String fill(String hole) {
        return switch (hole) {
            case "#" -> String.valueOf(random.nextInt(5));
            case "$K" -> random.nextInt(3) > 0 ? fill("#") : pick(EXTREMES);
            case "$i", "$j" -> random.nextInt(3) == 0 ? ints.get(ints.size() - 1) : pick(ints);
            case "$w" -> pick(List.of("x", "y", "t"));
            case "$a", "$b" -> pick(arrays);
            case "$n", "$m", "$k" -> "n" + names++;
            case "$H" -> "help" + (hasThis ? random.nextInt(HELPERS) : 0);
            case "$O" -> String.valueOf(random.nextInt(operations));
            case "$E" -> nested(random.nextInt(depth + 1) < 2 && depth < 5 && random.nextBoolean()
                    ? pick(Idioms.INTS) : "‹$i¦$i¦$K¦$a.length›");
            case "$L" -> nested(pick(Idioms.LONGS));
            case "$C" -> nested("(" + pick(Idioms.CONDITIONS) + ")");
            case "$S" -> nested("{" + pick(depth < 2 && random.nextInt(5) < 2 ? Idioms.COMPOUND : Idioms.SIMPLE) + "}");
            case "§" -> random.nextDouble() >= disturbanceRate ? ""
                    : nested(pick(hasThis && random.nextBoolean() ? Idioms.REENTRIES : Idioms.DISTURBANCES));
            default -> throw new IllegalArgumentException(hole);
        };
    }
}
