use bytecert_classfile::ClassFile;
use bytecert_ir::{CheckKind, Names, Op, lift};
use bytecert_testkit::jdk25;

use crate::well_formed::ALL_CHECKS;

const SOURCE: &str = "
class Sample {
    int[] buf; int pos; static int[][] grid;
    int f(String s, int total, int parts, Object o, boolean wide) {
        int first = buf[pos + 1];
        int mean = (total - first) / parts + s.length() % parts;
        grid[mean][s.charAt(0) & 0xff] = ((int[]) o)[total >> 1];
        long[][] made = new long[Math.max(mean, 2)][];
        made[pos++] = null;
        return buf[wide ? first : 0] + new StringBuilder(s).toString().toCharArray()[-first];
    }
}";

/// The expressions of the default checks, and the statements.
fn printed(debug: &str) -> (Vec<String>, String) {
    let bytes =
        std::fs::read(jdk25().compile(&[("Sample.java", SOURCE)], &[debug]).join("Sample.class")).unwrap();
    let class = ClassFile::parse(&bytes).unwrap();
    let method = &class.methods[1];
    let body = lift(&class, method, ALL_CHECKS).unwrap();
    let names = Names::new(&class, method, &body);
    let stmts = || body.blocks.iter().flat_map(|block| &block.stmts);
    let call = stmts().find(|stmt| matches!(stmt.op, Op::Invoke { .. })).unwrap();
    assert!(names.result_at(call.pc).unwrap().ends_with(".length()"));
    let checks =
        stmts().filter(|stmt| matches!(&stmt.op, Op::Check(check) if check.kind() < CheckKind::Null));
    (checks.map(|stmt| names.check(stmt)).collect(), names.listing())
}

#[test]
fn checks_read_like_their_source() {
    let (checks, listing) = printed("-g");
    let expected = [
        "this.buf[this.pos + 1]",
        "(total - first) / parts",
        "s.length() % parts",
        "grid[mean]",
        "o[total >> 1]",
        "grid[mean][s.charAt(0) & 255]",
        "new long[Math.max(mean, 2)][]",
        "made[this.pos]",
        "this.buf[wide != 0 ? first : 0]",
        "new StringBuilder(s).toString().toCharArray()[-first]",
    ];
    assert_eq!(checks, expected);
    assert!(listing.contains("first = $t") && listing.contains("made = new long["), "{listing}");
}

#[test]
fn registers_have_names_without_debug_information() {
    assert_eq!(printed("-g:none").0[1], "(arg1 - local6) / arg2");
}
