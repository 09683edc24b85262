/** Every array access and division here is safe for all arguments, and bytecert proves it. */
public class Search {
    /** The position of key in the sorted array, or -1. */
    public static int binarySearch(int key, int[] sorted) {
        int low = 0;
        int high = sorted.length - 1;
        while (low <= high) {
            int mid = (low + high) >>> 1;
            if (sorted[mid] < key) {
                low = mid + 1;
            } else if (sorted[mid] > key) {
                high = mid - 1;
            } else {
                return mid;
            }
        }
        return -1;
    }

    public static int[] reversed(int[] values) {
        int[] result = new int[values.length];
        for (int i = 0; i < values.length; i++) {
            result[values.length - 1 - i] = values[i];
        }
        return result;
    }

    public static long mean(int[] values) {
        long sum = 0;
        for (int value : values) {
            sum += value;
        }
        return values.length == 0 ? 0 : sum / values.length;
    }
}
