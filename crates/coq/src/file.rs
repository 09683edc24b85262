//! The text of a `.v` file.

use std::fmt::Display;

use bytecert_checker::{describe_method, describe_predicate};
use bytecert_classfile::mutf8::display;
use bytecert_constraints::{CheckSite, ClassId, MethodId, World};
use bytecert_ir::CheckKind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::bytecode::Argument;
use crate::term::{self, Numerals, Term, ToTerm};
use crate::{Contents, Program};

const BY_COMPUTATION: &str = "vm_compute. reflexivity. Qed.";

pub struct CoqFile {
    pub text: String,
    /// How many of the certificate's checks have a theorem about their bytecode.
    pub about_bytecode: usize,
    /// How many have only the theorem about the constraint system.
    pub about_system: usize,
}

/// Writes a theorem for each class that has checks within Coq's bytecode, and one about the whole constraint
/// system unless those cover every check.
pub fn emit(world: &World<'_>, contents: &Contents) -> CoqFile {
    let checks: Vec<(MethodId, CheckSite)> = (contents.methods.iter())
        .flat_map(|own| own.sites.iter().map(|&site| (own.method, own.procedure.sites[site])))
        .collect();
    let with_checks: FxHashSet<MethodId> = checks.iter().map(|check| check.0).collect();
    let mut classes: Vec<ClassId> = checks.iter().map(|check| check.0.class).collect();
    classes.dedup();
    let argue = |&class: &ClassId| {
        let program = Program::of(world, class);
        program.method_ids().find(|id| with_checks.contains(id))?;
        let argument = program.argue(world, contents)?;
        argument.proofs.methods.iter().any(|own| !own.proved.is_empty()).then_some((program, argument))
    };
    let programs: Vec<_> = classes.par_iter().filter_map(argue).collect();

    let mut safe = FxHashSet::default();
    for (program, argument) in &programs {
        for (method, proofs) in program.methods.iter().zip(&argument.proofs.methods) {
            safe.extend(proofs.proved.iter().map(|&pc| (method.id, method.offsets[pc])));
        }
    }
    let has_bytecode_theorem = |(method, site): &&(MethodId, CheckSite)| {
        matches!(site.kind, CheckKind::Index | CheckKind::Size | CheckKind::Divide)
            && safe.contains(&(*method, site.pc))
    };
    let about_bytecode = checks.iter().filter(has_bytecode_theorem).count();
    let about_system = checks.len() - about_bytecode;

    let mut text = format!(
        "(* Written by `bytecert check --emit-coq`. Spec.v says what the theorems mean.

   Checks with a theorem about their BYTECODE: {about_bytecode}.
   Checks with a theorem about their CONSTRAINT SYSTEM only: {about_system}. *)

From Bytecert Require Import Main.
Local Open Scope nat_scope.

(* Coq reads these names much faster than numerals. *)
"
    );
    let (numerals, mut modules, mut names) = (Numerals::default(), String::new(), FxHashSet::default());
    for (program, argument) in &programs {
        let mut name = module_name(world.class(program.class).file.name);
        while !names.insert(name.clone()) {
            name.push('\'');
        }
        modules += &bytecode_module(world, &numerals, &name, program, argument);
    }
    if about_system > 0 {
        modules += &system_module(world, &numerals, contents, |check| has_bytecode_theorem(&&check));
    }
    text += &numerals.definitions();
    CoqFile { text: text + &modules, about_bytecode, about_system }
}

/// Names come from the input, and must not end a comment or start a string inside it.
fn comment(text: impl Display) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !matches!(c, '*' | '"') => c.to_string(),
        _ => c.escape_unicode().to_string(),
    };
    format!("(* {} *)", text.to_string().chars().map(escape).collect::<String>())
}

fn module_name(class: &[u8]) -> String {
    let plain = class.iter().map(|&byte| if byte.is_ascii_alphanumeric() { char::from(byte) } else { '_' });
    "Class_".chars().chain(plain).collect()
}

/// A list with one item on each line.
fn lines(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| format!("\n  {item}")).collect();
    format!("[{}]", items.join(";"))
}

impl Program {
    /// The Coq sentence that defines it as `bytecode`.
    pub fn definition(&self, world: &World<'_>) -> String {
        let methods = self.methods.iter().enumerate().map(|(number, method)| {
            let code = method.code.iter().zip(&method.offsets).enumerate();
            format!(
                "{}\n  Method {} {} {} {}",
                comment(format_args!("{number}: {}", describe_method(world, method.id))),
                method.is_entry,
                method.parameters.term(),
                method.other_locals.term().as_argument(),
                lines(
                    code.map(|(pc, (own, offset))| format!("  (* {pc}, offset {offset} *) {}", own.term()))
                ),
            )
        });
        let fields = self.fields.iter().enumerate().map(|(number, &id)| {
            comment(format_args!("Static field {number}: {}", display(world.field(id).name))) + "\n"
        });
        let (count, fields) = (self.fields.len().term(), fields.collect::<String>());
        format!("{fields}Definition bytecode := Program {} {}.\n", count.as_argument(), lines(methods))
    }
}

fn bytecode_module(
    world: &World<'_>,
    numerals: &Numerals,
    name: &str,
    program: &Program,
    argument: &Argument,
) -> String {
    let Argument { layouts, proofs } = argument;
    let evidences = proofs.methods.iter().map(|own| term::evidence(&own.invariants, &own.proofs));
    let theorem = if proofs.is_complete {
        "Theorem safe : Safe bytecode.\nProof. apply (checker_correct _ witness).".to_owned()
    } else {
        format!(
            "(* For each method, the instructions that cannot fail. *)
Definition checks : list (list nat) := {}.

Theorem safe : SafeAt bytecode checks.\nProof. apply (partial_checker_correct _ _ witness).",
            lines(proofs.methods.iter().map(|own| own.proved.term()))
        )
    };
    format!(
        "
(* This theorem is about BYTECODE: that of the methods below. `Method true` may be called from outside. *)
Module {name}.

{}
Definition witness := Certificate {} (SystemCertificate {} {}).

{theorem} {BY_COMPUTATION}

End {name}.
",
        program.definition(world),
        lines(layouts.iter().map(|layout| numerals.name(layout))),
        lines(proofs.claims.iter().map(|clauses| numerals.name(&clauses.term()))),
        lines(evidences.map(|evidence| numerals.name(&evidence))),
    )
}

fn system_module(
    world: &World<'_>,
    numerals: &Numerals,
    contents: &Contents,
    has_bytecode_theorem: impl Fn((MethodId, CheckSite)) -> bool,
) -> String {
    let problem = contents.problem(world);
    let mut text = "
(* This theorem is about the CONSTRAINT SYSTEM that bytecert derived, and not about bytecode. That the system
   describes the bytecode is not proved here. It is the only theorem for the checks marked `system only`. *)
Module Constraints.
"
    .to_owned();
    for (number, own) in contents.methods.iter().enumerate() {
        text += &format!("\n{}\n", comment(describe_method(world, own.method)));
        for &index in &own.sites {
            let site = own.procedure.sites[index];
            let note = if has_bytecode_theorem((own.method, site)) { "" } else { ", system only" };
            text += &format!("(* Site {index}: the {} check at offset {}{note} *)\n", site.kind, site.pc);
        }
        text +=
            &format!("Definition procedure_{number} := {}.\n", numerals.name(&problem.procedures[number]));
        text += &format!("Definition evidence_{number} := {}.\n", numerals.name(&problem.evidences[number]));
    }
    let numbered =
        |prefix: &str| lines((0..contents.methods.len()).map(|number| format!("{prefix}_{number}")));
    let names = problem.predicates.iter().map(|&predicate| describe_predicate(world, predicate).1);
    let names = ["all the predicates without claims".to_owned()].into_iter().chain(names);
    let claim = |(number, (name, claims)): (usize, (String, &Term))| {
        format!("{} {claims}", comment(format_args!("{number}: {name}")))
    };
    text + &format!(
        "
Definition constraints := System {} [0].
Definition sites : list (list nat) := {}.
Definition witness := SystemCertificate {} {}.

Theorem safe : SystemSafeAt constraints sites.
Proof. apply (system_checker_correct _ _ witness). {BY_COMPUTATION}

End Constraints.
",
        numbered("procedure"),
        lines(&problem.sites),
        lines(names.zip(&problem.claims).enumerate().map(claim)),
        numbered("evidence"),
    )
}
