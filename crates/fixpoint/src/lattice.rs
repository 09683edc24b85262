//! The lattice trait and the usual ways to build one lattice from others.

use std::collections::{BTreeMap, BTreeSet};

pub use fixedbitset::FixedBitSet;

/// A join semilattice with optional extrapolation. Each operation works in place and returns whether
/// `self` changed.
///
/// There is no bottom here: solvers use `None` for "not reached", and `Option<L>` is the lifted lattice.
pub trait Lattice: Clone {
    /// Whether `self` is at most `other`, that is, at least as precise.
    fn leq(&self, other: &Self) -> bool;

    /// Raises `self` to an upper bound of both.
    fn join(&mut self, other: &Self) -> bool;

    /// Like `join`, but any sequence of widenings becomes stable. The default suits finite heights.
    fn widen(&mut self, other: &Self) -> bool {
        self.join(other)
    }

    /// Given `other ⊑ self`, lowers `self` to a value between the two, such that any sequence of
    /// narrowings becomes stable. The default keeps `self`.
    fn narrow(&mut self, _other: &Self) -> bool {
        false
    }
}

/// `false ⊑ true`.
impl Lattice for bool {
    fn leq(&self, other: &Self) -> bool {
        self <= other
    }

    fn join(&mut self, other: &Self) -> bool {
        let changed = *other && !*self;
        *self |= *other;
        changed
    }
}

/// Incomparable values between a bottom and a top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flat<T> {
    /// No value.
    Bottom,
    /// Exactly this value.
    Value(T),
    /// Any value.
    Top,
}

impl<T: Clone + PartialEq> Lattice for Flat<T> {
    fn leq(&self, other: &Self) -> bool {
        matches!(self, Flat::Bottom) || matches!(other, Flat::Top) || self == other
    }

    fn join(&mut self, other: &Self) -> bool {
        if other.leq(self) {
            return false;
        }
        *self = if matches!(self, Flat::Bottom) { other.clone() } else { Flat::Top };
        true
    }
}

/// A lattice that also has greatest lower bounds, so that [`Dual`] can turn it over.
pub trait Meet: Lattice {
    /// Lowers `self` to the greatest lower bound of both, and returns whether it changed.
    fn meet(&mut self, other: &Self) -> bool;
}

/// The powerset, ordered by inclusion.
impl<T: Clone + Ord> Lattice for BTreeSet<T> {
    fn leq(&self, other: &Self) -> bool {
        self.is_subset(other)
    }

    fn join(&mut self, other: &Self) -> bool {
        let before = self.len();
        self.extend(other.iter().cloned());
        self.len() != before
    }
}

impl<T: Clone + Ord> Meet for BTreeSet<T> {
    fn meet(&mut self, other: &Self) -> bool {
        let before = self.len();
        self.retain(|item| other.contains(item));
        self.len() != before
    }
}

/// The powerset of small numbers, ordered by inclusion.
impl Lattice for FixedBitSet {
    fn leq(&self, other: &Self) -> bool {
        self.is_subset(other)
    }

    fn join(&mut self, other: &Self) -> bool {
        let changed = !other.is_subset(self);
        if changed {
            self.union_with(other);
        }
        changed
    }
}

impl Meet for FixedBitSet {
    fn meet(&mut self, other: &Self) -> bool {
        let changed = !self.is_subset(other);
        if changed {
            self.intersect_with(other);
        }
        changed
    }
}

/// A lattice upside down, for "must" analyses: the join of two sets is their intersection.
/// It has no widening, so `L` must have no infinite descending chain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dual<L>(pub L);

impl<L: Meet> Lattice for Dual<L> {
    fn leq(&self, other: &Self) -> bool {
        other.0.leq(&self.0)
    }

    fn join(&mut self, other: &Self) -> bool {
        self.0.meet(&other.0)
    }
}

/// `L` lifted with a new bottom, `None`.
impl<L: Lattice> Lattice for Option<L> {
    fn leq(&self, other: &Self) -> bool {
        self.as_ref().is_none_or(|left| other.as_ref().is_some_and(|right| left.leq(right)))
    }

    fn join(&mut self, other: &Self) -> bool {
        raise_lifted(self, other, L::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        raise_lifted(self, other, L::widen)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        match (self.as_mut(), other) {
            (Some(left), Some(right)) => left.narrow(right),
            _ => self.take().is_some(),
        }
    }
}

fn raise_lifted<L: Clone>(left: &mut Option<L>, right: &Option<L>, raise: fn(&mut L, &L) -> bool) -> bool {
    match (left.as_mut(), right) {
        (_, None) => false,
        (Some(left), Some(right)) => raise(left, right),
        (None, Some(_)) => {
            left.clone_from(right);
            true
        }
    }
}

/// The product, ordered componentwise.
impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn leq(&self, other: &Self) -> bool {
        self.0.leq(&other.0) && self.1.leq(&other.1)
    }

    fn join(&mut self, other: &Self) -> bool {
        self.0.join(&other.0) | self.1.join(&other.1)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.0.widen(&other.0) | self.1.widen(&other.1)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        self.0.narrow(&other.0) | self.1.narrow(&other.1)
    }
}

/// A pointwise map in which a missing key stands for top: an environment that lists what is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Map<K, L>(pub BTreeMap<K, L>);

impl<K, L> Default for Map<K, L> {
    fn default() -> Self {
        Map(BTreeMap::new())
    }
}

impl<K: Clone + Ord, L: Lattice> Map<K, L> {
    fn raise(&mut self, other: &Self, raise: fn(&mut L, &L) -> bool) -> bool {
        let mut changed = false;
        self.0.retain(|key, value| {
            let right = other.0.get(key);
            changed |= right.is_none_or(|right| raise(value, right));
            right.is_some()
        });
        changed
    }
}

impl<K: Clone + Ord, L: Lattice> Lattice for Map<K, L> {
    fn leq(&self, other: &Self) -> bool {
        other.0.iter().all(|(key, right)| self.0.get(key).is_some_and(|left| left.leq(right)))
    }

    fn join(&mut self, other: &Self) -> bool {
        self.raise(other, L::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.raise(other, L::widen)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        let mut changed = false;
        for (key, right) in &other.0 {
            changed |= match self.0.get_mut(key) {
                Some(left) => left.narrow(right),
                None => self.0.insert(key.clone(), right.clone()).is_none(),
            };
        }
        changed
    }
}
