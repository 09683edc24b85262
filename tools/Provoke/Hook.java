import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** Called by the instrumented code. */
public final class Hook {
    static final Map<Class<?>, String> KINDS = Map.of(ArrayIndexOutOfBoundsException.class, "index",
            NegativeArraySizeException.class, "size", ArithmeticException.class, "divide",
            NullPointerException.class, "null", ClassCastException.class, "cast");
    static final int FUEL = 300_000;
    static final Error ABANDON = new Error("episode abandoned");
    static final Set<String> seen = new HashSet<>();
    static int fuel;
    /** Set once a call is cut short. Its objects may be half updated, so nothing more is believed. */
    static Throwable spoiled;

    public static void loop() {
        if (--fuel > 0) return;
        if (spoiled == null && StackWalker.getInstance().walk(s -> s.anyMatch(f -> f.getMethodName().equals("<clinit>")))) {
            fuel = FUEL;
            return;
        }
        spoiled = ABANDON;
        throw ABANDON;
    }

    public static void refuse() {
        throw new SecurityException("only in-memory calls are allowed");
    }

    public static void asserted() {
        report(new Throwable().getStackTrace()[1], "assert");
    }

    public static void caught(Throwable t) {
        if (t instanceof VirtualMachineError && spoiled == null) spoiled = t;
        if (t instanceof ExceptionInInitializerError e && e.getException() != null) t = e.getException();
        String kind = spoiled == null ? KINDS.get(t.getClass()) : null;
        if (kind != null && t.getStackTrace().length > 0) report(t.getStackTrace()[0], kind);
    }

    static void report(StackTraceElement frame, String kind) {
        String row = frame.getClassName().replace('.', '/') + "\t" + frame.getLineNumber() + "\t" + kind;
        if (spoiled == null && seen.add(row)) Worker.out.println("seen\t" + row + "\t" + Worker.call);
    }
}
