//! What the variables of the original code hold at each point, for `explain`. No proof rests on it.

use bytecert_ir::{Body, CheckKind, Var, VarOrigin};

use super::Translator;
use super::values::{NULL, Value};
use crate::flow::{Definition, Point};
use crate::{Aspect, Binding, MethodId, Options, Snapshot, World};

/// In a method with more points times locals, no local is followed.
const MAX_BINDINGS: usize = 1 << 20;

/// The code before renaming, and the current name of each of its locals.
pub struct Originals<'a> {
    body: Body<'a>,
    names: Vec<Option<Var>>,
}

impl<'a> Originals<'a> {
    pub fn new(world: &World<'a>, method: MethodId, options: &Options) -> Option<Self> {
        let lifting = bytecert_ir::Options { overflow_checks: options.checks.contains(&CheckKind::Overflow) };
        let body = bytecert_ir::lift(&world.class(method.class).file, world.method(method), lifting).ok()?;
        let locals = body.vars.iter().take_while(|origin| matches!(origin, VarOrigin::Local(_))).count();
        let points: usize = body.blocks.iter().map(|block| block.stmts.len() + 1).sum();
        Some(Self { names: vec![None; if points * locals > MAX_BINDINGS { 0 } else { locals }], body })
    }
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn take_snapshot(&mut self, at: Point) {
        let Some(mut originals) = self.snapshots.take() else { return };
        if !originals.names.is_empty() {
            self.follow_names(&mut originals, at);
        }
        let mut bindings = Vec::new();
        for (variable, name) in (0..).map(Var).zip(&originals.names) {
            let mut bind = |aspect, value| bindings.push(Binding { variable, aspect, value });
            match name.map(|name| self.variable(name).clone()) {
                Some(Value::Number(number)) => bind(Aspect::Value, number),
                Some(Value::Reference(id)) if id != NULL => {
                    let reference = self.reference(id);
                    let is_measured = reference.measures.iter().any(|(aspect, _)| *aspect == Aspect::Length);
                    if is_measured || reference.declared.is_some_and(|declared| declared.is_array()) {
                        bind(Aspect::Length, self.measure(id, Aspect::Length));
                    }
                }
                _ => {}
            }
        }
        let snapshot = Snapshot {
            statement: (at.block as u32, at.index as u32),
            position: self.builder.position(),
            bindings,
        };
        self.builder.procedure.snapshots.push(snapshot);
        self.snapshots = Some(originals);
    }

    fn follow_names(&self, originals: &mut Originals<'a>, at: Point) {
        let ssa = self.ssa;
        let mut rename = |old: Var, new: Option<Var>| {
            originals.names.get_mut(old.index()).into_iter().for_each(|name| *name = new)
        };
        if let Some(previous) = at.index.checked_sub(1) {
            let defined = |body: &Body<'_>| body.blocks[at.block].stmts[previous].op.defined_var();
            defined(&originals.body).into_iter().for_each(|old| rename(old, defined(&ssa.body)));
        } else if at.block == 0 {
            originals
                .body
                .params
                .iter()
                .zip(&ssa.body.params)
                .for_each(|(old, new)| rename(old.0, Some(new.0)));
        } else {
            let predecessors = &ssa.graph.predecessors[at.block];
            for (slot, &old) in ssa.slots.iter().enumerate() {
                let here = Definition::Merge { block: at.block as u32, slot: slot as u32 };
                let merged =
                    ssa.merges[at.block].iter().map(|merge| merge.0).find(|&var| ssa.definition(var) == here);
                let mut incoming = predecessors.iter().map(|&from| ssa.at_exit(from, slot));
                let agreed = incoming.next().filter(|&first| incoming.all(|other| other == first));
                rename(old, merged.or(agreed));
            }
        }
    }
}
