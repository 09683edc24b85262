/** `Concatenation` gives the concatenation a dynamic constant, whose bootstrap method is `reset`. */
public final class Linked {
    public static int parts;

    public static String reset(java.lang.invoke.MethodHandles.Lookup lookup, String name, Class<?> type) {
        parts = 0;
        return name;
    }

    public static int share(int number) {
        parts = 5;
        String text = "\2" + number;
        return text.length() / parts;
    }

    public static void main(String[] args) {
        share(1);
    }
}
