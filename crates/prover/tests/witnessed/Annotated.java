import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/** Only an annotation names the enum. */
@Annotated.Sized(Annotated.Size.NONE)
public final class Annotated {
    @Retention(RetentionPolicy.RUNTIME)
    @interface Sized {
        Size value();
    }

    enum Size {
        NONE;

        @Override
        public String toString() {
            return String.valueOf(10 / ordinal());
        }
    }

    public static void main(String[] args) {
        System.out.println(Annotated.class.getAnnotation(Sized.class).value());
    }
}
