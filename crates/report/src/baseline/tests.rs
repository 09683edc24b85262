use Grade::{Fails, Proved, Unproved};
use Standing::{Baselined, New, Plain, Regressed};

use super::*;

/// Checks of one method, as (line, expression, grade).
fn method<'a>(name: &'a str, checks: &[(u32, &'a str, Grade)]) -> Vec<Finding<'a, ()>> {
    let finding = |&(line, subject, grade): &(u32, &'a str, Grade)| Finding {
        input: 0,
        class: "p/A",
        method: name,
        descriptor: "([I)V",
        pc: Some(line),
        line: Some(line),
        kind: "index",
        grade,
        subject: subject.into(),
        literal: false,
        denied: grade == Fails,
        standing: Plain,
        detail: (),
    };
    checks.iter().map(finding).collect()
}

/// The standings after a change, through the file's text, and how many entries are stale.
fn after<'a>(before: &[Finding<'_, ()>], mut now: Vec<Finding<'a, ()>>) -> (Vec<Standing<'a>>, usize) {
    let written = Baseline::of(before);
    let read = Baseline::parse(&written.to_string()).unwrap();
    assert_eq!(read, written);
    let stale = read.apply(&mut now, |_| true).len();
    (now.iter().map(|finding| finding.standing).collect(), stale)
}

#[test]
fn keys_survive_moves_renumbering_and_more_copies() {
    let before = method("lambda$f$0", &[(3, "a[i]", Unproved), (4, "b[local2]", Fails)]);
    let now =
        method("lambda$f$12", &[(30, "b[local3]", Fails), (31, "a[i]", Unproved), (31, "a[i]", Unproved)]);
    assert_eq!(after(&before, now), (vec![Baselined; 3], 0));
}

#[test]
fn of_two_equal_expressions_the_one_that_got_worse_is_blamed() {
    let before = method("f", &[(3, "a[i]", Proved), (5, "a[i]", Unproved)]);
    assert_eq!(
        after(&before, method("f", &[(3, "a[i]", Unproved), (5, "a[i]", Unproved)])),
        (vec![Regressed, Baselined], 0)
    );
    assert_eq!(
        after(&before, method("f", &[(3, "a[i]", Unproved), (5, "a[i]", Proved)])),
        (vec![Regressed, Plain], 0)
    );
}

#[test]
fn a_lost_proof_differs_from_new_code() {
    let before = method("f", &[(3, "a[i]", Proved)]);
    assert_eq!(after(&before, method("f", &[(3, "a[i + 1]", Unproved)])).0, [Regressed]);
    assert_eq!(after(&before, method("f", &[(3, "a[i]", Proved), (4, "a[j]", Unproved)])).0, [Plain, New]);
}

#[test]
fn an_entry_accepts_no_more_than_it_recorded() {
    let before = method("f", &[(3, "a[i]", Unproved)]);
    assert_eq!(after(&before, method("f", &[(3, "a[i]", Fails)])).0, [New]);
    assert_eq!(
        after(&before, method("f", &[(3, "a[i]", Unproved), (4, "a[i]", Unproved)])).0,
        [Baselined, New]
    );
    assert_eq!(after(&before, method("f", &[(3, "a[j]", Unproved)])), (vec![New], 1));
    assert_eq!(after(&before, method("g", &[(3, "a[i]", Unproved)])), (vec![New], 1));
}

#[test]
fn any_name_fits_on_a_line() {
    for name in ["sums two numbers", "a\nb", "#x", "\u{1b}[2J", "\\u0020", "größe\u{a0}"] {
        let findings = method(name, &[(1, name, Unproved)]);
        assert_eq!(after(&findings, findings.clone()), (vec![Baselined], 0), "{name:?}");
        assert!(!Baseline::of(&findings).to_string().contains('\u{1b}'));
    }
}

#[test]
fn damage_is_named_with_its_line() {
    for (text, error) in [
        ("", "1: not a baseline"),
        ("# hello\nbytecert-baseline 2", "2: baseline format 2"),
        ("bytecert-baseline 1\n<<<<<<< HEAD", "2: a merge conflict"),
        ("bytecert-baseline 1\n\np/A f()V index", "3: expected a class"),
        ("bytecert-baseline 1\np/A f()V index wrong a[i]", "2: `wrong` is not a verdict"),
        (
            "bytecert-baseline 1\np/A f()V index fails*99999999999 a[i]",
            "2: `fails*99999999999` has no usable count",
        ),
    ] {
        assert!(Baseline::parse(text).unwrap_err().starts_with(error), "{text}");
    }
}
