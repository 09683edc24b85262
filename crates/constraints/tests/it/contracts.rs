//! Every row of the table of contracts, against what JDK 17 and 25 really do.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use bytecert_constraints::Aspect;
use bytecert_constraints::contracts::{self, Contract, Operand, Purity};
use bytecert_ir::Member;
use bytecert_logic::{Atom, Linear};
use bytecert_testkit::{Jdk, jdk17, jdk25, run};

/// A method as `tools/JdkCalls` lists it, with the contract to be tested.
struct Subject<'c> {
    signature: [String; 3],
    kind: String,
    contract: &'c Contract,
}

/// One call: what happened, then the result and the arguments.
struct Call<'l> {
    events: Vec<&'l str>,
    operands: Vec<&'l str>,
}

impl Call<'_> {
    fn measure(&self, operand: Operand, aspect: Aspect) -> Option<i128> {
        let position = if let Operand::Argument(position) = operand { position + 1 } else { 0 };
        let column = [Aspect::Value, Aspect::NonNull, Aspect::Length].iter().position(|&a| a == aspect)?;
        self.operands.get(position)?.split(',').nth(column)?.parse().ok()
    }

    /// `None` where the expression measures what has no such measure, such as the length of null.
    fn evaluate(&self, expression: &Linear) -> Option<i128> {
        let known = |var| {
            let (operand, aspect) = Operand::of(var);
            self.measure(operand, aspect).map(Linear::number)
        };
        expression.substitute(known)?.as_number()
    }

    fn holds(&self, atom: &Atom) -> bool {
        match atom {
            Atom::NonNegative(value) => self.evaluate(value).is_some_and(|value| value >= 0),
            Atom::Zero(value) => self.evaluate(value) == Some(0),
        }
    }

    fn positions(&self, event: &str) -> impl Iterator<Item = usize> {
        self.events.iter().filter_map(move |seen| seen.strip_prefix(event)?.parse().ok())
    }

    fn broken_promise(&self, contract: &Contract) -> Option<&'static str> {
        let (is_pure, returned) = (contract.purity != Purity::Unknown, self.events.contains(&"returned"));
        let is_result = |position| contract.returned.map(usize::from) == Some(position);
        let is_object = |&operand: &Operand| self.measure(operand, Aspect::NonNull) == Some(1);
        let is_true = |case: &Vec<Atom>| case.iter().all(|atom| self.holds(atom));
        let result = self.measure(Operand::Result, Aspect::Value);
        let promises = [
            ("calls back", is_pure && self.events.contains(&"callback")),
            ("synchronizes", is_pure && self.events.contains(&"synchronized")),
            ("writes", is_pure && self.positions("wrote").any(|at| !contract.written.contains(&at))),
            ("retains", is_pure && !contract.retains && !self.positions("kept").all(is_result)),
            (
                "other result",
                returned && contract.returned.is_some() && !self.positions("same").any(is_result),
            ),
            ("null", returned && !contract.non_null.iter().all(is_object)),
            ("false", returned && !contract.facts.iter().all(|fact| fact.cases.iter().any(is_true))),
            (
                "other value",
                returned
                    && contract
                        .linear_result
                        .as_ref()
                        .is_some_and(|r| result.is_none() || self.evaluate(r) != result),
            ),
        ];
        promises.into_iter().find_map(|(promise, is_broken)| is_broken.then_some(promise))
    }
}

fn tool(jdk: &Jdk) -> Command {
    let opens = ["lang", "util", "io", "nio", "math"]
        .map(|package| format!("--add-opens=java.base/java.{package}=ALL-UNNAMED"));
    let mut tool = jdk.tool("JdkCalls");
    // A small heap makes huge allocations fail at once.
    tool.env(
        "JDK_JAVA_OPTIONS",
        format!("-Xmx48m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 {}", opens.join(" ")),
    );
    tool
}

/// The methods of the classes for which `find` has a contract.
fn subjects<'c>(
    jdk: &Jdk,
    classes: BTreeSet<&str>,
    find: impl Fn(Member<'_>, bool) -> Option<&'c Contract>,
) -> Vec<Subject<'c>> {
    let subject = |line: &str| {
        let [class, name, descriptor, kind] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let member =
            Member { class: class.as_bytes(), name: name.as_bytes(), descriptor: descriptor.as_bytes() };
        let contract = find(member, kind == "static")?;
        Some(Subject { signature: [class, name, descriptor].map(String::from), kind: kind.into(), contract })
    };
    run(tool(jdk).arg("list").args(classes)).lines().filter_map(subject).collect()
}

fn never_returns(contract: &Contract) -> bool {
    contract.facts.iter().any(|fact| fact.cases.is_empty())
}

/// The first fault of each method that has one.
fn faults(jdk: &Jdk, subjects: &[Subject<'_>]) -> BTreeMap<String, String> {
    let mut faults = BTreeMap::new();
    let mut report = |subject: &Subject<'_>, fault: String| {
        faults.entry(subject.signature.join(" ")).or_insert(fault);
    };
    for subject in subjects.iter().filter(|subject| subject.kind == "open" && !subject.contract.overridable) {
        report(subject, "can be overridden".into());
    }
    // The constructor of an abstract class cannot be called on its own.
    let (exits, callable): (Vec<_>, Vec<_>) = subjects
        .iter()
        .filter(|subject| subject.kind != "abstract")
        .partition(|subject| never_returns(subject.contract));
    for subject in exits {
        let output = tool(jdk).arg("call").args(&subject.signature).output().expect("java runs");
        if !output.stdout.is_empty() || String::from_utf8_lossy(&output.stderr).contains("Exception") {
            report(subject, "returns".into());
        }
    }
    let output = run(tool(jdk).arg("call").args(callable.iter().flat_map(|subject| &subject.signature)));
    let mut has_returned = vec![false; callable.len()];
    for line in output.lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let index: usize = words[0].parse().expect("a line starts with its method's number");
        let call = Call { events: words[1].split(',').collect(), operands: words[2..].to_vec() };
        has_returned[index] |= call.events.contains(&"returned");
        if let Some(promise) = call.broken_promise(callable[index].contract) {
            report(callable[index], format!("{promise}: {line}"));
        }
    }
    for (subject, _) in callable.iter().zip(has_returned).filter(|(_, has_returned)| !has_returned) {
        report(subject, "untested: no call returned".into());
    }
    faults
}

#[test]
fn every_row_names_a_method_and_holds() {
    let mut unused = contracts::all();
    let classes: BTreeSet<&str> = unused.iter().map(|row| row.class).collect();
    let mut problems = Vec::new();
    for jdk in [jdk17(), jdk25()] {
        let subjects = subjects(&jdk, classes.clone(), |member, is_static| {
            contracts::find(member.class, member, is_static)
        });
        unused.retain(|&row| !subjects.iter().any(|subject| std::ptr::eq(subject.contract, row)));
        let faults = faults(&jdk, &subjects);
        problems
            .extend(faults.iter().map(|(method, fault)| format!("JDK {}: {method}: {fault}", jdk.release)));
    }
    problems
        .extend(unused.iter().map(|row| format!("{} {} {}: no method", row.class, row.name, row.descriptor)));
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}

#[test]
fn planted_false_contracts_are_caught() {
    let planted = [
        ("java/lang/Math", "static function abs(I)I : 0 <= r", "false"),
        ("java/lang/Math", "static function floorMod(II)I : r := a0", "other value"),
        ("java/lang/Math", "static negateExact(I)I : never", "returns"),
        ("java/lang/String", "function indexOf(Ljava/lang/String;I)I : r = -1 | a2 <= r", "false"),
        ("java/lang/String", "static valueOf(Ljava/lang/Object;)Ljava/lang/String; : nonnull r", "null"),
        ("java/lang/String", "contained contains(Ljava/lang/CharSequence;)Z", "calls back"),
        ("java/lang/String", "returns=a0 trim()Ljava/lang/String;", "other result"),
        ("java/lang/StringBuffer", "contained length()I", "synchronizes"),
        ("java/nio/ByteBuffer", "contained putInt(I)Ljava/nio/ByteBuffer;", "writes"),
        ("java/nio/ByteBuffer", "static contained wrap([B)Ljava/nio/ByteBuffer;", "retains"),
        ("java/nio/CharBuffer", "contained get()C", "calls back"),
        ("java/util/Arrays", "static function sort([I)V", "writes"),
        ("java/util/Random", "contained nextInt(I)I : 0 <= r", "can be overridden"),
    ];
    let rows: Vec<Contract> =
        planted.iter().flat_map(|(class, row, _)| contracts::parse_rows(class, row).unwrap()).collect();
    let find = |member: Member<'_>, _| {
        let key = [member.class, member.name, member.descriptor];
        rows.iter().find(|row| [row.class, row.name, row.descriptor].map(str::as_bytes) == key)
    };
    let jdk = jdk17();
    let faults = faults(&jdk, &subjects(&jdk, rows.iter().map(|row| row.class).collect(), find));
    for (row, (_, text, expected)) in rows.iter().zip(planted) {
        let fault = faults.get(&[row.class, row.name, row.descriptor].join(" "));
        assert!(fault.is_some_and(|fault| fault.starts_with(expected)), "{text}: {fault:?}");
    }
}

#[test]
fn no_method_has_two_rows() {
    let mut seen = BTreeSet::new();
    for row in contracts::all() {
        assert!(seen.insert((row.class, row.name, row.descriptor, row.is_static)), "{row:?}");
    }
}
