//! Source names for variables, and constraints as a programmer would write them.

use bytecert_classfile::mutf8;
use bytecert_constraints::{Aspect, FieldId, Formal, MethodId, Procedure, Source, Subject, World};
use bytecert_ir::{Body, Names, VarOrigin};
use bytecert_logic::{Clause, Linear, Var};

pub struct Namer<'n, 'a> {
    pub world: &'n World<'a>,
    pub method: MethodId,
    pub body: &'n Body<'a>,
    pub names: Names<'n, 'a>,
}

/// A name, and what is measured of it.
pub type Term = (String, Aspect);

impl<'n, 'a> Namer<'n, 'a> {
    pub fn new(world: &'n World<'a>, method: MethodId, body: &'n Body<'a>) -> Self {
        Self {
            world,
            method,
            body,
            names: Names::new(&world.class(method.class).file, world.method(method), body),
        }
    }

    fn parameter(&self, position: u16) -> String {
        self.body
            .params
            .get(usize::from(position))
            .map_or_else(|| format!("arg{position}"), |&(var, _)| self.names.var(var, 0))
    }

    fn field(&self, base: Option<String>, field: FieldId) -> String {
        let name = mutf8::decode(self.world.field(field).name);
        let class = mutf8::decode(self.world.class(field.class).file.name);
        match base {
            Some(base) => format!("{base}.{name}"),
            None if field.class == self.method.class => name.into_owned(),
            None => format!("{}.{name}", class.rsplit(['/', '$']).next().unwrap_or(&class)),
        }
    }

    pub fn source(&self, procedure: &Procedure, source: Source) -> String {
        match source {
            Source::Parameter(position) => self.parameter(position),
            Source::Merged { pc, variable } => {
                match (0..).zip(&self.body.vars).find(|(_, origin)| **origin == variable) {
                    Some((var, VarOrigin::Local(_))) => self.names.var(bytecert_ir::Var(var), pc),
                    _ => format!("value@{pc}"),
                }
            }
            Source::Field { base, field, .. } => {
                self.field(base.map(|base| self.source(procedure, procedure.source(base))), field)
            }
            Source::Result { pc } | Source::Element { pc } => {
                self.names.result_at(pc).unwrap_or_else(|| format!("value@{pc}"))
            }
            Source::Term { pc } => format!("value@{pc}"),
            Source::Iterations { pc } => format!("iterations@{pc}"),
        }
    }

    pub fn variable(&self, procedure: &Procedure, var: Var) -> Term {
        let (source, aspect) = procedure.origin(var);
        (self.source(procedure, source), aspect)
    }

    /// `has_after` tells which fields also appear with their value on return.
    pub fn formal(&self, formal: &Formal, has_after: impl Fn(FieldId) -> bool) -> Term {
        let own = |field| {
            self.field((!self.world.field(field).access.is_static()).then(|| self.parameter(0)), field)
        };
        let name = match formal.subject {
            Subject::Parameter(position) => self.parameter(position),
            Subject::Result => "result".to_owned(),
            Subject::Field(field) if has_after(field) => format!("old({})", own(field)),
            Subject::Field(field) | Subject::FieldAfter(field) => own(field),
        };
        (name, formal.aspect)
    }
}

pub fn measured((name, aspect): Term) -> String {
    match aspect {
        Aspect::Length => format!("{name}.length"),
        Aspect::Rows => format!("{name}[*].length"),
        _ => name,
    }
}

/// `value >= 0`, or `value == 0`, with no minus signs if that can be helped.
pub fn comparison(value: &Linear, is_equation: bool, name: &dyn Fn(Var) -> Term) -> String {
    if let [(var, factor)] = *value.terms()
        && let (name, aspect @ (Aspect::NonNull | Aspect::Castable(_))) = name(var)
    {
        let holds = |flag: i128| {
            if is_equation {
                i128::from(factor) * flag + value.constant() == 0
            } else {
                i128::from(factor) * flag + value.constant() >= 0
            }
        };
        let is_set = holds(1);
        if is_set == holds(0) {
            return is_set.to_string();
        }
        return match aspect {
            Aspect::NonNull => format!("{name} {} null", if is_set { "!=" } else { "==" }),
            _ => format!("{name} {} its cast", if is_set { "passes" } else { "fails" }),
        };
    }
    let side = |sign: i64| {
        let term = |&(var, factor): &(Var, i64)| match factor.unsigned_abs() {
            1 => measured(name(var)),
            factor => format!("{factor} * {}", measured(name(var))),
        };
        value.terms().iter().filter(|term| term.1.signum() == sign).map(term).collect::<Vec<_>>().join(" + ")
    };
    let (lesser, greater, constant) = (side(-1), side(1), value.constant());
    let plus = |terms: &str, number: i128| match number {
        _ if terms.is_empty() => number.to_string(),
        0 => terms.to_owned(),
        _ => format!("{terms} + {number}"),
    };
    match constant {
        _ if is_equation && lesser.is_empty() => format!("{greater} == {}", -constant),
        _ if is_equation && (constant >= 0 || greater.is_empty()) => {
            format!("{lesser} == {}", plus(&greater, constant))
        }
        _ if is_equation => format!("{greater} == {}", plus(&lesser, -constant)),
        _ if greater.is_empty() => format!("{lesser} <= {constant}"),
        ..0 if lesser.is_empty() => format!("{} < {greater}", -constant - 1),
        _ if lesser.is_empty() => format!("{} <= {greater}", -constant),
        -1 => format!("{lesser} < {greater}"),
        ..0 => format!("{} <= {greater}", plus(&lesser, -constant)),
        _ => format!("{lesser} <= {}", plus(&greater, constant)),
    }
}

/// The clauses, with two opposite inequalities written as one equation. The guard that an array is there goes
/// without saying.
pub fn clauses<'c>(clauses: impl IntoIterator<Item = &'c Clause>, name: &dyn Fn(Var) -> Term) -> Vec<String> {
    let spoken = |clause: &Clause| {
        let is_guard = |literal: &Linear| matches!(*literal.terms(), [(var, -1)] if name(var).1 == Aspect::NonNull && literal.constant() == 0);
        clause
            .0
            .iter()
            .enumerate()
            .filter(|(at, literal)| *at == 0 || !is_guard(literal))
            .map(|(_, literal)| literal.clone())
            .collect::<Vec<_>>()
    };
    let all: Vec<Vec<Linear>> = clauses.into_iter().map(spoken).collect();
    let mut texts = Vec::new();
    for (at, literals) in all.iter().enumerate() {
        let text = match &literals[..] {
            [] => "false".to_owned(),
            [only] => match only
                .scaled(-1)
                .and_then(|opposite| all.iter().position(|other| other[..] == [opposite.clone()]))
            {
                Some(other) if other < at => continue,
                other => comparison(only, other.is_some(), name),
            },
            several => several
                .iter()
                .map(|literal| comparison(literal, false, name))
                .collect::<Vec<_>>()
                .join(" || "),
        };
        if text != "true" && !texts.contains(&text) {
            texts.push(text);
        }
    }
    texts
}
