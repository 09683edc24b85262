/** The first load of a string runs out of memory between two writes. */
public final class Starved {
    private static Object[] junk;
    private int size = 1;
    private int[] cells = new int[1];
    private String label;

    public void grow(int[] spare) {
        if (spare.length < 8) return;
        size = 8;
        label = "grown for good";
        cells = spare;
    }

    public int last() {
        return cells[size - 1];
    }

    public static void main(String[] args) {
        Starved starved = new Starved();
        int[] spare = new int[8];
        starved.grow(new int[0]);
        for (int length = 1 << 20; length > 0; length /= 2) {
            try {
                while (true) {
                    Object[] more = new Object[length];
                    more[0] = junk;
                    junk = more;
                }
            } catch (OutOfMemoryError full) {
                // Smaller arrays fill the gaps.
            }
        }
        try {
            starved.grow(spare);
        } catch (OutOfMemoryError expected) {
            junk = null;
        }
        starved.last();
    }
}
