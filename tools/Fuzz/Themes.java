import java.util.List;

/**
 * Class invariants as real libraries have them, each with its near misses. {@link Generator} gives the notation.
 *
 * <p>A constructor has {@code (int n, int[] src, Callback c)}. Each line of {@code operations} is the body of a method
 * with {@code (int x, int y, int[] a, Box o, Callback c, Object v, String s)} and a local {@code t}, which it returns.
 */
final class Themes {
    record Theme(List<String> ints, List<String> arrays, String members, String constructor, String operations) {}

    static final List<Theme> ALL = List.of(
        new Theme(List.of("size"), List.of("data"), """
            MUTABLE int[] data; MUTABLE int size;
            HELPER void grow(int need) { if (need «>¦> 1 +» data.length) { § data = Arrays.copyOf(data, «need + #¦need - 1¦#»); } }
            HELPER void checkIndex(int i) { if (i «<¦< -1 +» 0 «||¦&&» i «>=¦>» size) throw new IllegalArgumentException(); }
            """, "data = «new int[‹n¦#¦n & 7›]¦src¦null»; § size = «‹0¦data.length›¦n¦1»;", """
            if (size «==¦>» data.length) data = Arrays.copyOf(data, size + «1¦0¦x»); § data[size++] = x;
            if (size «>=¦>» data.length) return -1; § data[size] = x; § size++;
            if (size «>¦>=» 0) { § t = data[--size]; }
            checkIndex(x); § t = data[x];
            if (size > 50) return 0; grow(size + 1); § data[size] = y; size«++¦ += 2»;
            for (int i = 0; i «<¦<=» size; i++) { § t += data[i]; }
            int m = size; int[] d = data; for (int i = 0; i < m; i++) { § t += «d¦data»[i]; }
            «size = 0; § data = new int[#];¦data = new int[#]; § size = 0;¦data = new int[x]; size = y;»
            if (o != null) { int[] d = data; int m = size; data = o.data; size = o.size; «o.size = m; o.data = d;¦o.data = d;» }
            if (o != null && size > 0) { o.size = 0; t = data[«0¦size - 1»]; }
            if (o != null) for (int i = 0; i < «o.size¦size»; i++) t += o.data[i];
            if (x >= 0 && x <= «size¦y») size = x;
            int old = size; try { size = «0¦-1¦99»; § } finally { § size = «Math.min(old, data.length)¦old»; }
            try { checkIndex(x); } catch (IllegalArgumentException e) { «return 0;¦t++;» } t = data[x];
            assert size >= 0; assert size «<=¦<» data.length; t = new int[data.length - size].length;
            """),
        new Theme(List.of("head", "mask"), List.of("ring"), """
            FIXED int[] ring; FIXED int mask; MUTABLE int head;
            """, "ring = new int[‹1 << (n & 3)¦8¦(n & 7) + «1¦0»›]; § mask = ring.length - «1¦0¦2»; §", """
            t = ring[x & mask];
            ring[head] = x; § head = (head + 1) «& mask¦»;
            t = ring[head]; head = (head «+¦-» 1) % ring.length;
            t = ring[«Math.floorMod(x, ring.length)¦x % ring.length¦Math.abs(x) % ring.length¦(x >>> 1) % (ring.length + 1)»];
            head++; § if (head «>=¦>» ring.length) head = 0; t = ring[head];
            if (o != null) t = «o.ring¦ring»[o.head & o.mask] / (mask + «1¦0»);
            """),
        new Theme(List.of("pos", "end"), List.of(), """
            MUTABLE byte[] buf; MUTABLE int pos; MUTABLE int end;
            HELPER boolean fill(Callback c, int x) {
                int got = c.call(x); if (got «<=¦<» 0 «|| got > buf.length¦») return false; pos = 0; end = got; § return true; }
            HELPER int remaining() { return end - pos«¦ + 1»; }
            """, "buf = new byte[‹8¦n & 7¦n›]; § end = «‹0¦buf.length›¦n»;", """
            if (pos «>=¦>» end && !fill(c, x)) return -1; t = buf[pos++];
            if (remaining() «>=¦> -1 +» «2¦1») { § t = buf[pos] << 8 | buf[pos + 1] & 255; pos += 2; }
            while (pos < end) { t += buf[pos]; § pos++; }
            if (x «>= 0¦!= 0» && «x <= end - pos¦pos + x <= end») pos += x;
            if (pos «>¦>=» 0) pos--;
            System.arraycopy(buf, pos, buf, 0, end - pos); «end -= pos; pos = 0;¦end -= pos; § pos = 0;¦pos = 0; end -= x;»
            if (pos < end) t = «Byte.toUnsignedInt(buf[pos])¦buf[pos]¦(char) buf[pos]»; t = (new int[256])[t];
            """),
        new Theme(List.of("rows", "cols"), List.of("flat", "grid[0]"), """
            FIXED int[][] grid; FIXED int rows; FIXED int cols; FIXED int[] flat;
            """, """
            rows = ‹n¦3¦n & 3›; cols = ‹2¦n¦src.length›; § flat = new int[«rows * cols¦rows + cols»];
            grid = ‹new int[rows][«cols¦rows»];¦new int[rows][]; for (int i = «0¦1»; i < rows; i++) { § grid[i] = new int[«cols¦i»]; }›
            """, """
            for (int i = 0; i < rows; i++) for (int j = 0; j «<¦<=» cols; j++) { t += grid[«i][j¦j][i»]; § }
            for (int i = 0; i < rows; i++) for (int j = 0; j < cols; j++) t += flat[i * «cols¦rows» + j];
            if (x >= 0 && x < rows) { § grid[x] = «new int[cols]¦a¦new int[y & 3]¦null¦o.grid[0]»; }
            if (x >= 0 && x < rows && y >= 0 && y < rows) { int[] r = grid[x]; grid[x] = grid[y]; grid[y] = r; }
            for (int i = 0; i < grid.length; i++) for (int j = 0; j < grid[«i¦0»].length; j++) { § t += grid[i][j]; }
            Util.leaked = «grid[0]¦grid¦grid.clone()¦Arrays.asList(grid)»;
            «t = grid.length;¦Arrays.fill(grid, a);¦System.arraycopy(o.grid, 0, grid, 0, 1);¦Object[] g = grid; g[0] = a;»
            if (x >= 0 && x < rows && cols > 0) t = grid[x][cols - 1];
            """),
        new Theme(List.of(), List.of("links", "values"), """
            FIXED int[] links; FIXED int[] values;
            HELPER int[] links() { return «links.clone()¦links»; }
            """, """
            values = new int[‹4¦(n & 3) + «1¦0»›]; § links = «new int[values.length]¦src¦values»;
            for (int i = 0; i < links.length; i++) { links[i] = «i¦i + 1¦i - 1»; § }
            """, """
            for (int i = 0; i < links.length; i++) { § t += values[links[i]]; }
            t = links[links[0]];
            if (y >= 0 && y «<¦<=» values.length) links[x] = y;
            Util.leaked = links();
            int[] p = x > 0 ? «values¦links» : a; p[0] = y;
            «Arrays.sort(values);¦Arrays.fill(links, x);¦System.arraycopy(a, 0, links, 0, 1);¦links[0]++;¦Util.scribble(links, x);»
            int k = links[0]; values[0] = x; § t = values[k] + values[links[0]];
            Callback k = z -> «values¦links»[0] = z; k.call(x);
            «t++;¦IntBuffer.wrap(links).put(x);¦Objects.requireNonNull(links)[0] = x;¦Arrays.setAll(links, z -> z + 1);»
            """),
        new Theme(List.of("DIGITS[1]", "count"), List.of("DIGITS", "cache"), """
            static FIXED int[] DIGITS = {0, 1, 2, «3¦4¦-1»}; static int early = ‹0¦Other.touch()›; static FIXED int[] SPARE = new int[4];
            static MUTABLE int count«¦ = -1»; static MUTABLE int[] cache = new int[‹4¦#›];
            static FIXED byte[] CODES = new byte[8]; static { «¦Other.touch();» for (int i = 0; i < 8; i++) CODES[i] = (byte) \
                (i «/ 2¦* 40»); }
            """, "«¦count++;»", """
            t = SPARE[DIGITS[x & «3¦7»]];
            t = DIGITS[CODES[x & 7]];
            if (count < cache.length) { § cache[count++] = x; }
            «count = 0; cache = new int[#];¦cache = a;¦count--;»
            if (x >= 0 && x < cache.length) { § t = cache[x]; }
            «t = DIGITS.length;¦DIGITS[x & 3] = y;¦Util.leaked = DIGITS;»
            count = 1; § t = 7 / count; assert count == 1;
            """),
        new Theme(List.of(), List.of(), """
            MUTABLE Box next; MUTABLE Object item; FIXED String name; MUTABLE int[] lazy;
            HELPER int[] lazy() { if (lazy == null) { lazy = new int[«4¦3»]; § } return lazy; }
            private int spare; private static int[] unset;
            HELPER Object pick(int x) { return x > 0 ? name : «"none"¦null¦item»; }
            """, "§ name = «‹\"box\"¦\"b\" + n¦String.valueOf(n)›¦null¦n > 0 ? \"\" : null»; § item = «name¦src¦null»;", """
            if (next != null) { § t = next.name.length(); }
            next = «o¦null»;
            item = «s == null ? "" : s¦v¦s»;
            t = ((String) item).length();
            if (item instanceof «String¦Object¦Comparable») { § t = ((String) item).length(); }
            t = lazy()[3];
            try { t = x + 1; } catch (RuntimeException e) { spare = 1; unset = a; } t = x > 0 ? 1 / spare : unset.length;
            lazy = «null¦a»;
            t = ((String) pick(x)).length() + name.charAt(0);
            for (Box b = this; b «!= null¦!= o» && t < 4; b = b.next) t += b.name.length() + 1;
            if (o != null && next != null) { o.next = null; t = next.name.length(); }
            if (next == null) { § next = this; } t = next.hashCode() & 1;
            """),
        new Theme(List.of("state", "(int) total"), List.of("counts"), """
            MUTABLE Kind kind = Kind.A; FIXED int[] counts; MUTABLE ‹int¦byte¦short› state; MUTABLE long total;
            private final class Cursor { private int at; int step() { return at «<¦<=» counts.length ? counts[at++] : «-1¦state--»; } }
            """, "counts = new int[«Kind.values().length¦2»]; § total = «1¦n»;", """
            counts[kind.ordinal()]++;
            kind = Kind.values()[«x & 1¦x & 3¦x % 3»];
            kind = x > 0 ? Kind.C : «Kind.B¦null»;
            switch (kind) { case A: t = 0; break; case B: t = 1; «break;¦» default: t += 2; } t = counts[t];
            t = counts[kind.weight] + 6 / (kind.weight + «1¦0»);
            switch (state) { case 0: state = 1; break; case 1: § state = «2¦3»; break; case 2: state = 0; break; \
                default: throw new AssertionError(); }
            t = counts[state]; if (state < «2¦127») state++;
            if (x «>¦>=» 0) total «+=¦*=» x; t = (int) (100 / total);
            Cursor k = new Cursor(); t = k.step(); § t += k.step() + k.step() + k.step();
            """),
        new Theme(List.of("top", "cell.value"), List.of("cell.slots"), """
            static final class Cell { MUTABLE int value; MUTABLE int[] slots = new int[2]; MUTABLE Cell link;
                Cell(int v) { value = v «& 1¦»; }
                Cell(Cell from) { this(from.value); «link = from;¦from.link = this; from.value = 2;» }
                void set(int v) { value = «v & 1¦v»; }
                int get() { return slots[value]; } }
            FIXED Cell cell; MUTABLE int top; MUTABLE int[] stack = new int[3];
            HELPER void push(int x) { stack[top++] = x; }
            HELPER void reserve(int n) { if (top + n «>¦> 1 +» stack.length) stack = Arrays.copyOf(stack, top + «n¦1»); § }
            HELPER void unwind(int n) { if (n > 0 && top «>¦>=» 0) { top--; § unwind(n - 1); } }
            HELPER static int ratio(Cell k) { return k == null ? «0¦ratio(new Cell(0))» : 6 / k.value; }
            HELPER static void raise(Cell k, Cell m) { if (k != null) k.value = 1; if (m != null) m.value = «1¦0»; }
            HELPER static void hop(Cell k) { «k.value = 1;¦k = k.link; k.value = 1;¦raise(k.link, null);¦k.value = 1; Other.touch();» }
            HELPER void risky(int x) { top = «0¦-1»; Util.require(x > 0); top = 0; }
            """, "cell = ‹new Cell(n)¦new Cell(new Cell(n))¦«new Cell(0)¦null»›;", """
            cell.set(x); § t = cell.get();
            Cell k = new Cell(0); k.value = 1; Cell m = x > 0 ? k : cell; m.value = «1¦0»; t = 3 / k.value;
            Cell k = new Cell(1), m = new Cell(k); k.value = 1; m.link.set(«1¦0»); § t = 3 / k.value;
            Cell last = cell; for (int i = 0; i < (x & 3); i++) { Cell k = new Cell(1); last.value = «1¦0»; t += 3 / k.value; last = k; }
            Cell k = cell; k.value = 1; for (int i = 0; i < (x & 3); i++) { t += 3 / k.value; k = «new Cell(1)¦k.link¦o.cell»; }
            cell.value = 1; if (o != null) { o.cell.slots = new int[«2¦1»]; § } t = cell.slots[cell.value];
            cell.link = ‹cell¦new Cell(x)›; cell.value = 1; cell.link.value = «1¦0»; t = 3 / cell.value;
            Cell k = x > 0 ? cell : null; raise(k, ‹cell¦cell.link¦null›); § t = ratio(«k¦cell»);
            cell.link = new Cell(0); hop(cell); t = ratio(cell) + 6 / cell.value;
            if (top > 20) return 0; reserve(«2¦1»); push(x); § push(y);
            if (top «<¦<=» stack.length) «this¦o».push(x);
            unwind(x & 3); if (top > 0) t = stack[top - 1];
            try { risky(x); } catch (IllegalArgumentException e) { t = stack[top]; }
            top = 1; for (int i = 0; i < (x & 3); i++) { t += 3 / top; try { «Util.require(y > 0);¦risky(y);» } catch (Error e) { } }
            int old = top; push(x); t = stack[old]; assert top == old + «1¦0»; top = old;
            """),
        new Theme(List.of("inherited"), List.of("shared"), """
            @Override public int hook(int x) { \
                «return x & 1;¦return shared[inherited] + op0(x, 0, shared, this, Util.callback, null, "");» }
            HELPER Box twin() { try { return (Box) super.clone(); } catch (CloneNotSupportedException e) { return «this¦null»; } }
            """, "«¦inherited = n;¦shared = src;»", """
            t = shared[inherited];
            t = shared[«hook(x)¦super.hook(x)¦limit()»];
            inherited = «x & 1¦x»; § t = shared[inherited];
            Box b = twin(); b.inherited = «1¦2»; Util.leaked = b; t = shared[b.inherited];
            Box b = new ‹Box¦Sub›(#, a, c); inherited = 1; b.inherited = 0; § t = 5 / inherited + 5 / «(b.inherited + 1)¦b.inherited»;
            inherited = 1; if (o != null) o.inherited = 0; t = 5 / «(inherited + 1)¦inherited»;
            Base b = ‹o¦this¦new Sub(1, a, c)›; if (b instanceof «Sub¦Box») t = ((Sub) b).limit();
            """));

    private Themes() {}
}
