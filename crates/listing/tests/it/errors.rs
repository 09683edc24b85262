use bytecert_classfile::ClassFile;
use bytecert_listing::{assemble, read};

#[test]
fn errors_point_at_the_place() {
    let cases = [
        ("iload 0\n ilaod 1", "2:2: unknown instruction `ilaod`; did you mean `iload`?"),
        ("iload", "1:6: expected a register, found the end of the line"),
        ("iadd 1", "1:6: expected the end of the line, found `1`"),
        ("bipush 128", "1:8: 128 is out of range"),
        ("iconst 2147483648", "1:8: 2147483648 is out of range for an int"),
        ("goto nowhere", "1:6: this method has no label `nowhere`"),
        ("1: nop\n01: nop", "2:1: label `01` is used twice"),
        ("getfield A.f", "1:10: `f` is not declared here"),
        ("class A { int f; } class B { int f; }\ngetfield f", "2:10: `f` is declared more than once"),
        ("class A {", "1:9: this `{` is never closed"),
        ("class A\nclass A", "2:7: class `A` is declared twice"),
        ("method static int f()", "1:19: method `f` has no instructions"),
        ("method static f()\nreturn", "1:15: the method needs a result type"),
        ("method void f(), 2 regs", "1:20: expected `registers` or `stack slots`, found `regs`"),
        ("tableswitch { 0: a, 2: a }", "1:21: the keys of a `tableswitch` go up by one"),
        ("ldc \"open", "1:5: the string is never closed"),
        ("// nothing", "1:1: the listing declares no class"),
    ];
    for (text, expected) in cases {
        let error = read(text.as_bytes(), "x.jbc").expect_err(text).to_string();
        assert!(error.starts_with(&format!("x.jbc:{expected}")), "{error}");
    }
    assert!(read(b"iadd 1", "x").unwrap_err().to_string().ends_with("\n 1 | iadd 1\n   |      ^"));
    assert!(!read(b"iadd \x1b[2J", "x").unwrap_err().to_string().contains('\x1b'));
}

#[test]
fn limits_of_the_class_file_are_errors() {
    let message = |text: String| assemble(&text).unwrap_err().message;
    assert!(message("nop\n".repeat(65536)).contains("65535 bytes"));
    assert!(message(format!("a: {}goto a", "nop\n".repeat(40000))).contains("goto_w"));
    assert!(message(format!("ldc \"{}\"", "x".repeat(65536))).contains("65535 bytes"));
    assert!(message((0..40000).map(|n| format!("static int f{n} = {n}\n")).collect()).contains("constants"));
}

#[test]
fn damaged_listings_give_an_error_or_a_class() {
    let pieces: Vec<&str> =
        "{|}|;|:|(|)|[|\"|<|.|,|\n| |#1|é|−|frame|catch|class|descriptor:|/*|void|65535".split('|').collect();
    let (mut random, examples) = (fastrand::Rng::with_seed(1), crate::examples());
    let mut assembled = 0;
    for _ in 0..30_000 {
        let mut text: Vec<char> = examples[random.usize(..examples.len())].1.chars().collect();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..text.len());
            let end = text.len().min(start + random.usize(..4));
            text.splice(start..end, pieces[random.usize(..pieces.len())].chars());
        }
        if let Ok(listing) = assemble(&String::from_iter(text)) {
            listing.classes.iter().for_each(|class| drop(ClassFile::parse(&class.bytes).unwrap()));
            assembled += 1;
        }
    }
    assert!((1000..29_000).contains(&assembled), "{assembled}");
}
