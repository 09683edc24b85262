//! What a statement or a whole call may change.

use bytecert_classfile::{BaseType, MethodDescriptor, tag};
use bytecert_ir::{Dispatch, Element, Expr, Member, Op};
use smallvec::SmallVec;

use super::{Callee, ClassId, FieldId, MethodId, World};
use crate::contracts::Purity;

/// How many methods are followed from one call before its effects count as unknown.
const MAX_FOLLOWED: usize = 96;
/// Likewise, how many fields they may touch.
const MAX_FIELDS: usize = 192;

/// Which runs of a method are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exits {
    /// Those that return. Code that only builds an exception's message plays no part in them.
    Normal,
    Any,
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// Unseen code may run, or other threads' writes may show.
    pub unknown: bool,
    /// The JDK may change its own fields.
    pub jdk: bool,
    /// A bit for each [`Element`] type of which an array may be written.
    pub arrays: u8,
    pub fields: SmallVec<[FieldId; 2]>,
    /// Gathered for [`Exits::Any`] alone.
    pub static_reads: SmallVec<[FieldId; 2]>,
}

impl Effects {
    pub fn unknown() -> Self {
        Self { unknown: true, ..Self::default() }
    }

    pub fn of_array(element: Element) -> Self {
        Self { arrays: 1 << element as u8, ..Self::default() }
    }

    pub fn of_field(field: FieldId) -> Self {
        Self { fields: [field].into_iter().collect(), ..Self::default() }
    }

    fn size(&self) -> usize {
        self.fields.len() + self.static_reads.len()
    }

    pub fn changes_nothing(&self) -> bool {
        !self.unknown && !self.jdk && self.arrays == 0 && self.fields.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        self.unknown |= other.unknown;
        self.jdk |= other.jdk;
        self.arrays |= other.arrays;
        for (ours, theirs) in
            [(&mut self.fields, &other.fields), (&mut self.static_reads, &other.static_reads)]
        {
            for field in theirs {
                if !ours.contains(field) {
                    ours.push(*field);
                }
            }
        }
    }
}

/// What a piece of code does itself, and the methods that do the rest.
#[derive(Clone, Debug, Default)]
pub struct Actions {
    pub direct: Effects,
    pub calls: Vec<(MethodId, Exits)>,
}

impl<'a> World<'a> {
    /// What a call of the method may change of the objects that existed before it, its receiver aside
    /// when it is a constructor.
    pub(crate) fn effects(&self, id: MethodId, exits: Exits) -> &Effects {
        self.method_cache(id).effects[exits as usize].get_or_init(|| {
            let mut total = Effects::default();
            let mut reached = vec![(id, exits)];
            let mut next = 0;
            while let Some(&(method, exits)) = reached.get(next) {
                let Some(actions) = self.outline(method).map(|outline| &outline.actions[exits as usize])
                else {
                    return Box::new(Effects::unknown());
                };
                if actions.direct.unknown
                    || reached.len() > MAX_FOLLOWED
                    || total.size() + actions.direct.size() > MAX_FIELDS
                {
                    return Box::new(Effects::unknown());
                }
                total.add(&actions.direct);
                for call in &actions.calls {
                    if !reached.contains(call) {
                        reached.push(*call);
                    }
                }
                next += 1;
            }
            Box::new(total)
        })
    }

    pub(super) fn total_effects(&self, actions: Actions) -> Effects {
        let mut total = actions.direct;
        for (method, exits) in actions.calls {
            total.add(self.effects(method, exits));
        }
        total
    }

    /// What may happen before a statement has its own effect: static initialisers, and the writes of other
    /// threads.
    pub(crate) fn preliminary_effects(&self, from: ClassId, op: &Op<'a>) -> Effects {
        let mut actions = Actions::default();
        self.preliminary_actions(from, op, Exits::Normal, &mut actions);
        self.total_effects(actions)
    }

    pub(crate) fn call_effects(&self, from: ClassId, callee: Callee) -> Effects {
        let mut actions = Actions::default();
        self.call_actions(from, callee, Exits::Normal, &mut actions);
        self.total_effects(actions)
    }

    /// Everything that a statement may change when it completes.
    pub(crate) fn statement_effects(&self, from: ClassId, op: &Op<'a>, exits: Exits) -> Effects {
        let mut actions = Actions::default();
        self.statement_actions(from, op, exits, |_, _| false, &mut actions);
        self.total_effects(actions)
    }

    /// Writes to an object that `is_new` are left out.
    pub(super) fn statement_actions(
        &self,
        from: ClassId,
        op: &Op<'a>,
        exits: Exits,
        is_new: impl Fn(&Expr<'a>, Option<FieldId>) -> bool,
        actions: &mut Actions,
    ) {
        self.preliminary_actions(from, op, exits, actions);
        match op {
            Op::PutField { object, field, .. } => {
                match self.resolve_field(from, *field, object.is_none()).found() {
                    Some(field) if object.as_ref().is_some_and(|object| is_new(object, Some(field))) => {}
                    Some(field) => actions.direct.add(&Effects::of_field(field)),
                    None => actions.direct.unknown = true,
                }
            }
            Op::GetField { object: None, field, .. } if exits == Exits::Any => {
                let read = self.resolve_field(from, *field, true).found();
                actions
                    .direct
                    .static_reads
                    .extend(read.filter(|field| !actions.direct.static_reads.contains(field)));
            }
            Op::ArrayStore { element, array, .. } if !is_new(array, None) => {
                actions.direct.add(&Effects::of_array(*element))
            }
            Op::Invoke { dispatch, method, .. } => {
                self.call_actions(from, self.callee(from, *dispatch, *method, None), exits, actions)
            }
            _ => {}
        }
    }

    fn preliminary_actions(&self, from: ClassId, op: &Op<'a>, exits: Exits, actions: &mut Actions) {
        let mut initialized = None;
        match op {
            Op::New { class, .. } => initialized = Some(*class),
            Op::Invoke { dispatch: Dispatch::Static, method, .. } => {
                let declaring =
                    self.resolve_method(from, *method).found().map(|id| self.class(id.class).file.name);
                initialized = declaring.or(Some(method.class));
            }
            Op::GetField { object, field, .. } | Op::PutField { object, field, .. } => {
                let resolved = self.resolve_field(from, *field, object.is_none()).found();
                // An unresolved field may be volatile.
                let synchronizes = resolved.is_none_or(|id| self.field(id).access.is_volatile());
                actions.direct.unknown |= synchronizes;
                initialized = resolved.filter(|_| object.is_none()).map(|id| self.class(id.class).file.name);
            }
            Op::InvokeDynamic { bootstrap, descriptor, .. } => {
                initialized = lambda_interface(*bootstrap, descriptor);
                actions.direct.unknown |= initialized.is_none() && !joins_values(*bootstrap, descriptor);
                // Linking the call computes its bootstrap arguments.
                actions.direct.unknown |= self.has_dynamic_constants(from);
            }
            Op::Constant { dynamic, .. } => actions.direct.unknown |= dynamic,
            Op::MonitorEnter(_) | Op::MonitorExit(_) => actions.direct.unknown = true,
            _ => {}
        }
        match initialized.map(|class| self.initializers(from, class)) {
            Some(Some(initializers)) => actions.calls.extend(initializers.into_iter().map(|id| (id, exits))),
            Some(None) => actions.direct.unknown = true,
            None => {}
        }
    }

    fn has_dynamic_constants(&self, id: ClassId) -> bool {
        let (class, pool) = (self.class(id), &self.class(id).file.pool);
        *class.has_dynamic_constants.get_or_init(|| (1..pool.count()).any(|at| pool.tag(at) == tag::DYNAMIC))
    }

    fn call_actions(&self, from: ClassId, callee: Callee, exits: Exits, actions: &mut Actions) {
        // Unknown code cannot reach an array that is only lent to a contract, so this is said in any case.
        actions.direct.arrays |= callee.contract.map_or(0, |contract| contract.written_arrays);
        // Inside the JDK, the state that a contract calls private is in plain sight.
        let contract = callee.contract.filter(|contract| match contract.purity {
            Purity::Function => true,
            Purity::Contained => !self.class(from).in_jdk,
            Purity::Unknown => false,
        });
        match (contract, callee.exact) {
            (Some(contract), _) => actions.direct.jdk |= contract.purity == Purity::Contained,
            (None, Some(id)) => actions.calls.push((id, exits)),
            (None, None) => actions.direct.unknown = true,
        }
    }

    /// Whether the effects may change a field of an object that others can reach.
    pub(crate) fn may_write(&self, effects: &Effects, field: FieldId) -> bool {
        effects.unknown || (effects.jdk && self.class(field.class).in_jdk) || effects.fields.contains(&field)
    }
}

/// Making a lambda runs no code of the program's but its interface's initialisers. One from `altMetafactory`
/// may have further interfaces.
fn lambda_interface<'a>(bootstrap: Member<'_>, descriptor: &'a [u8]) -> Option<&'a [u8]> {
    let is_plain =
        bootstrap.class == b"java/lang/invoke/LambdaMetafactory" && bootstrap.name == b"metafactory";
    match MethodDescriptor::parse(descriptor).ok()?.result()?.base {
        BaseType::Class(name) if is_plain => Some(name),
        _ => None,
    }
}

/// Joining strings and numbers runs no code of the program's.
fn joins_values(bootstrap: Member<'_>, descriptor: &[u8]) -> bool {
    bootstrap.class == b"java/lang/invoke/StringConcatFactory"
        && crate::contracts::takes_only_values(descriptor)
}
