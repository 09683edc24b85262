//! Turns one method into a constraint system, in one pass over its blocks.

mod arithmetic;
mod bits;
mod builder;
mod calls;
mod checks;
mod control;
mod counters;
mod heap;
mod memory;
mod objects;
mod rows;
mod snapshots;
mod values;

use std::collections::VecDeque;
use std::rc::Rc;

use bytecert_classfile::MethodDescriptor;
use bytecert_ir::{Check, CheckKind, Expr, Kind, Op, Var};
use bytecert_logic::BlockId;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use self::builder::{Builder, Scoped};
use self::control::{Arrival, Merge};
use self::memory::{Change, ENTRY, Node, NodeId, Place};
use self::values::{RefId, Reference, Value, class_type};
use crate::flow::{Definition, Point, Ssa, Use};
use crate::world::Effects;
use crate::{
    Aspect, FieldId, Formal, MethodId, Options, Predicate, Procedure, Source, Untranslatable, World,
};

/// The system that gives a method its meaning. It depends on the classes and the options, and on no claim.
pub fn translate(
    world: &World<'_>,
    method: MethodId,
    options: &Options,
) -> Result<Procedure, Untranslatable> {
    let overflow_checks = options.checks.contains(&CheckKind::Overflow);
    let ssa = world.ssa(method, overflow_checks)?;
    if !overflow_checks {
        world.note_outline(method, &ssa);
    }
    let mut translator = Translator::new(world, method, &ssa, options);
    translator.start()?;
    for &block in &ssa.graph.order {
        translator.enter(block);
        let code = &ssa.body.blocks[block];
        for (index, stmt) in code.stmts.iter().enumerate() {
            translator.builder.pc = stmt.pc;
            translator.take_snapshot(Point { block, index });
            let value = translator.statement(&stmt.op, Point { block, index });
            if let Some((to, value)) = stmt.op.defined_var().zip(value) {
                translator.values[to.0 as usize] = value;
            }
        }
        translator.builder.pc = code.end_pc;
        translator.take_snapshot(Point { block, index: code.stmts.len() });
        translator.terminate(block);
    }
    translator.finish_joins();
    translator.builder.count_iterations();
    Ok(translator.builder.procedure)
}

/// What differs from path to path.
#[derive(Clone, Debug)]
struct State {
    memory: NodeId,
    /// Objects whose invariant may not hold.
    dirty: Vec<(RefId, Predicate)>,
    /// In a constructor: whether `this` has become subject to its class's invariant.
    is_shown: bool,
}

struct Translator<'t, 'a> {
    world: &'t World<'a>,
    method: MethodId,
    ssa: &'t Ssa<'a>,
    options: &'t Options,
    builder: Builder<'t>,
    state: State,

    /// By variable of `ssa`.
    values: Vec<Value>,
    /// The variables that anything but an unread assignment depends on.
    needed: FixedBitSet,
    /// The variables whose object may gain another name.
    escaping: FixedBitSet,
    /// The variables whose array has an element invariant, and the field that it belongs to.
    array_owners: FxHashMap<Var, FieldId>,
    parameters: Vec<Value>,
    /// `this`, in a constructor.
    under_construction: Option<RefId>,

    references: Vec<Reference<'t>>,
    non_null: Scoped<RefId, ()>,
    cast_classes: Vec<&'t [u8]>,
    nodes: Vec<Node>,
    bounded_rows: Scoped<(RefId, RefId), ()>,
    stores_followed: usize,
    loads: FxHashMap<(Place, NodeId), Value>,
    opened: Scoped<(RefId, Predicate, NodeId), ()>,
    formals: FxHashMap<Predicate, Rc<[Formal]>>,

    // By block of `ssa`.
    block_ids: Vec<BlockId>,
    /// For a block with one predecessor, what that has left for it.
    entries: Vec<Option<(BlockId, State)>>,
    arrivals: Vec<Vec<Arrival>>,
    exit_memories: Vec<NodeId>,
    block_effects: Vec<Option<Effects>>,
    /// Parameters of joins that have no arguments yet.
    unfilled: VecDeque<(usize, Merge, Aspect)>,
    snapshots: Option<snapshots::Originals<'a>>,
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    fn new(world: &'t World<'a>, method: MethodId, ssa: &'t Ssa<'a>, options: &'t Options) -> Self {
        let blocks = ssa.body.blocks.len();
        let mut array_owners = world.array_owners(method.class, ssa, |_| {});
        array_owners.retain(|_, field| world.array_users(*field).is_some());
        Self {
            world,
            method,
            ssa,
            options,
            builder: Builder::new(&ssa.graph),
            state: State { memory: ENTRY, dirty: Vec::new(), is_shown: false },
            values: vec![Value::Untracked; ssa.definitions.len()],
            needed: FixedBitSet::new(),
            escaping: FixedBitSet::with_capacity(ssa.definitions.len()),
            array_owners,
            parameters: Vec::new(),
            under_construction: None,
            references: Vec::new(),
            non_null: Scoped::default(),
            cast_classes: Vec::new(),
            nodes: vec![Node { change: Change::Birth, previous: ENTRY, home: BlockId(0), pc: 0 }],
            bounded_rows: Scoped::default(),
            stores_followed: 0,
            loads: FxHashMap::default(),
            opened: Scoped::default(),
            formals: FxHashMap::default(),
            block_ids: vec![BlockId(0); blocks],
            entries: vec![None; blocks],
            arrivals: vec![Vec::new(); blocks],
            exit_memories: vec![ENTRY; blocks],
            block_effects: vec![None; blocks],
            unfilled: VecDeque::new(),
            snapshots: options.snapshots.then(|| snapshots::Originals::new(world, method, options)).flatten(),
        }
    }

    fn start(&mut self) -> Result<(), Untranslatable> {
        let (world, ssa, class) = (self.world, self.ssa, self.method.class);
        let counts = |op: &Op<'a>, operand: &Expr<'a>| match op {
            _ if self.options.snapshots => true,
            Op::Assign { .. } | Op::InvokeDynamic { .. } => false,
            Op::ArrayStore { element, array, value, .. } => {
                !std::ptr::eq(value, operand) || self.follows_stored(*element, array, value)
            }
            _ => true,
        };
        self.needed = ssa.dependencies(ssa.reads(counts), |_, _| {});
        self.find_escapes()?;

        // The first reference is `NULL`.
        self.new_reference(Source::Term { pc: 0 }, None);
        let method = world.method(self.method);
        let descriptor = MethodDescriptor::parse(method.descriptor)
            .map_err(|_| Untranslatable::Unsupported("the method's descriptor is malformed"))?;
        let receiver = (!method.is_static()).then(|| class_type(world.class(class).file.name));
        let declared = receiver.into_iter().chain(descriptor.parameters().map(Some));
        for ((&(var, kind), declared), position) in ssa.body.params.iter().zip(declared).zip(0..) {
            let source = Source::Parameter(position);
            let value = match kind {
                Kind::Ref if position == 0 && !method.is_static() => {
                    Value::Reference(self.new_object(source, declared))
                }
                Kind::Ref => Value::Reference(self.new_reference(source, declared)),
                _ => self.unknown_of_kind(kind, source),
            };
            if let (0, b"<init>", &Value::Reference(this)) = (position, method.name, &value) {
                self.under_construction = Some(this);
                self.reference_mut(this).is_confined = !self.escaping.contains(var.0 as usize);
            }
            self.values[var.0 as usize] = value.clone();
            self.parameters.push(value);
        }

        self.require_defaults(&world.written_fields(self.method));
        self.assume_precondition();
        self.entries[0] = Some((BlockId(0), self.state.clone()));
        Ok(())
    }

    fn find_escapes(&mut self) -> Result<(), Untranslatable> {
        let (world, ssa, class) = (self.world, self.ssa, self.method.class);
        let is_constructor = world.method(self.method).name == b"<init>";
        let is_this = |var| is_constructor && ssa.definition(var) == Definition::Parameter(0);
        let mut constructs_merged = false;
        ssa.for_each_escape(|var, how, _| {
            constructs_merged |=
                matches!((how, ssa.definition(var)), (Use::Constructed(_), Definition::Merge { .. }));
            let is_candidate = is_this(var) || ssa.is_allocated(&Expr::Var(var, Kind::Ref));
            let stays = || match how {
                Use::Returned => true,
                Use::Constructed(constructor) => !world.constructor_leaks(class, constructor),
                _ => {
                    matches!(ssa.defining_op(var), Some(Op::NewArray { .. }))
                        && world.only_borrows(class, how, true)
                }
            };
            if is_candidate && !self.escaping.contains(var.0 as usize) && !stays() {
                self.escaping.insert(var.0 as usize);
            }
        });
        let this_escapes = ssa
            .body
            .params
            .first()
            .is_some_and(|&(var, _)| is_this(var) && self.escaping.contains(var.0 as usize));
        if constructs_merged && this_escapes {
            return Err(Untranslatable::Unsupported(
                "the constructor may initialise `this` under another name",
            ));
        }
        Ok(())
    }

    /// Whether the statement can throw, or run other code.
    fn may_throw(&mut self, op: &Op<'a>) -> bool {
        match op {
            Op::Check(Check::Null(object)) => {
                let object = self.object(object);
                !self.is_surely_object(object)
            }
            // The first load of a string allocates it.
            Op::Assign { value: Expr::String(_), .. } => true,
            _ => op.can_throw() && !self.world.is_plain_access(self.method, op),
        }
    }

    fn before_throwing(&mut self, op: &Op<'a>) {
        if let Op::Invoke { method, args, .. } = op
            && method.name == b"<init>"
            && self.under_construction.is_some()
            && args.first().is_some_and(|receiver| self.ssa.is_parameter(receiver, 0))
        {
            self.before_chaining(*method);
        }
    }

    /// Translates a statement, and gives the value that it defines.
    fn statement(&mut self, op: &'t Op<'a>, at: Point) -> Option<Value> {
        self.before_throwing(op);
        if !self.state.dirty.is_empty() && self.may_throw(op) {
            self.publish();
        }
        self.apply_effects(self.world.preliminary_effects(self.method.class, op));
        let here = Source::Result { pc: self.builder.pc };
        match op {
            Op::Assign { value: Expr::Var(..), .. } | Op::MonitorEnter(_) | Op::MonitorExit(_) => {}
            Op::Assign { to, value } => {
                return (self.options.snapshots || self.needed.contains(to.0 as usize))
                    .then(|| self.value(value));
            }
            Op::Check(check) => self.check(check, at),
            Op::Catch { .. } | Op::Constant { dynamic: false, .. } => {
                return Some(Value::Reference(self.new_object(here, None)));
            }
            Op::Constant { kind, .. } => return Some(self.unknown_of_kind(*kind, here)),
            Op::New { to, class } => return Some(Value::Reference(self.allocate(*to, class_type(class)))),
            Op::NewArray { to, descriptor, lengths } => {
                return Some(self.allocate_array(*to, descriptor, lengths, at));
            }
            Op::InstanceOf { value, class, .. } => return Some(self.instance_of(value, class)),
            Op::GetField { object, field, .. } => return Some(self.get_field(object.as_ref(), *field)),
            Op::PutField { object, field, value } => self.put_field(object.as_ref(), *field, value),
            Op::ArrayLoad { element: bytecert_ir::Element::Float | bytecert_ir::Element::Double, .. } => {}
            Op::ArrayLoad { element, array, index, .. } => {
                return Some(self.load_element(*element, array, index));
            }
            Op::ArrayStore { element, array, index, value } => {
                self.store_element(*element, array, index, value)
            }
            Op::Invoke { dispatch, method, args, .. } => return Some(self.invoke(*dispatch, *method, args)),
            Op::InvokeDynamic { bootstrap, descriptor, .. } => {
                return Some(self.invoke_dynamic(*bootstrap, descriptor));
            }
        }
        None
    }
}
