import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;

/** Deserialisation calls a constructor that only dead code names. */
public class Revived {
    public static int divisor;

    Revived() {
        divisor = 10 / divisor;
    }

    Revived(int unused) {}

    static final class Stored extends Revived implements Serializable {
        Stored() {
            super(0);
        }
    }

    public static void main(String[] args) throws Exception {
        if (args.length < 0) new Revived();
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(new Stored());
        }
        new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }
}
