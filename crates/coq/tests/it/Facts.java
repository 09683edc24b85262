/** Each check is safe by another part of Coq's translation. */
public final class Facts {
    private static int cursor;
    private static int calls;

    public static int quotient(int[] a, int i, int d) { return i >= 0 && i < a.length && d > 0 ? a[i / d] : 0; }
    public static int third(int[] a, int i) { return i <= 0 && i > -9 && a.length > 2 ? a[-(i / 3)] : 0; }
    public static int remainder(int[] a, int i) { return a.length > 0 && i >= 0 ? a[i % a.length] : 0; }
    public static int mask(int[] a, int i) { return a.length > 0 ? a[i & (a.length - 1)] : 0; }
    public static int narrow(int i) { return (new short[256])[(byte) i + 128]; }
    public static int element(char[] text) { return text.length == 0 ? 0 : (new int[65536])[text[0]]; }
    public static int top(int i) { return (new int[16])[i >>> 28]; }
    public static int signed(int i) { return (new int[16])[(i >> 28) + 8]; }
    public static int twice(int[] a, int i) { return i >= 0 && i < a.length / 2 ? a[(i << 1) + 1] + a[i * 2] : 0; }
    public static int nonzero(int a, int b) { return b != 0 ? a / b + a % b : 0; }
    public static void choice(int[] a, boolean last) { if (a.length > 0) a[last ? a.length - 1 : 0]++; }

    public static int[] half(int[] a) {
        int count = a.length / 2;
        int[] result = new int[count];
        for (int i = 0, j = count; j > 0; i++, j--) result[i] = a[count + i];
        return result;
    }

    public static int nested(int[] a) {
        int sum = 0;
        for (int i = 0; i < a.length; i++) {
            for (int j = i; j >= 0; j--) sum += a[i - j];
        }
        return sum;
    }

    public static int made(int size) { return size > 0 ? make(size)[size - 1] : 0; }

    private static int[] make(int size) { return new int[size]; }

    public static int field(int[] a) {
        int sum = 0;
        for (cursor = 0; cursor < a.length; cursor++) {
            count();
            sum += current(a);
        }
        return sum;
    }

    private static void count() { calls++; }

    private static int current(int[] a) { return a[cursor]; }
}
