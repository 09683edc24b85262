//! What other code can see of a field while its object or class is being initialised.

use bytecert_ir::{Check, Expr, Member, Op, Terminator};
use fixedbitset::FixedBitSet;

use super::effects::Actions;
use super::{ClassId, Exits, FieldId, MethodId, World};
use crate::flow::{Definition, Graph, Point, Ssa, Use};

/// Sets of the class's own instance fields, by index.
#[derive(Debug)]
pub(super) struct Construction {
    /// Read, or left within reach of other code, before a constructor has written them.
    early: FixedBitSet,
    /// Written by a constructor on another object, or when others may already hold this one.
    late: FixedBitSet,
    /// Whether a constructor writes a field and then chains to another of the same class.
    writes_before_chaining: bool,
}

/// The fields that have surely been written, and whether the superclass's constructor may have run.
#[derive(Clone)]
struct Progress {
    written: FixedBitSet,
    registered: bool,
}

impl<'a> World<'a> {
    /// Whether every read of the field gives one value, outside the initialiser that writes it.
    pub fn is_stable(&self, id: FieldId) -> bool {
        *self.field_cache(id).stable.get_or_init(|| {
            let access = self.field(id).access;
            let initializer: &[u8] = if access.is_static() { b"<clinit>" } else { b"<init>" };
            let initializes =
                |writer: &MethodId| writer.class == id.class && self.method(*writer).name == initializer;
            self.writers(id).is_some_and(|writers| writers.iter().all(initializes))
                && (access.is_static() || !self.construction(id.class).late.contains(id.index.into()))
        })
    }

    /// Whether a read may find the zero or null that the field starts with.
    pub(crate) fn shows_default(&self, id: FieldId) -> bool {
        if self.field(id).access.is_static() {
            self.class(id.class)
                .early_statics
                .get_or_init(|| self.early_statics(id.class))
                .contains(id.index.into())
        } else {
            self.construction(id.class).early.contains(id.index.into())
        }
    }

    /// Whether the class's own fields are all zero when one of its constructors starts.
    pub(crate) fn starts_blank(&self, class: ClassId) -> bool {
        !self.construction(class).writes_before_chaining
    }

    /// Whether nobody can see the object until this constructor returns, and nobody ever if it throws.
    pub(crate) fn builds_unseen(&self, constructor: MethodId) -> bool {
        !self.is_finalizable(constructor.class) && !self.leaks_this(constructor)
    }

    /// Whether others may get hold of the object during this call of a superclass's constructor.
    pub(crate) fn superclass_exposes(&self, class: ClassId, constructor: Member<'a>) -> bool {
        self.constructor_leaks(class, constructor)
            || (constructor.class != b"java/lang/Object" && self.is_finalizable(class))
    }

    /// Whether the instruction is sure to link, given a receiver: it names a field of its own class.
    pub(crate) fn is_plain_access(&self, method: MethodId, op: &Op<'a>) -> bool {
        let (Op::GetField { object, field, .. } | Op::PutField { object, field, .. }) = op else {
            return false;
        };
        let declared =
            self.declared_field(method.class, field.name, field.descriptor).map(|id| self.field(id).access);
        let is_allowed = |is_final: bool| {
            !is_final || matches!(op, Op::GetField { .. }) || self.method(method).name == b"<init>"
        };
        object.is_some()
            && field.class == self.class(method.class).file.name
            && declared.is_some_and(|access| {
                !access.is_static() && !access.is_volatile() && is_allowed(access.is_final())
            })
    }

    pub(super) fn constructors(&self, class: ClassId) -> impl Iterator<Item = MethodId> + '_ {
        self.methods(class).filter(|&id| self.method(id).name == b"<init>" && self.is_reachable(id))
    }

    fn construction(&self, class: ClassId) -> &Construction {
        self.class(class).construction.get_or_init(|| {
            let empty = FixedBitSet::with_capacity(self.class(class).file.fields.len());
            let mut found = Construction { early: empty.clone(), late: empty, writes_before_chaining: false };
            if self.is_deserializable(class) {
                found.early.insert_range(..);
            }
            for constructor in self.constructors(class) {
                match self.ssa(constructor, false) {
                    Ok(ssa) => self.follow_constructor(constructor, &ssa, &mut found),
                    Err(_) => {
                        found.early.insert_range(..);
                        found.late.insert_range(..);
                        found.writes_before_chaining = true;
                    }
                }
            }
            found
        })
    }

    fn follow_constructor(&self, id: MethodId, ssa: &Ssa<'a>, found: &mut Construction) {
        let class = id.class;
        let is_this = |expr: &Expr<'a>| ssa.is_parameter(expr, 0);
        let own = |field: &Member<'a>| self.own_field(class, *field, false);
        let mut leaks = Vec::new();
        ssa.for_each_escape(|var, how, point| {
            let is_kept = || matches!(how, Use::Constructed(next) if !self.constructor_leaks(class, next));
            if ssa.definition(var) == Definition::Parameter(0) && !is_kept() {
                leaks.push(point);
            }
        });
        // A call that takes `this` may keep it and then throw, to a handler of the `Try` before its block.
        let is_try = |&block: &usize| matches!(ssa.body.blocks[block].end, Terminator::Try { .. });
        let next_blocks = |leak: &Point| {
            let block = leak.block;
            let guards = ssa.graph.predecessors[block].iter().copied().filter(is_try);
            let handlers =
                guards.flat_map(|guard| &ssa.graph.successors[guard]).filter(move |&&to| to != block);
            ssa.graph.successors[block].iter().chain(handlers).copied()
        };
        let after_leak = Graph::closure(&ssa.graph.successors, leaks.iter().flat_map(next_blocks));
        let is_finalizable = self.is_finalizable(class);
        let mut writes_early = false;
        follow(ssa, found.early.len(), |point, op, progress| {
            let mut exposes = leaks.contains(&point);
            let mut may_throw = true;
            match op {
                Some(op @ Op::PutField { object: Some(object), field, .. }) => {
                    may_throw = !is_this(object) || !self.is_plain_access(id, op);
                    if let Some(field) = own(field) {
                        let leaked = after_leak.contains(point.block)
                            || leaks
                                .iter()
                                .any(|leak| leak.block == point.block && leak.index <= point.index);
                        found.late.set(field, found.late[field] || leaked || !is_this(object));
                        writes_early |= !progress.registered;
                        if is_this(object) && !may_throw && !exposes {
                            progress.written.insert(field);
                        }
                    }
                }
                Some(op @ Op::GetField { object: Some(object), field, .. }) if is_this(object) => {
                    may_throw = !self.is_plain_access(id, op);
                    found.early.extend(own(field).filter(|&field| !progress.written[field]));
                }
                Some(Op::Invoke { method, args, .. })
                    if method.name == b"<init>" && !args.first().is_some_and(|arg| ssa.is_allocated(arg)) =>
                {
                    let chains = method.class == self.class(class).file.name;
                    found.writes_before_chaining |= chains && writes_early;
                    if args.first().is_some_and(is_this) {
                        // The other constructor answers for whatever it shows or leaves unwritten.
                        exposes = !chains && self.superclass_exposes(class, *method);
                        if chains {
                            progress.written.insert_range(..);
                        }
                        progress.registered = true;
                        may_throw = false;
                    }
                }
                Some(Op::Check(Check::Null(object))) => may_throw = !is_this(object),
                Some(Op::Assign { value, .. }) => may_throw = matches!(value, Expr::String(_)),
                Some(Op::Catch { .. }) => may_throw = false,
                Some(_) => {}
                None => {
                    let end = &ssa.body.blocks[point.block].end;
                    exposes |= matches!(end, Terminator::Return(_));
                    may_throw = matches!(end, Terminator::Throw(_));
                }
            }
            if exposes || (may_throw && is_finalizable && progress.registered) {
                found.early.extend(progress.written.zeroes());
            }
        });
        // A write may also come round a loop to a chaining call that was visited before it.
        found.writes_before_chaining |=
            writes_early && ssa.graph.order.iter().any(|&block| ssa.graph.is_loop_head(block));
    }

    /// The static fields that may be read before the class's initialiser has written them.
    fn early_statics(&self, class: ClassId) -> FixedBitSet {
        let count = self.class(class).file.fields.len();
        let mut early = FixedBitSet::with_capacity(count);
        let initializer = self.declared_method(class, b"<clinit>", b"()V");
        let before = self.initializers_above(class, |other| other == class);
        let (Some(Ok(ssa)), Some(before)) = (initializer.map(|id| self.ssa(id, false)), before) else {
            early.insert_range(..);
            return early;
        };
        let mut expose = |effects: super::Effects, written: &FixedBitSet| {
            let reads = effects.static_reads.iter().filter(|field| field.class == class);
            early.extend(reads.map(|field| usize::from(field.index)).filter(|&field| !written[field]));
            if effects.unknown {
                early.extend(written.zeroes());
            }
        };
        let calls = before.into_iter().map(|id| (id, Exits::Any)).collect();
        expose(
            self.total_effects(Actions { calls, ..Actions::default() }),
            &FixedBitSet::with_capacity(count),
        );
        follow(&ssa, count, |point, op, progress| match op {
            Some(op) => {
                expose(self.statement_effects(class, op, Exits::Any), &progress.written);
                if let Op::PutField { object: None, field, .. } = op {
                    progress.written.extend(self.own_field(class, *field, true));
                }
            }
            None if matches!(ssa.body.blocks[point.block].end, Terminator::Return(_)) => {
                expose(super::Effects::unknown(), &progress.written)
            }
            None => {}
        });
        early
    }

    fn own_field(&self, class: ClassId, field: Member<'a>, is_static: bool) -> Option<usize> {
        self.resolve_field(class, field, is_static)
            .found()
            .filter(|id| id.class == class)
            .map(|id| id.index.into())
    }
}

/// Visits each statement, then each terminator as `None`. Progress only grows along a path, so a back edge
/// adds nothing to what holds on entering its loop.
fn follow<'a>(ssa: &Ssa<'a>, fields: usize, mut visit: impl FnMut(Point, Option<&Op<'a>>, &mut Progress)) {
    let start = Progress { written: FixedBitSet::with_capacity(fields), registered: false };
    let mut exits: Vec<Option<Progress>> = vec![None; ssa.body.blocks.len()];
    for &block in &ssa.graph.order {
        let mut incoming = ssa.graph.forward_predecessors(block).filter_map(|from| exits[from].as_ref());
        let mut progress = incoming.next().unwrap_or(&start).clone();
        for other in incoming {
            progress.written.intersect_with(&other.written);
            progress.registered |= other.registered;
        }
        if ssa.graph.is_irreducible(block) {
            progress.written.clear();
        }
        let stmts = &ssa.body.blocks[block].stmts;
        for (index, op) in stmts.iter().map(|stmt| Some(&stmt.op)).chain([None]).enumerate() {
            visit(Point { block, index }, op, &mut progress);
        }
        exits[block] = Some(progress);
    }
}
