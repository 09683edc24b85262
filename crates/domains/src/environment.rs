//! One abstract value per variable: the frame of every non-relational domain.

use std::sync::Arc;

use crate::{Lattice, LinExpr, Var, work};

/// An abstraction of a set of integers.
pub(crate) trait Value: Lattice + PartialEq {
    fn is_top(&self) -> bool;
    fn is_empty(&self) -> bool;
}

/// A sorted map that holds neither top nor empty values; `None` is bottom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Environment<V>(Option<Arc<Vec<(Var, V)>>>);

impl<V: Value> Environment<V> {
    pub const BOTTOM: Self = Environment(None);

    pub fn top() -> Self {
        Environment(Some(Arc::default()))
    }

    pub fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    pub fn entries(&self) -> &[(Var, V)] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn vars(&self) -> Vec<Var> {
        self.entries().iter().map(|entry| entry.0).collect()
    }

    pub fn get(&self, var: Var) -> Option<&V> {
        work::charge(1);
        let entries = self.entries();
        entries.binary_search_by_key(&var, |entry| entry.0).ok().map(|at| &entries[at].1)
    }

    pub fn set(&mut self, var: Var, value: V) {
        if value.is_empty() {
            self.0 = None;
        }
        let Some(entries) = &mut self.0 else { return };
        work::charge(1 + entries.len() / 4);
        match entries.binary_search_by_key(&var, |entry| entry.0) {
            Ok(at) if value.is_top() => drop(Arc::make_mut(entries).remove(at)),
            Ok(at) if entries[at].1 != value => Arc::make_mut(entries)[at].1 = value,
            Err(at) if !value.is_top() => Arc::make_mut(entries).insert(at, (var, value)),
            _ => {}
        }
    }

    pub fn assign_all(&mut self, assignments: &[(Var, LinExpr)], evaluate: impl Fn(&Self, &LinExpr) -> V) {
        let values: smallvec::SmallVec<[V; 4]> =
            assignments.iter().map(|(_, expr)| evaluate(self, expr)).collect();
        for ((var, _), value) in assignments.iter().zip(values) {
            self.set(*var, value);
        }
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Var) -> bool) {
        let Some(entries) = &mut self.0 else { return };
        work::charge(entries.len());
        if let Some(first) = entries.iter().position(|entry| !keep(entry.0)) {
            let first = entries[first].0;
            Arc::make_mut(entries).retain(|entry| entry.0 < first || (entry.0 > first && keep(entry.0)));
        }
    }

    fn is_shared_with(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Some(left), Some(right)) if Arc::ptr_eq(left, right))
    }

    fn raise(&mut self, other: &Self, raise: fn(&mut V, &V) -> bool) -> bool {
        if other.leq(self) {
            return false;
        }
        match &mut self.0 {
            None => self.clone_from(other),
            Some(entries) => Arc::make_mut(entries).retain_mut(|(var, value)| {
                other.get(*var).is_some_and(|right| !raise(value, right) || !value.is_top())
            }),
        }
        true
    }
}

impl<V: Value> Lattice for Environment<V> {
    fn leq(&self, other: &Self) -> bool {
        if self.is_bottom() || other.is_bottom() {
            return self.is_bottom();
        }
        self.is_shared_with(other)
            || other.entries().iter().all(|(var, right)| self.get(*var).is_some_and(|left| left.leq(right)))
    }

    fn join(&mut self, other: &Self) -> bool {
        self.raise(other, V::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.raise(other, V::widen)
    }

    fn narrow(&mut self, other: &Self) -> bool {
        if self.is_bottom() || other.is_bottom() {
            return self.0.take().is_some();
        }
        let mut changed = false;
        for (var, right) in other.entries() {
            let mut value = self.get(*var).cloned();
            if value.as_mut().is_none_or(|value| value.narrow(right)) {
                self.set(*var, value.unwrap_or_else(|| right.clone()));
                changed = true;
            }
        }
        changed
    }
}

/// Implements `Lattice` for a wrapper around an [`Environment`].
macro_rules! pointwise_lattice {
    ($domain:ty) => {
        impl $crate::Lattice for $domain {
            fn leq(&self, other: &Self) -> bool {
                self.0.leq(&other.0)
            }

            fn join(&mut self, other: &Self) -> bool {
                self.0.join(&other.0)
            }

            fn widen(&mut self, other: &Self) -> bool {
                self.0.widen(&other.0)
            }

            fn narrow(&mut self, other: &Self) -> bool {
                self.0.narrow(&other.0)
            }
        }
    };
}

pub(crate) use pointwise_lattice;
