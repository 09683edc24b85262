//! The state of one run over a whole input, and the order of its stages.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bytecert_constraints::{self as constraints, MethodId, Predicate, Untranslatable, World};
use bytecert_domains::{Constants, Intervals, Octagon, Polyhedra, WithCongruences};

use bytecert_ir::LiftError;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::claims::Relations;
use crate::code::Code;

use crate::local::{flag_invariants, induction_invariants};
use crate::unit::{Unit, UnitId};
use crate::{Cause, DomainChoice, Options};

#[cfg(not(feature = "record"))]
pub type Richest = WithCongruences<Polyhedra>;
#[cfg(feature = "record")]
pub type Richest = WithCongruences<bytecert_domains::Recorded<Polyhedra>>;

/// Why a method has no unit.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub cause: Cause,
    pub reason: String,
}

pub struct Analysis<'w, 'a> {
    pub world: &'w World<'a>,
    pub options: &'w Options,
    /// The methods that `explain` shows.
    pub watched: FxHashSet<MethodId>,
    pub units: Vec<Unit>,
    pub by_method: FxHashMap<MethodId, Result<UnitId, Refusal>>,
    pub relations: Relations,
}

/// Turns a panic into its message, so that it costs one method.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text =
            payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        format!("internal error: {}", text.unwrap_or("unknown cause"))
    })
}

impl<'w, 'a> Analysis<'w, 'a> {
    pub fn new(world: &'w World<'a>, options: &'w Options, watched: FxHashSet<MethodId>) -> Self {
        Self {
            world,
            options,
            watched,
            units: Vec::new(),
            by_method: FxHashMap::default(),
            relations: Relations::default(),
        }
    }

    pub fn unit(&self, id: UnitId) -> &Unit {
        &self.units[id.index()]
    }

    pub fn unit_ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.units.len() as u32).map(UnitId)
    }

    pub fn usable_unit(&self, method: MethodId) -> Option<UnitId> {
        self.by_method
            .get(&method)?
            .clone()
            .ok()
            .filter(|&id| self.unit(id).fault.is_none() && self.unit(id).code.is_some())
    }

    pub fn translation_options(&self, snapshots: bool) -> constraints::Options {
        constraints::Options { checks: self.options.checks.clone(), snapshots }
    }

    pub fn translate(&self, method: MethodId) -> Result<Code, Refusal> {
        let options = self.translation_options(self.watched.contains(&method));
        let translate = || {
            debug_assert!(self.world.method(method).name != b"bytecert$panic", "a test asked for this");
            constraints::translate(self.world, method, &options).map(Code::new)
        };
        match guarded(translate) {
            Ok(Ok(code)) => Ok(code),
            Ok(Err(error)) => Err(Refusal {
                cause: match error {
                    Untranslatable::TooLarge | Untranslatable::Lift(LiftError::TooLarge) => Cause::Budget,
                    _ => Cause::Unverifiable,
                },
                reason: format!("the code cannot be analysed: {error}"),
            }),
            Err(reason) => Err(Refusal { cause: Cause::Internal, reason }),
        }
    }

    /// The invariants that cost no fixpoint.
    fn cheap_invariants(&self, unit: &mut Unit) {
        let mut invariants = flag_invariants(unit.code());
        if matches!(self.options.domain, DomainChoice::Auto | DomainChoice::Polyhedra) {
            invariants.extend(induction_invariants(unit.code()));
        }
        unit.offer(invariants);
    }

    /// Proves what it can of a method's checks from the method alone.
    pub fn first_look(&self, method: MethodId) -> Result<Unit, Refusal> {
        let mut unit = Unit::new(method, self.translate(method)?);
        let settle = || {
            unit.ask_checks();
            if unit.has_work() {
                self.cheap_invariants(&mut unit);
                unit.settle(&self.relations, self.options.certify);
            }
        };
        guarded(settle).map_err(|reason| Refusal { cause: Cause::Internal, reason })?;
        Ok(unit)
    }

    pub fn add_unit(&mut self, method: MethodId, unit: Result<Unit, Refusal>) {
        let id = unit.map(|unit| {
            self.units.push(unit);
            UnitId(self.units.len() as u32 - 1)
        });
        self.by_method.insert(method, id);
    }

    /// Makes sure that each of the methods has a unit with its code, if it can have one.
    pub fn load(&mut self, methods: impl Iterator<Item = MethodId>) {
        let mut seen = FxHashSet::default();
        let is_missing = |method: &MethodId| {
            self.by_method
                .get(method)
                .is_none_or(|found| found.as_ref().is_ok_and(|&id| self.unit(id).code.is_none()))
        };
        let missing: Vec<MethodId> =
            methods.filter(|method| is_missing(method) && seen.insert(*method)).collect();
        let translated: Vec<_> =
            missing.par_iter().with_max_len(16).map(|&method| self.translate(method)).collect();
        for (method, code) in missing.into_iter().zip(translated) {
            match self.by_method.get(&method) {
                Some(Ok(id)) => self.units[id.index()].code = code.ok(),
                _ => self.add_unit(method, code.map(|code| Unit::new(method, code))),
            }
        }
    }

    /// Runs `work` on the units that have their code, in parallel.
    pub fn for_each_unit(&mut self, work: impl Fn(&Self, &mut Unit) + Sync) {
        let mut units = std::mem::take(&mut self.units);
        units
            .par_iter_mut()
            .with_max_len(8)
            .filter(|unit| unit.code.is_some() && unit.fault.is_none())
            .for_each(|unit| {
                // The fault takes effect when the unit is next settled.
                unit.fault = guarded(|| work(self, unit)).err();
            });
        self.units = units;
    }

    /// Brings in what other methods guarantee, and costlier invariants, for the checks that are still open.
    pub fn deepen(&mut self) {
        let is_watched = |unit: &&Unit| self.watched.contains(&unit.method) && unit.code.is_some();
        let shown = self
            .units
            .iter()
            .filter(is_watched)
            .flat_map(|unit| [Predicate::Pre(unit.method), Predicate::Post(unit.method)]);
        let shown: Vec<Predicate> = shown.collect();
        let slices = self.find_cone(&shown);
        // What was dropped for want of a precondition or a field's invariant deserves another chance.
        self.for_each_unit(|analysis, unit| analysis.cheap_invariants(unit));
        match self.options.domain {
            DomainChoice::Constants => self.infer::<Constants>(slices),
            DomainChoice::Intervals => self.infer::<Intervals>(slices),
            DomainChoice::Auto | DomainChoice::Octagons | DomainChoice::Polyhedra => {
                self.infer::<Octagon>(slices)
            }
        }
        self.units.par_iter_mut().for_each(Unit::retry_checks);
        self.validate();
        if matches!(self.options.domain, DomainChoice::Auto | DomainChoice::Polyhedra) {
            self.for_each_unit(|analysis, unit| analysis.escalate(unit));
            self.validate();
        }
    }
}
