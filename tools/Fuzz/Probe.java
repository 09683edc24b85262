import java.lang.reflect.Array;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Called by the instrumented code just before each check, with the instruction's operands. */
public final class Probe {
    /** A method, with the `requires` of its checks by site. */
    record Entry(String owner, List<String> parameters, Map<Integer, Requirement> requirements) {}

    static final List<Site> SITES = new ArrayList<>();
    static final List<Entry> ENTRIES = new ArrayList<>();
    static Random random;
    static ClassLoader loader;
    static boolean isClosed;
    /** Set once a loop is cut short. No real run does that, so nothing more is believed. */
    static boolean isSpoiled;

    private static final int MAX_LENGTH = 1000;
    private static final Error ABANDONED = new Error("a loop ran too long");
    private static final Error NO_STACK = new StackOverflowError();
    private static final Error NO_MEMORY = new OutOfMemoryError();
    private static final BitSet NONE = new BitSet();
    private static int calls;
    private static int iterations;

    private Probe() {}

    static void refuel(int allowedCalls) {
        calls = allowedCalls;
        iterations = 20_000;
    }

    private static Site.Outcomes outcomes(int site) {
        return isSpoiled ? new Site.Outcomes() : isClosed ? SITES.get(site).closed : SITES.get(site).open;
    }

    private static void record(boolean passes, int site, BitSet required) {
        Site.Outcomes outcomes = outcomes(site);
        outcomes.reached++;
        outcomes.passed += passes ? 1 : 0;
        outcomes.failed += passes ? 0 : 1;
        outcomes.required += required.get(site) ? 1 : 0;
        outcomes.failedThoughRequired += required.get(site) && !passes ? 1 : 0;
        if (!passes && SITES.get(site).assertion >= 0) {
            outcomes(SITES.get(site).assertion).passed--;
        }
    }

    /** Any call may run out of stack. Gives the sites whose `requires` holds. */
    public static BitSet enter(Object[] args, int method, boolean mayThrow) {
        if (mayThrow && (--calls < 0 || random.nextInt(300) == 0)) {
            throw NO_STACK;
        }
        Entry entry = ENTRIES.get(method);
        BitSet required = entry.requirements().isEmpty() ? NONE : new BitSet();
        entry.requirements().forEach((site, requirement) -> required.set(site, requirement.holds(entry, args)));
        return required;
    }

    public static void loop() {
        if (--iterations < 0) {
            isSpoiled = true;
            throw ABANDONED;
        }
    }

    /** `Object`'s constructor has run, so a finalizer could revive the object. */
    public static void registered(Object object) {
        if (object instanceof Outside.Subclass) {
            Outside.REVIVED.add(object);
        }
    }

    public static void receiver(Object object, int site, BitSet required) {
        record(object != null, site, required);
    }

    public static void index(Object array, int index, int site, BitSet required) {
        if (array != null) {
            record(index >= 0 && index < Array.getLength(array), site, required);
        }
    }

    public static void size(int first, int second, int site, BitSet required) {
        record(first >= 0 && second >= 0, site, required);
        if (first >= 0 && second >= 0 && Math.max(first, second) > MAX_LENGTH) {
            throw NO_MEMORY;
        }
    }

    public static void divide(long divisor, int site, BitSet required) {
        record(divisor != 0, site, required);
    }

    public static void cast(Object object, boolean isInstance, int site, BitSet required) {
        record(object == null || isInstance, site, required);
    }

    public static void overflow(long left, long right, char operator, int bits, int site, BitSet required) {
        BigInteger a = BigInteger.valueOf(left);
        BigInteger b = BigInteger.valueOf(right);
        if (operator != '/' || right != 0) {
            BigInteger exact = switch (operator) {
                case '+' -> a.add(b);
                case '-' -> a.subtract(b);
                case '*' -> a.multiply(b);
                default -> a.divide(b);
            };
            record(exact.bitLength() < bits, site, required);
        }
    }

    /** An assertion's condition is about to be evaluated. It counts as passed unless it is false or throws. */
    public static void asserting(boolean isDisabled, int site) {
        outcomes(site).passed += isDisabled ? 0 : 1;
    }

    public static void asserted(int site, BitSet required) {
        record(false, site, required);
        outcomes(site).passed--;
    }
}
