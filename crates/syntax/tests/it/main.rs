//! The WHILE parser and printer, from text to text.

use bytecert_syntax::{MAX_HEIGHT, MAX_NESTING, parse, read};

fn canonical(source: &str) -> String {
    let program = parse(source).unwrap_or_else(|error| panic!("{error}"));
    let printed = program.print(true);
    assert_eq!(parse(&printed).unwrap().print(true), printed, "printing is not stable");
    printed.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn error(source: &str) -> String {
    parse(source).expect_err(source).to_string()
}

#[test]
fn textbook_spellings_agree() {
    let expected = "[x := 0]1; while [x <= 9 and not (y = 0)]2 do [y := y - 1]3; [x := x * 2]4 end; [skip]5";
    for source in [
        "x := 0; while x <= 9 and not y = 0 do y := y - 1; x := x * 2 end; skip",
        "[x:=0]1; while [x≤9 ∧ ¬(y=0)]^2 do [y:=y−1]^{3}; [x:=x∗2]⁴ od; [skip]5;",
        "x := 0; while (x <= 9 && !(y == 0)) { y := y - 1; x := x * 2; } skip // done",
        "𝑥\u{a0}≔\u{a0}0\nwhile x ⩽ 9 ∧ ¬y = 0 do (y := y – 1; x := x × 2);\n(* c *) skip",
        "x := 0 # start\nwhile x <= 9 and not y = 0 do {y := y - 1\nx := x * 2} end\n[skip]",
    ] {
        assert_eq!(canonical(source), expected, "{source}");
    }
}

#[test]
fn brackets_follow_precedence() {
    for text in ["a - (b - c) * -d", "a - b - c", "a / (b * c) % -3", "-(a + M[?])", "-(1)"] {
        assert_eq!(canonical(&format!("x := {text}")), format!("[x := {text}]1"));
    }
    assert_eq!(canonical("assume ((a) < (b)) or (c = 1 and true)"), "[assume a < b or c = 1 and true]1");
}

#[test]
fn unlabelled_blocks_avoid_explicit_labels() {
    assert_eq!(canonical("skip; [skip]7; skip; [skip]1"), "[skip]2; [skip]7; [skip]8; [skip]1");
    assert!(error("[skip]1; [skip]1").starts_with("1:16: label 1 is used twice"));
}

#[test]
fn a_body_needs_no_end_where_it_has_one_reading() {
    for (source, explicit) in [
        ("while a > 0 do a := 0", "while a > 0 do a := 0 end"),
        (
            "if a > 0 then a := 0; b := 0 else (b := 1); skip",
            "if a > 0 then a := 0; b := 0 else b := 1 fi; skip",
        ),
        ("while a > 0 do if b > 0 then (skip) end; skip", "while a > 0 do if b > 0 then skip fi od; skip"),
        (
            "while a > 0 do if b > 0 then (skip) end; skip end",
            "while a > 0 do if b > 0 then skip fi; skip od",
        ),
        ("if a > 0 {skip} else if b > 0 {skip}", "if a > 0 then skip else if b > 0 then skip fi ﬁ"),
    ] {
        assert_eq!(canonical(source), canonical(explicit));
    }
}

#[test]
fn an_ambiguous_body_is_refused() {
    for source in [
        "while y > 1 do z := z * y; y := y - 1",
        "if a > 0 then skip else skip; skip",
        "while a > 0 do if b > 0 then skip; skip end",
        "if a > 0 then if b > 0 then skip else skip",
        "while a > 0 do if b > 0 then (skip) end; if c > 0 then (skip) end",
    ] {
        assert!(error(source).contains("ambiguous"), "{source}: {}", error(source));
    }
}

#[test]
fn errors_point_at_the_place() {
    assert_eq!(
        error("skip;\nx = 1"),
        "2:3: expected `:=`, found `=`\n 2 | x = 1\n   |   ^\n help: `=` compares and `:=` assigns"
    );
    for (source, start) in [
        ("", "1:1: expected a statement, found the end of the file"),
        ("x := 1 +\n", "1:9: expected an expression"),
        ("x := 1 y := 2", "1:8: expected `;`"),
        ("while x do skip end", "1:7: expected a condition"),
        ("while x > 0 skip end", "1:13: expected `do`"),
        ("a := 1; a[0] := 1", "1:9: expected an array"),
        ("assume 0 <= i < 9", "1:15: expected `and` or `or`"),
        ("skip end", "1:6: expected a statement or the end"),
    ] {
        assert!(error(source).starts_with(start), "{}", error(source));
    }
    assert!(!error("x := \u{1b}[2J").contains('\u{1b}'));
}

#[test]
fn deep_nesting_is_refused() {
    let shapes = [
        ("x := ", "(", "1", ")"),
        ("x := ", "-", "y", ""),
        ("x := ", "a[", "0", "]"),
        ("assume ", "not ", "true", ""),
        ("", "{", "skip", "}"),
        ("", "while true do ", "skip", " end"),
        ("", "if true then (", "skip", ")"),
    ];
    for (start, open, middle, close) in shapes {
        let nest = |depth| format!("{start}{}{middle}{}", open.repeat(depth), close.repeat(depth));
        canonical(&nest(MAX_NESTING));
        for depth in [MAX_NESTING + 1, 100_000] {
            assert!(error(&nest(depth)).contains("the limit is 256"));
        }
    }
    canonical(&format!("x := 1{}", " + y".repeat(MAX_HEIGHT)));
    assert!(error(&format!("x := 1{}", " + y".repeat(100_000))).contains("the limit is 1000"));
}

#[test]
fn legacy_code_pages_are_told_apart_by_the_grammar() {
    let files: [&[u8]; 4] = [
        b"assume\xa0\xac(x <= 1) // d\xe9j\xe0\r\n",
        b"assume\xca\xc2(x \xb2 1)\r",
        b"assume \xaa(x \xf3 1)\r\n\x1a",
        b"assume \x81\xca(x \x81\x85 1)\n",
    ];
    for bytes in files {
        assert_eq!(read(bytes).unwrap().program.print(false), "assume not (x <= 1)\n");
    }
}
