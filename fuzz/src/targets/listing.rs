//! The input is a `.jbc` listing. The machine is the oracle for `verify` and `prove`.

use std::collections::BTreeSet;

use bytecert_classfile::{BaseType, ClassFile, FieldType, Method, MethodDescriptor, mutf8};
use bytecert_machine::{Options, Outcome, Run};
use bytecert_prover::CheckKind;

use super::Dice;
use crate::pipeline::{self, Site};

pub use crate::seeds::listings as seeds;

pub fn run(input: &[u8]) {
    let Ok(listing) = bytecert_listing::read(input, "input.jbc").map_err(|error| error.to_string()) else {
        return;
    };
    let path = pipeline::open(listing.clone().into_class_files());
    let is_accepted = pipeline::verify(&path, false);
    let proved = pipeline::proved(&pipeline::prove_and_check(&path, &pipeline::all_checks()).unwrap());

    let mut dice = Dice::new(input);
    let files: Vec<_> = listing.classes.iter().map(|class| ClassFile::parse(&class.bytes).unwrap()).collect();
    for file in &files {
        for method in file.methods.iter().filter(|method| method.is_static()) {
            let [class, name, descriptor] = [file.name, method.name, method.descriptor].map(mutf8::decode);
            let method_name = Some(format!("{class}.{name}{descriptor}"));
            let options =
                Options { method: method_name, arguments: arguments(method, &mut dice), step_limit: 500 };
            let mut trace = |_| true;
            let Ok(run) = bytecert_machine::run(&listing, &options, dice.one_in(8).then_some(&mut trace))
            else {
                continue;
            };
            if is_accepted {
                assert!(!matches!(run.outcome, Outcome::Stuck(_)), "verified code is stuck: {run:?}");
                // Only these may be called with any arguments.
                if file.access.is_public() && method.access.is_public() {
                    assert!(!fails_where_proved(&run, &files, &proved), "a proved check fails: {run:?}");
                }
            }
        }
    }
}

fn arguments(method: &Method<'_>, dice: &mut Dice) -> Vec<String> {
    let descriptor = MethodDescriptor::parse(method.descriptor);
    let argument = |parameter: FieldType<'_>| match parameter.base {
        _ if parameter.is_array() => dice.pick(&["[]", "[1,0,-1]", "null"]).into(),
        BaseType::Class(_) => "null".into(),
        _ => dice.pick(&["0", "1", "3", "-1", "2147483647", "-2147483648"]).into(),
    };
    descriptor.iter().flat_map(|descriptor| descriptor.parameters()).map(argument).collect()
}

fn fails_where_proved(run: &Run, files: &[ClassFile<'_>], proved: &BTreeSet<Site>) -> bool {
    let (Outcome::Threw { class, .. }, Some(state)) = (&run.outcome, &run.stopped_at) else { return false };
    let at = &state.location;
    let kind = match class.strip_prefix("java/lang/") {
        Some("ArrayIndexOutOfBoundsException") => CheckKind::Index,
        Some("NegativeArraySizeException") => CheckKind::Size,
        Some("ArithmeticException") => CheckKind::Divide,
        Some("ClassCastException") => CheckKind::Cast,
        // These two also throw what they are given, or what the JDK throws.
        _ if at.instruction.contains("athrow") || at.instruction.contains("invoke") => return false,
        Some("NullPointerException") => CheckKind::Null,
        _ => return false,
    };
    // A location does not tell overloads apart.
    let owners = files.iter().filter(|file| file.name == at.class.as_bytes());
    owners.flat_map(|file| &file.methods).filter(|method| method.name == at.method.as_bytes()).count() == 1
        && proved
            .iter()
            .any(|site| (&site.0, &site.1, site.3, site.4) == (&at.class, &at.method, at.pc, kind))
}
