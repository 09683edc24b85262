import java.nio.charset.Charset;
import java.nio.charset.spi.CharsetProvider;
import java.util.Iterator;

/** The JDK loads a service, which passes what `main` never does. */
public final class Served {
    public static int share(int parts) {
        return 10 / parts;
    }

    public static final class Provider extends CharsetProvider {
        @Override
        public Iterator<Charset> charsets() {
            return null;
        }

        @Override
        public Charset charsetForName(String name) {
            share(0);
            return null;
        }
    }

    public static void main(String[] args) {
        share(5);
        Charset.isSupported("unheard-of");
    }
}
