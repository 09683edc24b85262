package lib;

/** On the class path, so that the certificate has to name a class that is no input. */
public final class Sizes {
    private Sizes() {}

    public static int block() {
        return 8;
    }
}
