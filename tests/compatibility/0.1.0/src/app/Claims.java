package app;

import java.io.Serializable;
import lib.Sizes;

/** Proofs that need the rarer claims and names of the certificate format. */
public final class Claims {
    private Claims() {}

    public static int blocks(int size) {
        return size / Sizes.block();
    }

    public static int evens(int[] a) {
        int sum = 0;
        if (a.length % 2 == 0) {
            for (int i = 0; i < a.length; i += 2) {
                sum ^= a[i + 1];
            }
        }
        return sum;
    }

    public static int belowElement(int[] sizes) {
        int[] a = new int[sizes[0] & 255];
        int sum = 0;
        for (int i = (sizes[0] & 255) - 1; i >= 0; i--) {
            sum ^= a[i];
        }
        return sum;
    }

    public static int upToElement(int[] sizes, int[] a) {
        int size = sizes[0];
        int i = 0;
        if (size < 0 || size >= a.length) {
            return 0;
        }
        while (i != size) {
            i++;
        }
        return a[i];
    }

    public static int lastText(Object[] items) {
        Object text = "";
        for (Object item : items) {
            if (item instanceof String) {
                text = item;
            }
        }
        return ((String) text).length();
    }

    /** Deserialisation leaves both fields blank. */
    public static final class Cursor implements Serializable {
        private static final long serialVersionUID = 1;
        private transient int[] data = new int[4];
        private transient int used;

        public void push(int value) {
            if (used < data.length) {
                data[used++] = value;
            }
        }

        public int top() {
            return used > 0 ? data[used - 1] : 0;
        }
    }

    public static final class Reader {
        public int position;

        public int skipZeros(int[] a) {
            position = 0;
            while (position != a.length && a[position] == 0) {
                position++;
            }
            return position;
        }
    }

    public static final class Buffer {
        private byte[] bytes = new byte[0];

        private void reserve(int size) {
            if (bytes.length < size) {
                bytes = new byte[size];
            }
        }

        public void clear(int size) {
            reserve(size);
            for (int i = 0; i < size; i++) {
                bytes[i] = 0;
            }
        }
    }
}
