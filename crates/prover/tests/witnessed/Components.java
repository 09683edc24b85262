/** Only the type of an array names the enum. */
public final class Components {
    enum Size {
        NONE;

        @Override
        public String toString() {
            return String.valueOf(10 / ordinal());
        }
    }

    public static void main(String[] args) {
        System.out.println(new Size[0].getClass().getComponentType().getEnumConstants()[0]);
    }
}
