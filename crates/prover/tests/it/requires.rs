//! Conditions for callers, and causes.

use bytecert_prover::{Cause, Options, Verdict};

use crate::support::{compile, indexes, open, prove};

const SOURCE: &str = "
public class Slices {
    protected byte[] buffer;
    protected int position;
    public static int sum(byte[] buf, int off, int len) {
        int s = 0;
        for (int i = 0; i < len; i++) s += buf[off + i];
        return s;
    }
    public static int words(byte[] buf, int off, int len) {
        int s = 0;
        for (int i = off, end = off + len - 4; i <= end; i += 4) s += buf[i + 3];
        return s;
    }
    public static char digit(char[] table, long bits) {
        return table[(int) (bits >> 30) & 31];
    }
    public int next() {
        return buffer[position];
    }
    public static int contradicted(int[] a, int i) {
        return i < 0 ? a[i] : i >= a.length ? a[i - 1] + a[i] : 0;
    }
    public static int unknown(int[] a, java.util.List<?> list) {
        return a[list.size()];
    }
    public static int indirect(int[] a) {
        return a.length == 0 ? 0 : a[a[0]];
    }
}";

#[test]
fn conditions_are_in_source_names() {
    let outcome = prove(&open(&[&compile("Slices", SOURCE)], &[], true), &Options::default());
    for (method, wanted) in [
        ("sum", "0 <= off && off + len <= buf.length"),
        ("words", "0 <= off && 0 <= len && off + len <= buf.length"),
        ("digit", "31 < table.length"),
        ("next", "0 <= this.position && this.position < this.buffer.length"),
    ] {
        assert_eq!(indexes(&outcome, method)[0].requires.as_deref(), Some(wanted), "{method}");
    }
}

#[test]
fn a_condition_that_the_path_contradicts_is_not_offered() {
    let outcome = prove(&open(&[&compile("Slices", SOURCE)], &[], true), &Options::default());
    let checks = indexes(&outcome, "contradicted");
    let verdicts: Vec<Verdict> = checks.iter().map(|check| check.verdict).collect();
    assert_eq!(verdicts, [Verdict::Fails, Verdict::Unproved, Verdict::Fails]);
    assert_eq!((&checks[0].requires, &checks[2].requires), (&None, &None));
}

#[test]
fn causes_name_where_the_value_comes_from() {
    let outcome = prove(&open(&[&compile("Slices", SOURCE)], &[], true), &Options::default());
    for (method, cause) in [
        ("sum", Cause::Parameter),
        ("next", Cause::Field),
        ("unknown", Cause::Call),
        ("indirect", Cause::Element),
    ] {
        assert_eq!(indexes(&outcome, method).last().unwrap().cause, Some(cause), "{method}");
    }
    assert_eq!(indexes(&outcome, "unknown")[0].requires, None);
}

#[test]
fn a_bare_assertion_error_never_fails() {
    let source = "
        public class Bare {
            public static void stop() {
                assert false;
                throw new AssertionError();
            }
        }";
    let outcome = prove(&open(&[&compile("Bare", source)], &[], true), &Options::default());
    let verdicts: Vec<Verdict> =
        outcome.classes[0].methods[0].checks.iter().map(|check| check.verdict).collect();
    assert_eq!(verdicts, [Verdict::Fails, Verdict::Unproved]);
}

#[test]
fn the_dead_arms_of_a_groovy_constructor_do_not_count_as_failing() {
    let source = "
        public class Arms {
            static int selectConstructorAndTransformArguments(int n) { return n; }
            public Arms(int n) { if (selectConstructorAndTransformArguments(n) == 1) (new int[0])[0] = 1; }
            public Arms(long n) { if (n == 1) (new int[0])[0] = 1; }
        }";
    let outcome = prove(&open(&[&compile("Arms", source)], &[], true), &Options::default());
    let verdicts: Vec<_> = indexes(&outcome, "<init>").iter().map(|check| check.verdict).collect();
    assert_eq!(verdicts, [Verdict::Unproved, Verdict::Fails]);
}

#[test]
fn huge_factors_do_not_overflow_the_search_for_conditions() {
    let source = "
        public class Packed {
            static native long step();
            public static int read(int[] a, int at) {
                long result = step();
                int read = (int) (result & 0x7fff_ffffL), written = (int) (result >>> 31 & 0x7fff_ffffL);
                return (result >>> 62 & 1) != 0 && (result >>> 63 & 1) != 0 ? a[at + read] : a[at + written];
            }
        }";
    let options = Options { checks: bytecert_prover::CheckKind::ALL.to_vec(), ..Options::default() };
    let outcome = prove(&open(&[&compile("Packed", source)], &[], true), &options);
    assert_eq!(outcome.warnings, []);
    assert!(indexes(&outcome, "read").iter().all(|check| check.verdict == Verdict::Unproved));
}
