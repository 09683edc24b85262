package app;

/** Its index is proved only in the closed world. */
public final class Main {
    private Main() {}

    public static int first(int[] values) {
        return values[0];
    }

    public static void main(String[] arguments) {
        first(new int[1]);
    }
}
