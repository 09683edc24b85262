//! The IR of a random program computes what HotSpot computes from its bytecode.

use bytecert_classfile::ClassFile;
use bytecert_ir::{Options, lift};
use bytecert_testkit::listings::{self, INPUTS};

use crate::well_formed;

#[test]
fn random_programs_behave_as_on_the_jvm() {
    let count = std::env::var("BYTECERT_PROGRAMS").map_or(3000, |count| count.parse().unwrap());
    let texts: Vec<String> = (0..count).map(|seed| listings::random(&format!("P{seed}"), seed)).collect();
    let assemble = |text: &String| bytecert_listing::assemble(text).unwrap().classes.remove(0).bytes;
    let classes: Vec<Vec<u8>> = texts.iter().map(assemble).collect();
    let (mut compared, mut with_subroutines) = (0, 0);
    for ((text, bytes), expected) in texts.iter().zip(&classes).zip(listings::on_jvm(&classes)) {
        // HotSpot refuses some subroutines that are left by a jump.
        if expected[0] == "rejected" {
            assert!(text.contains("jsr"), "{text}");
            continue;
        }
        let class = ClassFile::parse(bytes).unwrap();
        let method = class.method(b"f", b"(II)I").unwrap();
        for overflow_checks in [false, true] {
            let body = lift(&class, method, Options { overflow_checks })
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            well_formed::check(&class, method, &body);
            assert_eq!(INPUTS.map(|input| crate::interpreter::run(&body, input)), expected[..], "{text}");
        }
        compared += 1;
        with_subroutines += u64::from(text.contains("jsr"));
    }
    assert!(compared > count * 9 / 10 && with_subroutines > count / 10, "{compared} {with_subroutines}");
}
