/** Its package goes on in a library, which has `Rest`. */
public final class Split {
    static int share(int parts) {
        return 10 / parts;
    }

    public static int fifth() {
        return share(5);
    }
}

final class Rest {
    public static void main(String[] args) {
        Split.share(0);
    }
}
