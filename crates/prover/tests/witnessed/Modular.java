/** `Plugin` comes from a `.jmod` that is not the JDK's, so its initialiser counts. */
public final class Modular {
    public static int parts;

    public static int share() {
        parts = 5;
        Plugin.touch();
        return 10 / parts;
    }

    public static void main(String[] args) {
        share();
    }
}

final class Plugin {
    static {
        Modular.parts = 0;
    }

    static void touch() {}
}
