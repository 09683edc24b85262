package heap;

import java.util.function.Consumer;

/** Row lengths through calls, stores and fields. */
public final class Matrices {
    public static int built(int rows, int cols) {
        int[][] m = allocate(rows, cols);
        int s = 0;
        for (int i = 0; i < rows; i++) {
            for (int j = 0; j < cols; j++) s += m[i][j]; // proved: index
        }
        return s + lastColumn(m, cols);
    }

    private static int[][] allocate(int rows, int cols) {
        int[][] m = new int[rows][];
        for (int i = 0; i < rows; i++) m[i] = new int[cols];
        return m;
    }

    private static int lastColumn(int[][] m, int cols) {
        int s = 0;
        for (int i = 0; i < m.length && cols > 0; i++) s += m[i][cols - 1]; // proved: index
        return s;
    }

    public static int triangle() {
        int[][] m = new int[3][];
        for (int i = 0; i < 3; i++) m[i] = new int[i + 1];
        int[] first = m[0];
        return first[2]; // unsafe: index
    }

    public static int throughAlias(boolean same) {
        int[][] m = new int[2][2];
        int[][] other = same ? m : new int[2][2];
        other[0] = new int[1];
        int[] first = m[0];
        return first[1]; // unsafe: index
    }

    public static int shortened() {
        int[][] m = new int[2][2];
        shorten(m);
        int[] first = m[0];
        return first[1]; // unsafe: index
    }

    private static void shorten(int[][] m) {
        m[0] = new int[1];
    }

    /** Invariant: cells has height rows of width cells each. */
    public static final class Board {
        private final int[][] cells;
        private final int height;
        private final int width;

        public Board(int height, int width) {
            this.height = height;
            this.width = width;
            cells = new int[height][width];
        }

        public int get(int row, int column, Runnable first) {
            if (row < 0 || row >= height || column < 0 || column >= width) return 0;
            first.run();
            return cells[row][column]; // proved: index
        }
    }

    /** A row is replaced after the matrix has gone into its field. */
    public static final class Ragged {
        private final int[][] cells;
        private final int width;

        public Ragged(int width) {
            int[][] made = new int[1][width];
            this.width = width;
            cells = made;
            made[0] = new int[0];
        }

        public int last() {
            int[] row = cells[0];
            return width > 0 ? row[width - 1] : 0; // unsafe: index
        }
    }

    /** The matrix is handed out. */
    public static final class Lent {
        private final int[][] cells = new int[2][2];

        public int corner(Consumer<int[][]> painter) {
            painter.accept(cells);
            int[] row = cells[1];
            return row[1]; // unsafe: index
        }
    }
}
