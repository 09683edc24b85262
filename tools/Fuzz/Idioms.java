import java.util.List;

/** Statements and expressions, one to a line, in the notation of {@link Generator}. */
final class Idioms {
    /** Without nested statements. */
    static final List<String> SIMPLE = """
        $w = $E;
        $w = $E;
        $w ‹+=¦-=¦*=¦&=¦|=¦>>=¦>>>=¦<<=› $E;
        $w‹++¦--¦ += 2¦ -= 200›;
        t += $a[$E];
        $a[$i] = $E;
        t += $E ‹/¦%› $E;
        t += (int) ($L ‹/¦%¦+¦*¦-› $L);
        t += new int[$E].length;
        t += new int[$i & 3][$E].length;
        assert $i ‹<¦<=¦>¦>=¦==¦!=› ‹$j¦$K›;
        assert $i ‹<¦>=¦!=› $K ‹||¦&&› $j ‹<=¦>¦==› $i;
        if ($C) return $E;
        if ($C) throw new ‹IllegalStateException¦AssertionError›();
        if ($i «<¦< -1 +» 0 || $i «>=¦>» $a.length) return t; § t += $a[$i];
        if ($i >= 0 && $j >= 0 && «$i <= $a.length - $j¦$i + $j <= $a.length») for (int $n = 0; $n < $j; $n++) t += $a[$i + $n];
        if ($a.length «>¦>=» 0) { § t += $a[‹$a.length - 1¦$a.length / 2¦$a.length >> 1¦($E & 0x7fffffff) % $a.length¦0›]; }
        if ($a.length «>¦>=» 0) t += $a[«Math.max(0, Math.min($E, $a.length - 1))¦Math.min($E, $a.length - 1)¦Math.abs($E) % $a.length»];
        if ($i «!=¦>=» 0) { § t += $E ‹/¦%› «$i¦($i * $i)¦($i << 1)¦(byte) $i¦($i >> 1)»; }
        if ($i > 0 «&& $i < 1000¦») t += new int[$i ‹* 2¦+ 1¦<< 3¦* $i›].length;
        if ((long) $i + «$j¦1» < $a.length && $i >= 0 && $j >= 0) t += $a[$i + $j];
        Util.require($i >= 0 «&&¦||» $i < $a.length); § t += $a[$i];
        if (Util.within($i, $a.length)) t += $a[$i];
        t += $a[Util.clamp($E, $a.length)];
        t += $a[Util.depth($E & 7, 0)] + Util.same($a)[0];
        int $n = Util.find($a, $E); if ($n «>=¦!=» 0) { § t += $a[$n]; }
        int $n = Arrays.binarySearch($a, $i); if ($n «>= 0¦!= -1») t += $a[$n]; else t += new int[-$n - «1¦2»].length;
        int[] $n = ‹Arrays.copyOf($a, $i & 7)¦$a.clone()¦Arrays.copyOfRange($a, 0, $i & 7)›; if ($j >= 0 && $j < ($i & 7)) t += $n[$j];
        int[] $n = {#, #, $E}; $n[$j & 1] = #; «¦Util.scribble($n, $i);¦Util.leaked = $n; \
            Util.callback.call(0);» t += 9 / $n[0] + $n[$n[1]];
        int[] $n = new int[2]; int[] $m = $C ? $n : $a; $n[0] = 1; $m[0] = «1¦0»; t += 9 / $n[0];
        int[] $n = new int[2]; IntBuffer $m = IntBuffer.wrap($n); $n[0] = 1; $m.put(«1¦0»); t += 9 / $n[0];
        int[] $n = {1}; Object $m = Collections.singletonList($n); $n[0] = 1; ((List<int[]>) $m).get(0)[0] = «1¦0»; t += 9 / $n[0];
        int[][] $n = new int[2][#]; int[] $m = $n[0]; «¦$n[$i & 1] = $a;¦Arrays.fill($n, $a);» t += $n[$j & 1][$m.length - 1];
        $a[0] = 1; ‹$b[$i & 1] = 0;¦Arrays.fill($b, 0);¦System.arraycopy($b, 1, $b, 0, 1);¦§› t += 9 / $a[0];
        if ($a[$i & 1] > 0) { ‹$b[0]--;¦§› t += 9 / $a[$i & 1]; }
        System.arraycopy($a, $i, $b, 0, $j); if ($j «>¦>=» 0) t += $a[$i + $j - 1] + $b[$j - «1¦0»];
        try { t += $a[$i]; $w = 0; } catch (RuntimeException $n) { t += $b[$i]; }
        int $n = 0, $m = $a.length - «1¦0»; while ($n «<=¦<» $m) { int $k = «$n + $m >>> 1¦$n + $m + 2 >> 1»; if ($a[$k] < $i) \
            $n = $k + 1; else $m = $k - 1; }
        for (int $n = 0, $m = $a.length - 1; $n «<¦!=» $m; $n++, $m--) $a[$n] = $a[$m];
        for (int $n = 0, $m = 0; $n < $a.length; $n++) if ($C) $a[«$m++¦++$m»] = $a[$n];
        int[] $n = new int[$a.length «* 2¦+ 1»]; for (int $m = 0; $m < $a.length; $m++) $n[2 * $m + «1¦2»] = $a[$m];
        char[] $n = s.toCharArray(); int $m = s.indexOf(‹'a'¦"b"¦""¦"", $i¦'a', $i›); if ($m «>=¦!=» 0) t += $n[$m«¦ + 1»];
        if («!s.isEmpty()¦s != null¦s.startsWith("")») t += s.‹toCharArray()¦trim().toCharArray()¦substring(1).toCharArray()›[0];
        t += (new int[«33¦32»])[Integer.‹numberOfLeadingZeros¦numberOfTrailingZeros¦bitCount›($E)];
        if (v instanceof «int[]¦Cloneable¦Object[]») t += ((int[]) v).length;
        if («v instanceof String¦v instanceof CharSequence¦!(v instanceof Integer)») t += ((‹String¦Comparable<?>›) v).hashCode() & 1;
        Object $n = $C ? ‹s¦"a"› : «"b"¦$a¦null¦v¦Integer.valueOf(1)»; t += ((String) $n).length();
        Object $n = "a"; for (int $m = 0; $m < ($i & 3); $m++) { t += ((String) $n).length(); $n = «"b"¦v¦null»; }
        Object[] $n = «new String[] {"a"}¦new Object[] {v}¦new String[1]»; t += ((String) $n[0]).length() + ((String[]) $n).length;
        try { t += ((‹String¦int[]¦Object[]¦Box¦Callback¦Number›) v) == null ? 0 : 1; } catch (ClassCastException $k) { \
            t += ((Base) v).hook(0); }
        Object $n = ‹$a¦s¦new int[1][1]¦new Box[0]¦Kind.C›; \
            if ($n != null) t += ((‹Object[]¦Cloneable¦Comparable<?>¦Base[]¦int[]›) $n) == v ? 1 : 0;
        if («!(v instanceof Box)¦v instanceof Sub¦v == null») return t; § t += ((‹Box¦Base¦Sub¦Cloneable›) v) == Util.leaked ? 1 : 0;
        if (Util.leaked instanceof int[]) { § t += ((int[]) Util.leaked).length; }
        if ($i ‹<¦<=› $j && $j ‹<¦<=› $K) { § assert $i ‹<¦<=› $j ‹+¦-› #; }
        int $n = $E; if ($n ‹>¦>=› #) { assert ‹$n¦$n + 1¦$n / 2¦$n * 2¦($n & 7)¦$n % 3› ‹>¦>=› #; }
        int[] $n = null; if ($i > 0) $n = $a; if ($i > «0¦-1») t += $n.length;
        if ($a ‹==¦!=› $b) t += $b.length; else t += $a.length;
        a = ‹$a¦new int[#]¦new int[$E & 7]¦$C ? a : null¦Util.same(a)›;
        """.lines().toList();

    static final List<String> COMPOUND = """
        if ($C) { $S } else { $S }
        if ($C) { $S }
        int $n = $E; $S $S
        for (int $n = «0¦-1¦1¦$i»; $n «<¦<=» $a.length; $n‹++¦ += 2›) { t += $a[$n]; $S }
        for (int $n = $a.length - «1¦0»; $n «>=¦> -2 +» 0; $n--) { $S t += «$a¦$b»[$n]; }
        for (int $n = 0; $n «+ 1¦» < $a.length; $n += 2) { t += $a[$n + 1]; if ($C) continue; $S }
        for (int $n = 0; $n < Math.«min¦max»($a.length, $b.length); $n++) { $a[$n] = $b[$n]; $S }
        for (int $n = 0; $n < #; $n++) { $S if ($C) break; $S }
        for (int $n : $a) { $S }
        for (int $n = Integer.MAX_VALUE - #; $n «<¦<=» Integer.MAX_VALUE && $n != -2147483646; $n++) { assert $n > 0; $S }
        for (int $n = $E; $n «>¦!=» 0; $n ‹>>>= 4¦/= 16›) { $S }
        for (long $n = $L & 3; $n < $a.length; $n++) { t += $a[(int) $n]; $S }
        int $n = 0; do { $S } while (++$n < ($i & 3)); assert $n <= «3¦2»;
        $k: for (int $n = 0; $n < 3; $n++) for (int $m = $n; $m < 4; $m++) { if ($C) ‹continue¦break› $k; t += $a[$m - $n]; $S }
        try { $S $S } catch (‹RuntimeException¦Throwable¦ArithmeticException¦Error› $k) { $S }
        try { $S } catch (Throwable $k) { t++; } $S
        int $n = 0; try { $S $n = 1; $S $n = 2; } catch (Throwable $k) { t += 6 / ($n - «2¦1¦0»); }
        try { $S } finally { $S }
        switch ($i ‹¦& 3¦% 3›) { case 0: $S case 1: t += $a[$i]; break; case -1: $S break; default: t += 7 / $i; $S }
        switch ($i) { case Integer.MIN_VALUE: case 2: t = -$i; break; case Integer.MAX_VALUE: case 100: $S default: t = $i ‹+¦-› 1; }
        switch (s) { case "a": $S break; case "": $S }
        synchronized ($a) { $S }
        """.lines().toList();

    /** What may come between a test and the use that relies on it, in any method. */
    static final List<String> DISTURBANCES = """
        Util.callback.call(#);
        try { Util.callback.call(#); } catch (RuntimeException $k) { Util.leaked = $k; }
        Other.touch();
        Util.leaked = Other.TABLE;
        Util.leaked = ‹String.valueOf(Util.leaked)¦"" + Util.leaked¦new StringBuilder().append(Util.leaked)¦Objects.hash(Util.leaked)›;
        Util.leaked = ‹new StringBuilder().append(#).toString()¦Math.abs(#)¦new ArrayList<int[]>(#)¦new IllegalStateException("a")›;
        Util.require(Util.ticks++ % 3 != 0);
        Util.ticks = 6 / (Util.ticks & 3);
        Util.ticks++;
        """.lines().toList();

    /** The same, where there is a {@code this}. */
    static final List<String> REENTRIES = """
        Util.leaked = this;
        hook(#);
        op$O(#, #, new int[#], this, Util.callback, null, "a");
        if (Util.leaked instanceof Box) ((Box) Util.leaked).op$O(#, #, new int[#], this, Util.callback, this, "");
        ((Callback) $k -> op$O($k, 1, new int[2], this, Util.callback, "", "")).call(#);
        """.lines().toList();

    static final List<String> INTS = """
        ($E ‹+¦-› $E)
        ($i ‹+¦-› ‹1¦$K›)
        ($E ‹*¦/¦%¦&¦|¦^¦<<¦>>¦>>>› ‹$E¦$K›)
        (‹-¦~¦(byte) ¦(char) ¦(short) ›$i)
        ((int) $L)
        ($C ? $E : $E)
        Math.‹min¦max¦floorMod¦floorDiv¦addExact¦multiplyExact›($E, $E)
        ‹Math.abs¦Integer.signum¦Integer.highestOneBit¦Integer.lowestOneBit›($E)
        ((int) ($i * ‹0.5¦1e10¦Double.NaN›))
        $a[‹0¦$i¦$i & 1›]
        $H($E, $E, $a, v, s)
        """.lines().toList();

    static final List<String> LONGS = """
        ((long) $E)
        ($i ‹+¦-¦*¦&› ‹1L¦0xffffffffL¦Long.MAX_VALUE¦Long.MIN_VALUE¦(1L << 32)¦(long) $j›)
        ((long) $E ‹<<¦>>¦>>>› ‹$i¦1¦32¦63›)
        (- $L)
        """.lines().toList();

    static final List<String> CONDITIONS = """
        $i ‹<¦<=¦>¦>=¦==¦!=› ‹$j¦$K¦$E›
        $i ‹<¦<=¦>¦>=¦==¦!=› ‹$j¦$K¦$a.length›
        $L ‹<¦>=¦==› $L
        ($C ‹&&¦||¦&¦^› $C)
        ‹$a¦v¦s› ‹==¦!=› null
        ($i & 1) == 0
        """.lines().toList();

    private Idioms() {}
}
