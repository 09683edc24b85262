//! Bourdoncle's recursive strategy, with an explicit stack.
//!
//! A loop ascends until its head covers what comes back to it, then descends. Inner widenings make a
//! loop's body non-monotone, so each descending pass is checked, and undone if the head no longer covers
//! its inputs. The result is therefore always inductive, which a certificate needs.

use crate::engine::{Engine, Outcome};
use crate::{Analysis, Observer, Phase};

/// A loop being solved.
struct Frame<S> {
    head: usize,
    /// The positions of the head and of the first node after the loop.
    start: usize,
    end: usize,
    /// Whether it was solved afresh, rather than carried on from its last state.
    restart: bool,
    descents_left: u32,
    /// While descending, the last state of the head that was seen to be inductive.
    inductive: Option<Option<S>>,
}

impl<A: Analysis, O: Observer<A::State>> Engine<'_, A, O> {
    pub(crate) fn recursive(&mut self) -> Outcome<(), A> {
        let wto = self.solver.wto;
        let mut frames: Vec<Frame<A::State>> = Vec::new();
        let mut position = 0;
        loop {
            if let Some(frame) = frames.last_mut().filter(|frame| frame.end == position) {
                if self.needs_another_pass(frame)? {
                    self.transfer(frame.head)?;
                    position = frame.start + 1;
                } else {
                    frames.pop();
                }
                continue;
            }
            let Some(&node) = wto.order().get(position) else { return Ok(()) };
            if wto.is_head(node) {
                frames.push(self.enter(node, position, frames.last())?);
            } else {
                self.visit(node, frames.last())?;
            }
            self.transfer(node)?;
            position += 1;
        }
    }

    fn enter(
        &mut self,
        head: usize,
        start: usize,
        outer: Option<&Frame<A::State>>,
    ) -> Outcome<Frame<A::State>, A> {
        let (graph, wto) = (self.solver.graph, self.solver.wto);
        let members = wto.component(head);
        // Without a widening at each head around it, this loop's may be all that ends an outer ascent.
        let restart = outer.is_none_or(|outer| {
            wto.depth(head) <= self.solver.restart_depth && outer.restart && self.solver.widens_at(outer.head)
        });
        if restart {
            for (edge, &source) in graph.edges_into(head).zip(graph.predecessors(head)) {
                if wto.contains(head, source) {
                    self.edges[edge] = None;
                }
            }
            for &member in members {
                self.states[member] = None;
                self.growths[member] = 0;
            }
        }
        let incoming = self.incoming(head)?;
        self.raise(head, incoming)?;
        let descents_left = if restart { self.solver.narrowing } else { 0 };
        Ok(Frame { head, start, end: start + members.len(), restart, descents_left, inductive: None })
    }

    fn visit(&mut self, node: usize, frame: Option<&Frame<A::State>>) -> Outcome<(), A> {
        let incoming = self.incoming(node)?;
        let descending = frame.is_some_and(|frame| frame.inductive.is_some());
        if frame.is_none() || !self.solver.widens_at(node) {
            let changed = incoming.is_some() || self.states[node].is_some();
            self.states[node] = incoming;
            self.report(node, if descending { Phase::Descending } else { Phase::Ascending }, changed, false);
        } else if descending && self.covers(node, &incoming)? {
            self.lower(node, incoming)?;
        } else {
            self.raise(node, incoming)?;
        }
        Ok(())
    }

    /// Updates the head after a pass over the loop's body.
    fn needs_another_pass(&mut self, frame: &mut Frame<A::State>) -> Outcome<bool, A> {
        let head = frame.head;
        let incoming = self.incoming(head)?;
        let descending = frame.inductive.is_some();
        if let Some(inductive) = frame.inductive.take() {
            if !self.covers(head, &incoming)? {
                self.states[head] = inductive;
                frame.descents_left = 0;
                self.report(head, Phase::Ascending, true, false);
                return Ok(true);
            }
        } else if self.raise(head, incoming.clone())? {
            return Ok(true);
        }
        if frame.descents_left == 0 {
            return Ok(false);
        }
        frame.descents_left -= 1;
        frame.inductive = Some(self.states[head].clone());
        // Widening points inside the body may have something to give back even if the head has not.
        let mut body = self.solver.wto.component(head)[1..].iter();
        let widened_inside =
            !descending && body.any(|&node| self.solver.widens_at(node) && !self.solver.wto.is_head(node));
        Ok(self.lower(head, incoming)? || widened_inside)
    }
}
