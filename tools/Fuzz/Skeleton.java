import java.util.List;
import java.util.Map;

/** The classes around each program's {@code Box}, in the notation of {@link Generator}. */
final class Skeleton {
    private static final String CALL = """
        try { ‹box¦box¦other›.op$O(‹$K¦#¦args.length›, ‹$K¦#¦args.length - 1›, ‹new int[#]¦kept¦«kept¦null»›, ‹box¦other¦null›,
            Util.callback, ‹"a"¦kept¦null¦noisy›, ‹"a"¦"ab"¦""›); } catch (Throwable e) { Util.ticks++; }
        """;

    static final List<Map.Entry<String, String>> CLASSES = List.of(
        Map.entry("Callback", "public interface Callback { int call(int x); }"),
        Map.entry("Kind", """
            public enum Kind { A(0), B(«1¦3»), C(«2¦-1») ‹¦{ }›«¦, D(1)»; «final¦public» int weight; Kind(int w) { § weight = w; } }
            """),
        Map.entry("Base", """
            public abstract class Base {
                «¦protected¦public» int inherited; «¦protected» int[] shared;
                Base(int n) { «¦hook(n);¦Util.leaked = this; Util.callback.call(n);» shared = new int[«2¦1¦n»]; «¦hook(n);» }
                public int hook(int x) { return «0¦x»; }
                «¦public¦protected» int limit() { return «1¦2»; }
            }
            """),
        Map.entry("Sub", """
            public final class Sub extends Box {
                private final int[] own;
                public Sub(int n, int[] src, Callback c) { super(n, src, c); § own = new int[2]; «¦inherited = n;» }
                ‹¦@Override public int limit() { return «0¦5¦inherited--»; }›
                ‹¦@Override public int hook(int x) { § return own[x & 1]«¦ - 1»; }›
            }
            """),
        Map.entry("Other", """
            public class Other {
                static final int[] TABLE; static MUTABLE int step = «1¦0»;
                static { ‹¦Util.callback.call(0);¦Util.leaked = new Box(2).op$O(1, 1, new int[2], null, Util.callback, "", "");›
                    TABLE = new int[«2¦1»]; ‹¦step = 2;› }
                public static int touch() { return TABLE[1] / step; }
            }
            """),
        Map.entry("Util", """
            public class Util {
                public static Object leaked; public static Callback callback = x -> x; static int ticks;
                static void require(boolean holds) { if (!holds «¦&& ticks > 0») throw new IllegalArgumentException(); }
                static boolean within(int i, int n) { return i «>= 0¦> -2» && i «<¦<=» n; }
                static int clamp(int i, int n) { require(n «>¦>=» 0); return i < 0 ? 0 : i «>=¦>» n ? n - 1 : i; }
                static int depth(int n, int sum) { return n «<=¦==» 0 ? sum : depth(n - «1¦2», sum + «0¦1»); }
                static int[] same(int[] a) { return «a¦a.length > 2 ? a : new int[0]»; }
                static void scribble(int[] a, int x) { a[0] = x; }
                static int find(int[] a, int x) { for (int i = 0; i < a.length; i++) if (a[i] == x) return i«¦ + 1»; return «-1¦a.length»; }
            }
            """),
        Map.entry("Main", """
            public class Main { public static void main(String[] args) {
                int[] kept = {#, #, args.length};
                Box box = new Box(‹#¦args.length›, kept, Util.callback), other = ‹new Sub(#, new int[#], x -> x)¦new Box(#)¦box›;
                Object noisy = new Object() { @Override public String toString() { %s return "noisy"; } };
                ‹Util.leaked = noisy;¦› ‹Util.callback = x -> { if (Util.ticks++ %% 4 == 0) { %s } return x + #; };¦›
                for (int round = 0; round < ‹1¦3¦args.length›; round++) { %s }
            } }
            """.formatted(CALL.replace("noisy", "this"), CALL, CALL.repeat(6))));

    /** A callback that bytecert never sees. */
    static final String HIDDEN = """
        public class Hidden%s implements Callback {
            public int call(int x) { return Outside.meddle(null); }
            public int hashCode() { return Outside.meddle(null); }
            public String toString() { return Outside.meddle(null) == 0 ? null : "a"; }
            %s
        }
        """;

    /** A subclass that it never sees. */
    static final String HIDDEN_BOX = """
        public static class Heir extends Box implements Cloneable, Outside.Subclass {
            public Heir(int n, int[] src, Callback c) { super(n, src, c); }
            public int hook(int x) { return Outside.meddle(this); }
            public int limit() { return Outside.meddle(this); }
            public Object copy() throws CloneNotSupportedException { return clone(); }
            %s
        }
        """;

    private Skeleton() {}
}
