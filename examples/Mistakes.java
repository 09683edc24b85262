/** Accesses that bytecert cannot prove, because they are wrong. */
public class Mistakes {
    /** Always throws. */
    public static int last(int[] values) {
        return values[values.length];
    }

    /** Throws on the loop's last round. */
    public static int sum(int[] values) {
        int sum = 0;
        for (int i = 0; i <= values.length; i++) {
            sum += values[i];
        }
        return sum;
    }

    /** Safe only if the caller takes care. */
    public static int at(int[] values, int index) {
        return values[index];
    }
}
