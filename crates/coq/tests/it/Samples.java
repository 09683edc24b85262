import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

/** Between them, the public methods use every instruction that is transcribed for Coq. */
public final class Samples {
    private static int total;
    private static byte small;
    private static int[] table;

    public static int add(int a, int b) { return a + b; }
    public static int subtract(int a, int b) { return a - b; }
    public static int multiply(int a, int b) { return a * b; }
    public static int divide(int a, int b) { return a / b; }
    public static int remainder(int a, int b) { return a % b; }
    public static int left(int a, int b) { return a << b; }
    public static int right(int a, int b) { return a >> b; }
    public static int unsigned(int a, int b) { return a >>> b; }
    public static int and(int a, int b) { return a & b; }
    public static int or(int a, int b) { return a | b; }
    public static int xor(int a, int b) { return a ^ b; }
    public static int narrow(int a, int b) { return (byte) a + 3 * (char) b + 5 * (short) -a; }
    public static int increment(int a, int b) { a += 300; b--; return a ^ b ^ 1234567; }

    public static int compare(int a, int b) {
        return (a == b ? 1 : 0) + (a != b ? 2 : 0) + (a < b ? 4 : 0) + (a <= b ? 8 : 0) + (a > b ? 16 : 0)
            + (a >= b ? 32 : 0) + (a == 0 ? 64 : 0) + (a < 0 ? 128 : 0) + (isPositive(b) ? 256 : 0);
    }

    private static boolean isPositive(int a) { return a > 0; }

    public static int allocate(int a, int b) { return (new int[a % 50])[b]; }

    public static int elements(int a, int b) {
        byte[] bytes = new byte[2];
        char[] chars = new char[3];
        short[] shorts = new short[4];
        bytes[1] = (byte) a;
        chars[2] = (char) a;
        shorts[b] += a;
        return bytes[0] + bytes[1] + chars[2] + shorts[1] + shorts.length;
    }

    public static int aliases(int a, int b) {
        int[] first = table = new int[3], other = new int[3];
        first[1] = a;
        other[1] = b;
        table[b % 4] = 7;
        return first[1] - other[1] + first[2];
    }

    public static int fields(int a, int b) {
        total = a;
        accumulate(b);
        accumulate(b);
        return total - small;
    }

    private static void accumulate(int a) { small = (byte) (total += a); }

    public static int recursive(int a, int b) { return b == 0 ? a : recursive(b, a % b); }

    public static int offByOne(int a, int b) {
        int[] values = new int[a & 3];
        for (int i = 0; i <= (b & 3); i++) values[i] = i;
        return values.length;
    }

    public static int sort(int a, int b) {
        int[] values = {a, 5, b, -a};
        for (int i = 1; i < values.length; i++) {
            for (int j = i; j > 0 && values[j - 1] > values[j]; j--) swap(values, j - 1, j);
        }
        return values[0] + 3 * values[1] + 7 * values[2];
    }

    private static char swap(int[] values, int i, int j) {
        int kept = values[i];
        values[i] = values[j];
        values[j] = kept;
        return (char) kept;
    }
}

/** Prints each public method's name, and what it does with each pair of the arguments. */
final class Runner {
    public static void main(String[] numbers) throws IllegalAccessException {
        for (Method method : Samples.class.getDeclaredMethods()) {
            if (!Modifier.isPublic(method.getModifiers())) continue;
            StringBuilder line = new StringBuilder(method.getName());
            for (String a : numbers) {
                for (String b : numbers) {
                    try {
                        Object result = method.invoke(null, Integer.parseInt(a), Integer.parseInt(b));
                        line.append(";Returned (").append(result).append(")");
                    } catch (InvocationTargetException thrown) {
                        line.append(";").append(thrown.getCause().getClass().getSimpleName());
                    }
                }
            }
            System.out.println(line);
        }
    }
}
