//! A certificate in words: its claims, and each proof with its hypotheses written out.

use std::fmt::Write;
use std::sync::{Mutex, PoisonError};

use bytecert_checker::format::{Certificate, FORMAT, Name, Place, Stated, variable_names};
use bytecert_checker::{
    MethodClaims, Obligation, Refusal, Report, check, describe_method, describe_predicate,
};
use bytecert_classfile::MethodDescriptor;
use bytecert_classfile::mutf8::display;
use bytecert_classpath::ClassPath;
use bytecert_constraints::{Aspect, MethodId, Predicate, Procedure, World};
use bytecert_ir::VarOrigin;
use bytecert_logic::{Atom, Clause, Dominance, Linear, Path, Proof, Rules, Source};
use rustc_hash::FxHashMap;

/// Checks the certificate as well, since its proofs can be read only beside the code that they are about.
pub fn dump(
    path: &ClassPath,
    world: &World<'_>,
    certificate: &Certificate<'_>,
) -> Result<(String, Report), Refusal> {
    let stated = certificate.stated(path, world)?;
    let proofs = Mutex::new(FxHashMap::default());
    let observer =
        |method, procedure: &Procedure, claims: &MethodClaims<'_>, accepted: &[(Obligation, Vec<Proof>)]| {
            let text = method_proofs(world, method, procedure, claims, accepted);
            proofs.lock().unwrap_or_else(PoisonError::into_inner).insert(method, text);
        };
    let report = check(path, world, certificate, Some(&observer))?;
    let proofs = proofs.into_inner().unwrap_or_else(PoisonError::into_inner);

    let mut out = summary(certificate, &stated);
    for entry in &stated.predicates {
        let method =
            if let Predicate::Pre(id) | Predicate::Post(id) = entry.predicate { Some(id) } else { None };
        let names = Namer { world, method }.all(&entry.names);
        _ = writeln!(out, "\n{}", describe_predicate(world, entry.predicate).1);
        (1..)
            .zip(&entry.clauses)
            .for_each(|(number, own)| _ = writeln!(out, "  {number}. {}", clause(own, &names)));
    }
    for entry in &stated.methods {
        let role = if entry.is_covered { "" } else { " (its checks are not covered)" };
        _ = writeln!(out, "\nmethod {}{role}", describe_method(world, entry.method));
        let names = Namer { world, method: Some(entry.method) }.all(&entry.names);
        for (block, clauses) in &entry.invariants {
            _ = writeln!(out, "  the invariant at offset {}", block.pc);
            (1..)
                .zip(clauses)
                .for_each(|(number, own)| _ = writeln!(out, "    {number}. {}", clause(own, &names)));
        }
        out += proofs.get(&entry.method).map_or("  (its proofs were not accepted)\n", String::as_str);
    }
    Ok((out, report))
}

fn summary(certificate: &Certificate<'_>, stated: &Stated) -> String {
    let header = &certificate.header;
    let hex = |digest: &[u8]| digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let kinds: Vec<_> = header.checks.iter().map(|kind| kind.name()).collect();
    let invariants = stated.methods.iter().flat_map(|entry| &entry.invariants).map(|own| own.1.len());
    let clauses: usize = stated.predicates.iter().map(|entry| entry.clauses.len()).chain(invariants).sum();
    let rows = [
        ("format", FORMAT.to_string()),
        ("generator", header.generator.to_string()),
        ("JDK", header.release.to_string()),
        ("world", header.main.as_ref().map_or("open".into(), |main| format!("closed by {}", display(main)))),
        ("inputs", hex(&header.inputs)),
        ("libraries", hex(&header.libraries)),
        ("checks", format!("{} proved, of the kinds {}", header.proved, kinds.join(","))),
        ("claims", format!("{} bytes, {clauses} clauses", certificate.claims.len())),
        ("proofs", format!("{} bytes", certificate.proofs.len())),
    ];
    rows.map(|(label, value)| format!("{label:<10} {value}\n")).concat()
}

struct Namer<'n, 'a> {
    world: &'n World<'a>,
    method: Option<MethodId>,
}

impl Namer<'_, '_> {
    fn all(&self, names: &[Name]) -> Vec<String> {
        let name = |name: &Name| {
            let twin = if name.twin == 0 { String::new() } else { format!("#{}", name.twin + 1) };
            let place = self.place(&name.place) + &twin;
            match name.aspect {
                Aspect::Value => place,
                Aspect::Length => format!("{place}.length"),
                Aspect::Rows => format!("{place}[*].length"),
                Aspect::NonNull => format!("nonnull({place})"),
                Aspect::Castable(number) => format!("castable{number}({place})"),
            }
        };
        names.iter().map(name).collect()
    }

    /// The source name of a slot, if there is debug information.
    fn local(&self, slot: u16, pc: u32) -> Option<String> {
        let id = self.method?;
        let mut locals =
            self.world.method(id).code().ok()??.local_variables(&self.world.class(id.class).file.pool);
        let found =
            locals.find(|local| local.index == slot && (local.start_pc..local.end_pc).contains(&pc))?;
        Some(display(found.name).to_string())
    }

    fn parameter(&self, position: u16) -> Option<String> {
        let method = self.world.method(self.method?);
        let receiver = (!method.is_static()).then_some(1);
        let declared = MethodDescriptor::parse(method.descriptor).ok()?.parameters().map(|own| own.slots());
        self.local(receiver.into_iter().chain(declared).take(position.into()).fold(0, u16::saturating_add), 0)
    }

    fn place(&self, place: &Place) -> String {
        match *place {
            Place::Parameter(position) => {
                self.parameter(position).unwrap_or_else(|| format!("arg{position}"))
            }
            Place::Merged { pc, variable: VarOrigin::Local(slot) } => {
                format!("{}@{pc}", self.local(slot, pc).unwrap_or_else(|| format!("local{slot}")))
            }
            Place::Merged { pc, variable: VarOrigin::Stack(depth) } => format!("stack{depth}@{pc}"),
            Place::Merged { pc, variable: VarOrigin::Temporary(from) } => format!("value{from}@{pc}"),
            Place::Field { ref base, field, since } => {
                let base = base.as_ref().map(|base| self.place(base) + ".").unwrap_or_default();
                let since = since.map(|pc| format!("@{pc}")).unwrap_or_default();
                format!("{base}{}{since}", display(self.world.field(field).name))
            }
            Place::FieldAfter(field) => format!("{}'", display(self.world.field(field).name)),
            Place::Returned => "result".into(),
            Place::Result { pc } => format!("result@{pc}"),
            Place::Term { pc } => format!("term@{pc}"),
            Place::Element { pc } => format!("element@{pc}"),
        }
    }
}

/// With the negative terms on the left, as in `i + 1 <= a.length`.
fn relation(expression: &Linear, operator: &str, names: &[String]) -> String {
    let side = |sign: i64| {
        let terms = expression.terms().iter().filter(|term| term.1.signum() == sign);
        let term = |&(var, factor): &(bytecert_logic::Var, i64)| match factor.unsigned_abs() {
            1 => names[var.index()].clone(),
            factor => format!("{factor}*{}", names[var.index()]),
        };
        let constant = Some(expression.constant()).filter(|constant| constant.signum() == sign.into());
        let parts: Vec<_> =
            terms.map(term).chain(constant.map(|own| own.unsigned_abs().to_string())).collect();
        if parts.is_empty() { "0".into() } else { parts.join(" + ") }
    };
    format!("{} {operator} {}", side(-1), side(1))
}

fn clause(clause: &Clause, names: &[String]) -> String {
    let literals: Vec<_> = clause.0.iter().map(|literal| relation(literal, "<=", names)).collect();
    if literals.is_empty() { "false".into() } else { literals.join(" or ") }
}

fn method_proofs(
    world: &World<'_>,
    method: MethodId,
    procedure: &Procedure,
    claims: &MethodClaims<'_>,
    accepted: &[(Obligation, Vec<Proof>)],
) -> String {
    let rules = Rules { system: &procedure.system, dominance: &Dominance::new(&procedure.system), claims };
    let names = Namer { world, method: Some(method) }.all(&variable_names(procedure));
    let mut printer = Printer { rules, procedure, names, out: String::new() };
    for (obligation, proofs) in accepted {
        let (pc, what) = obligation.describe(world, procedure);
        for (goal, proof) in obligation.goals.iter().zip(proofs) {
            _ = writeln!(printer.out, "  offset {pc}, {what}: {}", clause(goal, &printer.names));
            printer.proof(&mut Path::new(obligation.at, goal), proof);
        }
    }
    printer.out
}

struct Printer<'p> {
    rules: Rules<'p, MethodClaims<'p>>,
    procedure: &'p Procedure,
    names: Vec<String>,
    out: String,
}

impl Printer<'_> {
    fn line(&mut self, path: &Path, text: String) {
        _ = writeln!(self.out, "{:1$}{text}", "", 4 + 2 * (path.cases.len() + path.splits.len()));
    }

    fn source(&self, source: Source) -> String {
        match source {
            Source::Goal => "negated goal".into(),
            Source::Split(_) => "split".into(),
            Source::Fact(at) => format!("fact {}.{}", at.block.0, at.step),
            Source::Assumed(at, claim) => {
                format!("clause {} assumed at {}.{}", claim.0 + 1, at.block.0, at.step)
            }
            Source::Invariant(block, claim) => {
                format!("clause {} at offset {}", claim.0 + 1, self.procedure.block_pcs[block.index()])
            }
            Source::Join(block) => format!("join at offset {}", self.procedure.block_pcs[block.index()]),
        }
    }

    fn proof(&mut self, path: &mut Path, proof: &Proof) {
        match proof {
            Proof::Sum(terms) => {
                for &(premise, weight) in terms {
                    let Ok(atom) = self.rules.atom(path, premise) else { continue };
                    let operator = if matches!(atom, Atom::Zero(_)) { "=" } else { "<=" };
                    let atom = relation(atom.expression(), operator, &self.names);
                    self.line(path, format!("{weight:+} * ({atom})  [{}]", self.source(premise.source)));
                }
            }
            Proof::Cases(source, cases) => {
                if cases.is_empty() {
                    self.line(path, format!("{} is false", self.source(*source)));
                }
                for (index, case) in cases.iter().enumerate() {
                    self.line(
                        path,
                        format!("{}, case {} of {}:", self.source(*source), index + 1, cases.len()),
                    );
                    path.cases.push((*source, index));
                    self.proof(path, case);
                    path.cases.pop();
                }
            }
            Proof::Split(cut, sides) => {
                for (assumed, side) in
                    [Some(cut.clone()), cut.complement()].into_iter().flatten().zip(&sides[..])
                {
                    self.line(path, format!("split, {}:", relation(&assumed, "<=", &self.names)));
                    path.splits.push(assumed);
                    self.proof(path, side);
                    path.splits.pop();
                }
            }
        }
    }
}
