package app;

import java.util.function.IntUnaryOperator;

/** Checks of every kind and verdict. What is not proved here can fail, so no later release may prove it. */
public class Findings {
    public int[] slots = new int[4];

    public static int last(int[] values) {
        return values[values.length];
    }

    public static int at(int[] values, int index) {
        return values[index];
    }

    public static int ends(int[] values, int i) {
        int first = i >= 0 && i < values.length ? values[i] : 0;
        return first ^ values[i];
    }

    public int slot(int i) {
        return slots[i & 3];
    }

    public static int[] sized(int rows, int columns) {
        return new int[rows * columns];
    }

    public static int mean(int[] values, int total) {
        return total / values.length;
    }

    public static void positive(int x) {
        assert x > 0;
    }

    public static String named(Object name) {
        return (String) name;
    }

    public static int[] pair() {
        return new int[] {1, 2};
    }

    public static int never(int[] values, int i) {
        return i > 0 && i < 0 ? values[i] : 0;
    }

    public static IntUnaryOperator table(int[] values) {
        return i -> values[i];
    }

    public static Object box(int[] values) {
        return new Object() {
            @Override
            public String toString() {
                return String.valueOf(values[0]);
            }
        };
    }
}
