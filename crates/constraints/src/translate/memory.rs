//! Fields and array elements as values.
//!
//! Memory is a chain of nodes, each a change to the one before. To read a place is to walk back to the
//! latest node that may have changed it. Two reads that stop at the same node give the same value, which
//! is how `this.buf.length` keeps its meaning from a test to a use.

use bytecert_classfile::FieldType;
use bytecert_ir::Element;
use bytecert_logic::{BlockId, Linear};

use super::Translator;
use super::control::Merge;
use super::values::{RefId, Value};
use crate::ranges::{element_range, stored_range};
use crate::world::Effects;
use crate::{Aspect, FieldId, Source};

/// How far one read walks before it settles for an unknown value.
const MAX_WALK: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(u32);

pub const ENTRY: NodeId = NodeId(0);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// A static field has no base.
    Field(Option<RefId>, FieldId),
    Element(RefId, Element, Linear),
    /// An array's [`Aspect::Rows`].
    Rows(RefId),
}

impl Place {
    fn base(&self) -> Option<RefId> {
        match *self {
            Self::Field(base, _) => base,
            Self::Element(array, ..) | Self::Rows(array) => Some(array),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Change {
    /// The method starts, or an object is allocated.
    Birth,
    /// `None` where the value is not followed.
    Store(Place, Option<Value>),
    Effects(Effects),
    /// A constructor runs on the object.
    Construct {
        object: RefId,
        keeps_own_fields: bool,
    },
    /// Paths meet at this IR block. The effects cover every path from its dominator; `None` is anything.
    Join(usize, Option<Effects>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub change: Change,
    pub previous: NodeId,
    pub home: BlockId,
    pub pc: u32,
}

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn change_memory(&mut self, change: Change) {
        self.nodes.push(Node {
            change,
            previous: self.state.memory,
            home: self.builder.scopes.current,
            pc: self.builder.pc,
        });
        self.state.memory = NodeId(self.nodes.len() as u32 - 1);
    }

    pub(super) fn apply_effects(&mut self, effects: Effects) {
        if !effects.changes_nothing() {
            self.change_memory(Change::Effects(effects));
        }
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// Adds what happened between `start` and the later `end`; `None` stands for anything.
    pub(super) fn add_changes(
        &self,
        total: &mut Effects,
        start: NodeId,
        end: NodeId,
        seen: &mut rustc_hash::FxHashSet<NodeId>,
    ) -> Option<()> {
        let mut at = end;
        while at != start && seen.insert(at) {
            match &self.node(at).change {
                Change::Birth if at == ENTRY => return None,
                Change::Store(Place::Field(_, field), _) => total.add(&Effects::of_field(*field)),
                Change::Store(Place::Element(_, element, _), _) => total.add(&Effects::of_array(*element)),
                Change::Store(Place::Rows(_), _) => return None,
                Change::Effects(effects) => total.add(effects),
                Change::Join(_, effects) => total.add(effects.as_ref()?),
                // Of any other object, nothing is known before its constructor has run.
                Change::Construct { object, .. } if Some(*object) == self.under_construction => return None,
                Change::Construct { .. } | Change::Birth => {}
            }
            at = self.node(at).previous;
        }
        Some(())
    }

    pub(super) fn are_distinct(&self, a: RefId, b: RefId) -> bool {
        let (earlier, later) = (self.reference(a.min(b)), self.reference(a.max(b)));
        let is_parameter = matches!(self.builder.procedure.source(later.source), Source::Parameter(_));
        a != b
            && ((later.is_allocated && self.builder.scopes.contains(earlier.first_seen))
                || later.is_confined
                || earlier.is_confined
                || (Some(a.min(b)) == self.under_construction && is_parameter))
    }

    /// Whether nothing that runs during this method can change the field of this base.
    fn is_fixed(&self, base: Option<RefId>, field: FieldId) -> bool {
        let method = self.world.method(self.method);
        let initializes = match base {
            Some(_) => base == self.under_construction,
            None => method.name == b"<clinit>",
        };
        let may_write = self.reads_stream() || (initializes && field.class == self.method.class);
        !may_write && self.world.is_stable(field)
    }

    /// Whether the method is `readObject` or a helper of it, which may have the stream fill in final fields.
    fn reads_stream(&self) -> bool {
        const STREAM: &[u8] = b"Ljava/io/ObjectInputStream;";
        self.world.method(self.method).descriptor.windows(STREAM.len()).any(|part| part == STREAM)
    }

    fn may_change(&self, effects: &Effects, place: &Place) -> bool {
        let is_reachable = place.base().is_none_or(|base| !self.reference(base).is_confined);
        let may_store = |element: Element| {
            effects.arrays & (1 << element as u8) != 0 || (is_reachable && effects.unknown)
        };
        match place {
            Place::Field(_, field) => {
                let is_ours_to_write = || self.world.is_stable(*field) && !self.reads_stream();
                effects.fields.contains(field)
                    || (is_reachable && self.world.may_write(effects, *field) && !is_ours_to_write())
            }
            Place::Element(_, element, _) => may_store(*element),
            Place::Rows(_) => may_store(Element::Ref),
        }
    }

    fn may_overlap(&self, a: &Place, b: &Place) -> bool {
        let same_slot = match (a, b) {
            (Place::Field(_, ours), Place::Field(_, theirs)) => ours == theirs,
            (Place::Element(_, ours, i), Place::Element(_, theirs, j)) => {
                ours == theirs && (i.terms() != j.terms() || i == j)
            }
            (Place::Element(_, Element::Ref, _), Place::Rows(_)) => true,
            _ => false,
        };
        same_slot && a.base().zip(b.base()).is_none_or(|(a, b)| !self.are_distinct(a, b))
    }

    pub(super) fn load(&mut self, place: Place) -> Value {
        self.load_at(place, self.state.memory)
    }

    pub(super) fn load_at(&mut self, place: Place, start: NodeId) -> Value {
        let born = place.base().map_or(ENTRY, |base| self.reference(base).born);
        let start = if matches!(place, Place::Field(base, field) if self.is_fixed(base, field)) {
            born
        } else {
            start
        };
        let mut key = (place, start);
        let mut walked = 0;
        let value = loop {
            if let Some(known) = self.loads.get(&key) {
                break known.clone();
            }
            let (place, at) = (&key.0, key.1);
            let node = self.node(at);
            let stops = match &node.change {
                _ if at == born || at == ENTRY || walked == MAX_WALK => true,
                Change::Store(written, Some(value)) if written == place => break value.clone(),
                Change::Store(written, _) => self.may_overlap(written, place),
                Change::Effects(effects) | Change::Join(_, Some(effects)) => self.may_change(effects, place),
                Change::Join(_, None) => true,
                Change::Construct { object, keeps_own_fields } => {
                    let is_kept = |field: &FieldId| *keeps_own_fields && field.class == self.method.class;
                    matches!(place, Place::Field(Some(base), field) if base == object && !is_kept(field))
                }
                Change::Birth => false,
            };
            if stops {
                let value = self.first_read(key.0.clone(), at, at == born);
                self.loads.insert(key.clone(), value.clone());
                break value;
            }
            key.1 = node.previous;
            walked += 1;
        };
        if key.1 != start {
            self.loads.insert((key.0, start), value.clone());
        }
        value
    }

    /// The value of a place at the node that last may have changed it.
    fn first_read(&mut self, place: Place, at: NodeId, is_birth: bool) -> Value {
        let Node { home: node_home, pc, .. } = *self.node(at);
        let base_home = place.base().map_or(BlockId(0), |base| self.reference(base).home);
        let (home, source, declared, bounds) = match &place {
            &Place::Rows(array) => return Value::Number(self.first_rows(array, at, is_birth)),
            Place::Field(base, field) => {
                let Some(declared) = self.world.field_type(*field) else { return Value::Untracked };
                if at == ENTRY && self.starts_blank(*base, *field) {
                    return Self::default_value(declared);
                }
                let base = base.map(|base| self.reference(base).source);
                let source = Source::Field { base, field: *field, since: (at != ENTRY).then_some(pc) };
                (base_home.max(node_home), source, Some(declared), stored_range(declared))
            }
            Place::Element(array, element, index) => {
                let declared = self.reference(*array).declared.and_then(FieldType::component);
                let home = base_home.max(node_home).max(self.builder.home_of(index));
                (home, Source::Element { pc: self.builder.pc }, declared, element_range(*element))
            }
        };
        let merge = match (&self.node(at).change, &place) {
            (Change::Join(join, _), Place::Field(..)) if !is_birth && base_home < node_home => {
                Some((*join, Merge::Place(place.clone())))
            }
            _ => None,
        };
        if let Some(bounds) = bounds {
            let source = self.builder.source(source);
            let var = self.builder.variable(bounds, home, source, Aspect::Value);
            merge.into_iter().for_each(|(join, merge)| self.add_parameter(join, var, merge, Aspect::Value));
            return Value::Number(var.into());
        }
        let rows = match place {
            Place::Element(array, Element::Ref, _) if is_birth => self.reference(array).rows.clone(),
            _ => Vec::new(),
        };
        let has_fixed_rows = matches!(place, Place::Field(_, field) if self.world.has_fixed_rows(field));
        let id = self.new_reference(source, declared);
        let reference = self.reference_mut(id);
        (reference.home, reference.born, reference.merge) = (home, at, merge);
        reference.has_fixed_rows = has_fixed_rows;
        if let [length, deeper @ ..] = &rows[..] {
            reference
                .measures
                .extend([(Aspect::NonNull, Linear::number(1)), (Aspect::Length, length.clone())]);
            reference.rows = deeper.to_vec();
        }
        Value::Reference(id)
    }

    /// Whether the field is still zero when this constructor starts.
    fn starts_blank(&self, base: Option<RefId>, field: FieldId) -> bool {
        field.class == self.method.class
            && base.is_some()
            && base == self.under_construction
            && self.world.starts_blank(field.class)
    }
}
