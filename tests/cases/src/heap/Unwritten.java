package heap;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;

/** Fields that keep their first value where the code suggests otherwise, and the reverse. */
public final class Unwritten {
    private static int level;
    private int depth;

    /** The handler can never run. */
    public int next(int x) {
        try {
            x++;
        } catch (RuntimeException e) {
            level = 5;
            depth = 5;
        }
        return x;
    }

    public static int share() {
        return 100 / level; // unsafe: divide
    }

    public int depthShare() {
        return 100 / depth; // unsafe: divide
    }

    public static final class Restored implements Serializable {
        private static final long serialVersionUID = 1;
        private final int count;

        private Restored(int count) {
            this.count = count;
        }

        private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
            restore(in);
        }

        private int restore(ObjectInputStream in) throws IOException, ClassNotFoundException {
            int before = count;
            in.defaultReadObject();
            return before == count ? 0 : 1 / before; // unsafe: divide
        }

        public static Object roundTrip() {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
                out.writeObject(new Restored(5));
                out.flush();
                return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
            } catch (IOException | ClassNotFoundException e) {
                throw new IllegalStateException(e);
            }
        }
    }
}
