import java.io.InputStream;
import java.io.OutputStream;
import java.lang.reflect.Proxy;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Arguments that notice when the JDK calls them back. */
final class Spies {
    static boolean called;

    private Spies() {}

    private static <T> T notice(T result) {
        called = true;
        return result;
    }

    /** An implementation of the interface that forwards to the target. */
    static Object forwarding(Class<?> type, Object target) {
        return Proxy.newProxyInstance(
                Spies.class.getClassLoader(), new Class<?>[] {type}, (proxy, method, args) -> notice(method).invoke(target, args));
    }

    static List<Object> all() {
        return List.of(new Rude(), new Cause(), new Input(), new Output(), new Latin());
    }

    private static final class Rude {
        @Override
        public String toString() {
            return notice(null);
        }

        @Override
        public int hashCode() {
            return notice(0);
        }

        @Override
        public boolean equals(Object other) {
            return notice(true);
        }
    }

    private static final class Cause extends RuntimeException {
        private static final long serialVersionUID = 1;

        @Override
        public String getMessage() {
            return notice("cause");
        }
    }

    private static final class Input extends InputStream {
        @Override
        public int read() {
            return notice(-1);
        }
    }

    private static final class Output extends OutputStream {
        @Override
        public void write(int value) {
            called = true;
        }
    }

    private static final class Latin extends Charset {
        Latin() {
            super("spy", null);
        }

        @Override
        public boolean contains(Charset other) {
            return notice(false);
        }

        @Override
        public CharsetDecoder newDecoder() {
            return notice(StandardCharsets.ISO_8859_1).newDecoder();
        }

        @Override
        public CharsetEncoder newEncoder() {
            return notice(StandardCharsets.ISO_8859_1).newEncoder();
        }
    }
}
