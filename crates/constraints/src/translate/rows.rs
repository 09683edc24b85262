//! How long the rows of a matrix are: [`Aspect::Rows`], which changes with memory like a field of the array.

use bytecert_logic::Linear;

use super::Translator;
use super::builder::{eq, exactly, le};
use super::control::Merge;
use super::memory::{Change, Node, NodeId, Place};
use super::values::{NULL, RefId, Value};
use crate::Aspect;
use crate::ranges::LENGTH;

/// How many stores in a row are followed back.
const MAX_STORES: usize = 16;

impl<'t, 'a: 't> Translator<'t, 'a> {
    pub(super) fn rows(&mut self, array: RefId, memory: NodeId) -> Linear {
        if array == NULL || self.reference(array).has_fixed_rows {
            return self.measure(array, Aspect::Rows);
        }
        let value = self.load_at(Place::Rows(array), memory);
        self.aspect_of(&value, Aspect::Value)
    }

    /// The measure at the node that last may have changed it.
    pub(super) fn first_rows(&mut self, array: RefId, at: NodeId, is_birth: bool) -> Linear {
        if is_birth {
            return self.measure(array, Aspect::Rows);
        }
        let Node { change, previous, home, .. } = self.node(at).clone();
        let (source, array_home) = (self.reference(array).source, self.reference(array).home);
        let var = self.builder.variable(LENGTH, home.max(array_home), source, Aspect::Rows);
        let now = Linear::from(var);
        match change {
            Change::Join(join, _) if array_home < home => {
                self.add_parameter(join, var, Merge::Place(Place::Rows(array)), Aspect::Value)
            }
            Change::Store(Place::Element(..), Some(Value::Reference(row)))
                if self.stores_followed < MAX_STORES =>
            {
                self.stores_followed += 1;
                let before = self.rows(array, previous);
                self.stores_followed -= 1;
                let (is_row, length) =
                    (self.measure(row, Aspect::NonNull), self.measure(row, Aspect::Length));
                let lowered = vec![eq(&now, &length), le(&length, &before), exactly(&is_row, 1)];
                self.builder.fact(vec![vec![eq(&now, &before)], lowered], Some(var));
            }
            _ => {}
        }
        now
    }

    /// After a row has been read. Nothing is said where nothing can be known of the array's rows.
    pub(super) fn bound_row(&mut self, array: RefId, row: RefId) {
        let reference = self.reference(array);
        let is_measured =
            reference.merge.is_some() || reference.measures.iter().any(|(aspect, _)| *aspect == Aspect::Rows);
        let is_matrix = reference.declared.is_some_and(|declared| declared.dimensions > 1);
        let has_length = self
            .reference(row)
            .measures
            .iter()
            .any(|(aspect, length)| *aspect == Aspect::Length && reference.rows.first() == Some(length));
        if is_measured
            && is_matrix
            && !has_length
            && self.bounded_rows.is_new((array, row), &self.builder.scopes)
        {
            let least = self.rows(array, self.state.memory);
            let (is_row, length) = (self.measure(row, Aspect::NonNull), self.measure(row, Aspect::Length));
            self.builder.fact(
                vec![vec![le(&least, &length)], vec![exactly(&is_row, 0)]],
                length.as_var().filter(|_| !self.reference(row).is_allocated),
            );
        }
    }
}
