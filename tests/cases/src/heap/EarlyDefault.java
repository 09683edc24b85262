package heap;

/** A default method that runs before its interface is initialised. */
public final class EarlyDefault {
    private static int divisor;

    private EarlyDefault() {}

    private interface Mixin {
        Object TOKEN = reset();

        default int divide() {
            divisor = 1;
            Object token = TOKEN;
            return (token == null ? 0 : 1) / divisor; // unsafe: divide
        }
    }

    private static class Parent {
        static final int EARLY = new Child().divide();
    }

    private static final class Child extends Parent implements Mixin {}

    private static String reset() {
        divisor = 0;
        return "";
    }

    public static Object start() {
        return new Child();
    }
}
