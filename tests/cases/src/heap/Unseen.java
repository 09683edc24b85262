package heap;

import java.io.ObjectStreamField;
import java.io.Serializable;
import java.util.function.Consumer;

/** Writes that no instruction between a test and a use shows. */
public final class Unseen {
    private static int divisor;

    private Unseen() {}

    private interface Task {
        Object TOKEN = reset();

        void run();

        default void skip() {}
    }

    private static String reset() {
        divisor = 0;
        return "";
    }

    /** A lambda initialises its interface, if that has a default method. */
    public static int afterLambda() {
        divisor = 1;
        Task task = () -> {};
        return 1 / divisor; // unsafe: divide
    }

    public static int afterPlainLambda() {
        divisor = 1;
        Runnable task = () -> {};
        return 1 / divisor; // proved: divide
    }

    /** Every access holds the lock, but another thread may come between two calls. */
    public static final class Locked {
        private int parts;

        public synchronized void set(int value) {
            parts = value;
        }

        private synchronized int get() {
            return parts;
        }

        public int share() {
            set(1);
            return 1 / get(); // unsafe: divide
        }
    }

    /** The constructor's handler writes a field of an object that another thread already has. */
    public static final class Announced {
        private int missing;

        public Announced(Consumer<Announced> listener) {
            try {
                listener.accept(this);
            } catch (IllegalStateException e) {
                missing = 1;
            }
        }

        public int share(Runnable pause) {
            if (missing != 0) return 0;
            pause.run();
            return 1 / (1 - missing); // unsafe: divide
        }
    }

    /** Only one of the two fields comes back from a stream. */
    public static final class Span implements Serializable {
        private static final long serialVersionUID = 1;
        private static final ObjectStreamField[] serialPersistentFields = {
            new ObjectStreamField("start", int.class)
        };
        private int start;
        private int end;

        public void collapse(int at) {
            if (at < 0 || at > 100) return;
            start = at;
            end = at;
        }

        public int[] cells() {
            return new int[end - start]; // unsafe: size
        }
    }

    /** A stream's replaceObject is given the private array itself. */
    public static final class Saved implements Serializable {
        private static final long serialVersionUID = 1;
        private final int[] missing = new int[1];

        public int share() {
            return 1 / (1 - missing[0]); // unsafe: divide
        }
    }
}
