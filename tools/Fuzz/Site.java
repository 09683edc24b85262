/** One check, and what the JVM was seen to do there. */
final class Site {
    /** What happened in one kind of world. */
    static final class Outcomes {
        int reached;
        int passed;
        int failed;
        /** Calls in which the check's `requires` held on entry. */
        int required;
        int failedThoughRequired;
    }

    final Outcomes open = new Outcomes();
    final Outcomes closed = new Outcomes();
    final String key;
    final int line;
    /** The assertion whose condition this check is part of, or -1. */
    final int assertion;

    Site(String key, int line, int assertion) {
        this.key = key;
        this.line = line;
        this.assertion = assertion;
    }

    static String key(Object type, Object method, Object descriptor, Object pc, Object kind) {
        return type + "." + method + descriptor + " pc " + pc + " " + kind;
    }
}
