//! The few things that others need to know of one method's code, found in one pass over it.

use bytecert_ir::{Dispatch, Expr, Member, Op, Terminator, Var};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::effects::Actions;
use super::hierarchy::is_plain_root;
use super::{ClassId, Exits, FieldId, MethodId, World};
use crate::flow::{Definition, Graph, Point, Ssa, Use};

/// Longer chains of constructors are taken for cycles.
const MAX_CHAIN: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Outline {
    /// By [`Exits`].
    pub actions: [Actions; 2],
    /// The parameter that every return gives back.
    pub returned: Option<u16>,
    /// The fields that it reads or writes on its own class or its first argument: for most, the receiver.
    pub own_fields: Vec<FieldId>,
    /// The methods that it calls on its receiver or its own class.
    pub own_calls: Vec<MethodId>,
    /// Array fields whose array it lets out of sight, or fills with one from elsewhere.
    pub shared_arrays: Vec<FieldId>,
    /// Array fields in whose array it may store a reference when the field already holds it.
    pub replaced_rows: Vec<FieldId>,
    /// For a constructor: whether it hands `this` to anything but the next constructors.
    leaks_this: bool,
    next_constructors: Vec<MethodId>,
}

impl<'a> World<'a> {
    /// `None` for a method without code, or with code that has no meaning.
    pub(super) fn outline(&self, id: MethodId) -> Option<&Outline> {
        let compute = || Some(self.draw_outline(id, &self.ssa(id, false).ok()?));
        self.method_cache(id).outline.get_or_init(compute).as_deref()
    }

    /// Spares lifting the method again for its outline. The code must have no overflow checks.
    pub(crate) fn note_outline(&self, id: MethodId, ssa: &Ssa<'a>) {
        self.method_cache(id).outline.get_or_init(|| Some(self.draw_outline(id, ssa)));
    }

    fn draw_outline(&self, id: MethodId, ssa: &Ssa<'a>) -> Box<Outline> {
        let mut outline = Box::new(Outline { returned: returned_parameter(ssa), ..Outline::default() });
        self.outline_actions(id, ssa, &mut outline);
        self.outline_escapes(id, ssa, &mut outline);
        outline
    }

    pub(crate) fn returned_parameter(&self, id: MethodId) -> Option<u16> {
        self.outline(id)?.returned
    }

    fn outline_actions(&self, id: MethodId, ssa: &Ssa<'a>, outline: &mut Outline) {
        let (method, blocks) = (self.method(id), &ssa.body.blocks);
        let is_receiver = |expr: &Expr<'a>| ssa.is_parameter(expr, 0);
        let is_inherited = |field: FieldId| self.extends(id.class, field.class);
        let is_new = |expr: &Expr<'a>, field: Option<FieldId>| {
            ssa.is_allocated(expr)
                || (method.name == b"<init>" && is_receiver(expr) && field.is_some_and(is_inherited))
        };
        let returns = ssa
            .graph
            .order
            .iter()
            .copied()
            .filter(|&block| matches!(blocks[block].end, Terminator::Return(_)));
        let may_return = Graph::closure(&ssa.graph.predecessors, returns);
        let [normal, any] = &mut outline.actions;
        for &block in &ssa.graph.order {
            if let Terminator::Try { body, handlers } = &blocks[block].end
                && let Some(first) = blocks[body.0 as usize].stmts.first()
                && handlers.iter().any(|handler| may_return.contains(handler.target.0 as usize))
            {
                self.statement_actions(id.class, &first.op, Exits::Any, is_new, normal);
            }
            for stmt in &blocks[block].stmts {
                if may_return.contains(block) && !normal.direct.unknown {
                    self.statement_actions(id.class, &stmt.op, Exits::Normal, is_new, normal);
                }
                if !any.direct.unknown {
                    self.statement_actions(id.class, &stmt.op, Exits::Any, is_new, any);
                }
                match &stmt.op {
                    Op::GetField { object, field, .. } | Op::PutField { object, field, .. }
                        if object.as_ref().is_none_or(is_receiver) =>
                    {
                        let found = self.resolve_field(id.class, *field, object.is_none()).found();
                        let is_own = |field: &FieldId| object.is_some() || field.class == id.class;
                        outline.own_fields.extend(
                            found.filter(|field| is_own(field) && !outline.own_fields.contains(field)),
                        );
                    }
                    Op::Invoke { dispatch, method, args, .. }
                        if *dispatch == Dispatch::Static || args.first().is_some_and(is_receiver) =>
                    {
                        let found = self.callee(id.class, *dispatch, *method, None).exact;
                        let is_own =
                            |callee: &MethodId| *dispatch != Dispatch::Static || callee.class == id.class;
                        outline.own_calls.extend(
                            found.filter(|callee| is_own(callee) && !outline.own_calls.contains(callee)),
                        );
                    }
                    _ => {}
                }
            }
        }
        for actions in &mut outline.actions {
            actions.direct.unknown |= method.access.is_synchronized();
            if actions.direct.unknown {
                *actions = Actions { direct: super::Effects::unknown(), calls: Vec::new() };
            }
            actions.calls.dedup();
            // No other method can tell when an initialiser sets a field that keeps its value.
            actions
                .direct
                .fields
                .retain(|field| !self.field(*field).access.is_static() || !self.is_stable(*field));
        }
    }

    fn outline_escapes(&self, id: MethodId, ssa: &Ssa<'a>, outline: &mut Outline) {
        let is_constructor = self.method(id).name == b"<init>";
        let owners = self.array_owners(id.class, ssa, |field| outline.shared_arrays.push(field));
        let mut placed = Vec::new();
        ssa.for_each_escape(|var, how, point| {
            if is_constructor && ssa.definition(var) == Definition::Parameter(0) {
                match how {
                    Use::Constructed(next) if is_plain_root(next.class) => {}
                    Use::Constructed(next) => match self.resolve_method(id.class, next).found() {
                        Some(next) => outline.next_constructors.push(next),
                        None => outline.leaks_this = true,
                    },
                    _ => outline.leaks_this = true,
                }
            }
            let Some(&owner) = owners.get(&var) else { return };
            let stays = match how {
                Use::Stored(field) => self.array_field(id.class, field) == Some(owner),
                _ => self.only_borrows(id.class, how, false),
            };
            if !stays {
                outline.shared_arrays.push(owner);
            } else if matches!(how, Use::Stored(_)) && self.field(owner).descriptor.starts_with(b"[[") {
                placed.push((
                    var,
                    point,
                    Graph::closure(&ssa.graph.successors, ssa.graph.successors[point.block].clone()),
                ));
            }
        });
        for (var, at) in ssa.row_stores() {
            let is_later = |(stored, point, after): &(Var, Point, FixedBitSet)| {
                *stored == var
                    && (after.contains(at.block) || (point.block == at.block && point.index < at.index))
            };
            let is_in_field =
                !matches!(ssa.defining_op(var), Some(Op::NewArray { .. })) || placed.iter().any(is_later);
            outline.replaced_rows.extend(owners.get(&var).filter(|_| is_in_field));
        }
    }

    fn array_field(&self, from: ClassId, field: Member<'a>) -> Option<FieldId> {
        let resolve = |is_static| self.resolve_field(from, field, is_static).found();
        field.descriptor.starts_with(b"[").then(|| resolve(false).or_else(|| resolve(true))).flatten()
    }

    /// The variables that hold an array read from a field, or allocated to be stored in one. Fields that
    /// are given any other array go to `shared`.
    pub(crate) fn array_owners(
        &self,
        from: ClassId,
        ssa: &Ssa<'a>,
        mut shared: impl FnMut(FieldId),
    ) -> FxHashMap<Var, FieldId> {
        let mut owners = FxHashMap::default();
        for stmt in ssa.body.blocks.iter().flat_map(|block| &block.stmts) {
            match &stmt.op {
                Op::GetField { to, field, .. } => {
                    owners.extend(self.array_field(from, *field).map(|field| (*to, field)))
                }
                Op::PutField { field, value, .. } => match (self.array_field(from, *field), value) {
                    (None, _) | (_, Expr::Null) => {}
                    (Some(field), Expr::Var(var, _)) if ssa.is_allocated(value) => {
                        if *owners.entry(*var).or_insert(field) != field {
                            shared(field);
                        }
                    }
                    (Some(field), _) => shared(field),
                },
                _ => {}
            }
        }
        owners
    }

    /// Whether the use is a call of the JDK that keeps no hold of the array, and at most writes it if allowed.
    pub(crate) fn only_borrows(&self, from: ClassId, how: Use<'a>, may_write: bool) -> bool {
        let Use::Argument { dispatch, method, position } = how else { return false };
        let contract = self.callee(from, dispatch, method, None).contract;
        contract
            .is_some_and(|contract| contract.borrows(position) && (may_write || !contract.writes(position)))
    }

    /// Whether the constructor, or one that it chains to, lets other code get hold of `this`.
    pub(crate) fn constructor_leaks(&self, from: ClassId, constructor: Member<'a>) -> bool {
        !is_plain_root(constructor.class)
            && self.resolve_method(from, constructor).found().is_none_or(|id| self.leaks_this(id))
    }

    pub(super) fn leaks_this(&self, constructor: MethodId) -> bool {
        let mut pending = vec![constructor];
        for _ in 0..MAX_CHAIN {
            let Some(next) = pending.pop() else { return false };
            match self.outline(next) {
                Some(outline) if !outline.leaks_this => pending.extend(&outline.next_constructors),
                _ => break,
            }
        }
        true
    }
}

fn returned_parameter(ssa: &Ssa<'_>) -> Option<u16> {
    let mut returned = ssa.body.blocks.iter().filter_map(|block| match block.end {
        Terminator::Return(Some(Expr::Var(var, bytecert_ir::Kind::Ref))) => Some(ssa.definition(var)),
        Terminator::Return(_) => Some(Definition::Undefined),
        _ => None,
    });
    match returned.next()? {
        first @ Definition::Parameter(position) if returned.all(|other| other == first) => Some(position),
        _ => None,
    }
}
