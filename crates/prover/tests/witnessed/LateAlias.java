/** A constant that another branch reads first is the array that this branch has just allocated. */
public final class LateAlias {
    public static int[] pending;

    private static final class Late {
        static final int[] CELL = pending;
    }

    public static int share(boolean early) {
        if (early) return Late.CELL[0];
        int[] mine = new int[1];
        pending = mine;
        int[] same = Late.CELL;
        mine[0] = 1;
        same[0] = 0;
        return 10 / mine[0];
    }

    public static void main(String[] args) {
        share(false);
    }
}
