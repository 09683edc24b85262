//! What is inferred of a shared predicate: a bound on each formal, and on the difference of each pair.

use bytecert_constraints::{Formal, Predicate, Subject};
use bytecert_domains::{Domain, Int, LinExpr};
use bytecert_logic::{Application, Clause, Linear, Var};

use crate::code::{Code, is_length};
use crate::interpret::{Program, State};

/// No state has said anything of the template yet.
const UNSEEN: i128 = i128::MAX;
/// The template has no lower bound.
const FREE: i128 = i128::MIN;

/// How often a bound may stop at a threshold other than 0.
const MAX_STOPS: u8 = 4;
const MAX_PAIRED: usize = 16;
/// A larger difference is an accident of the types' limits.
const MAX_DIFFERENCE: i128 = 1 << 24;

/// `plus - minus`, over the formals' positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Template {
    plus: Option<u8>,
    minus: Option<u8>,
}

impl Template {
    fn formals(self) -> impl Iterator<Item = usize> {
        self.plus.into_iter().chain(self.minus).map(usize::from)
    }

    fn over(self, value: impl Fn(usize) -> Linear) -> Option<Linear> {
        let side = |formal: Option<u8>| formal.map_or_else(Linear::default, |formal| value(formal.into()));
        side(self.plus).minus(&side(self.minus))
    }
}

/// The lower bound of each template in the states that one method has shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation(Vec<i128>);

#[derive(Clone, Debug, Default)]
pub struct Templates {
    rows: Vec<Template>,
    /// What the ranges alone say of each row.
    floors: Vec<i128>,
    /// `None` until some state has reached the predicate.
    bounds: Option<Vec<i128>>,
    /// How often each bound has been widened.
    widenings: Vec<u8>,
}

/// One argument in one state.
#[derive(Clone)]
struct Measured {
    low: i128,
    high: i128,
    /// Absent where the state cannot relate it to another.
    value: Option<LinExpr>,
}

impl Measured {
    fn new<D: Domain>(code: &Code, program: &Program, state: &State<D>, arg: &Linear) -> Self {
        let (low, high) = code.system().bounds(arg).map_or((FREE, UNSEEN), |range| (range.low, range.high));
        let Some(value) = program.value(code, arg).filter(|_| low < high) else {
            return Self { low, high, value: None };
        };
        let found = state.bounds(&value);
        let (low, high) = (
            found.low().and_then(Int::to_i128).map_or(low, |bound| bound.max(low)),
            found.high().and_then(Int::to_i128).map_or(high, |bound| bound.min(high)),
        );
        Self { low, high, value: (!value.is_flag && low < high).then_some(value.item) }
    }
}

impl Templates {
    pub fn new(predicate: Predicate, formals: &[Formal], demanded: u64) -> Self {
        let wanted = || (0..64u8).zip(formals).filter(|(at, _)| demanded >> at & 1 == 1);
        let is_bounded = |formal: &Formal| {
            !(matches!(predicate, Predicate::Elements(_)) && formal.subject != Subject::Result)
        };
        let mut rows = Vec::new();
        for (at, _) in wanted().filter(|(_, formal)| is_bounded(formal)) {
            rows.extend([Template { plus: Some(at), minus: None }, Template { plus: None, minus: Some(at) }]);
        }
        let paired: Vec<u8> =
            wanted().filter(|(_, formal)| formal.range.high > 1).map(|(at, _)| at).take(MAX_PAIRED).collect();
        for &plus in &paired {
            rows.extend(
                paired
                    .iter()
                    .filter(|&&minus| minus != plus)
                    .map(|&minus| Template { plus: Some(plus), minus: Some(minus) }),
            );
        }
        let range = |at: u8| formals[usize::from(at)].range;
        let floor = |row: &Template| {
            let floor = row.plus.map_or(0, |at| range(at).low) - row.minus.map_or(0, |at| range(at).high);
            if row.formals().count() == 2 { floor.max(-MAX_DIFFERENCE - 1) } else { floor }
        };
        Self { widenings: vec![0; rows.len()], floors: rows.iter().map(floor).collect(), rows, bounds: None }
    }

    pub fn is_reached(&self) -> bool {
        self.bounds.is_some()
    }

    /// Whether some state has reached the predicate, and no bound is left.
    pub fn is_exhausted(&self) -> bool {
        self.bounds.as_ref().is_some_and(|bounds| bounds.iter().all(|&bound| bound == FREE))
    }

    pub fn nothing_seen(&self) -> Observation {
        Observation(vec![UNSEEN; self.rows.len()])
    }

    pub fn anything(&self) -> Observation {
        Observation(vec![FREE; self.rows.len()])
    }

    pub fn observe<D: Domain>(
        &self,
        formals: &[Formal],
        at: (&Code, &Program, &Application),
        state: &State<D>,
        seen: &mut Observation,
    ) {
        let (code, program, Application { args, .. }) = at;
        let mut measured: Vec<Option<Measured>> = vec![None; args.len()];
        for at in self.rows.iter().flat_map(|row| row.formals()) {
            measured[at].get_or_insert_with(|| Measured::new(code, program, state, &args[at]));
        }
        // A claim about a length says nothing where the array is null.
        let is_absent = |at: usize| {
            is_length(formals[at].aspect)
                && null_flag(formals, at)
                    .and_then(|flag| measured[flag].as_ref())
                    .is_some_and(|flag| flag.high <= 0)
        };
        for (at, (row, bound)) in self.rows.iter().zip(&mut seen.0).enumerate() {
            let known = self.bounds.as_ref().map_or(UNSEEN, |bounds| bounds[at]).min(*bound);
            if known == FREE || row.formals().any(is_absent) {
                continue;
            }
            let [plus, minus] =
                [row.plus, row.minus].map(|side| side.and_then(|at| measured[usize::from(at)].as_ref()));
            let apart = plus.map_or(0, |plus| plus.low).saturating_sub(minus.map_or(0, |minus| minus.high));
            let together =
                || state.numbers.least_difference(plus?.value.as_ref()?, minus?.value.as_ref()?)?.to_i128();
            let is_same = || {
                let (plus, minus) = (&args[usize::from(row.plus?)], &args[usize::from(row.minus?)]);
                (plus.terms() == minus.terms()).then(|| plus.constant() - minus.constant())
            };
            *bound = (*bound).min(if apart >= known {
                apart
            } else {
                is_same().or_else(together).map_or(apart, |low| low.max(apart))
            });
        }
    }

    /// Lowers the bounds to cover the observation. With thresholds, it widens.
    pub fn absorb(&mut self, seen: &Observation, thresholds: Option<&[i128]>) {
        let bounds = self.bounds.get_or_insert_with(|| vec![UNSEEN; seen.0.len()]);
        for (at, (bound, &low)) in bounds.iter_mut().zip(&seen.0).enumerate() {
            let (row, widenings) = (self.rows[at], &mut self.widenings[at]);
            if low < *bound {
                let is_pair = row.formals().count() == 2;
                let sign = if row.plus.is_some() { 1 } else { -1 };
                let stop = |thresholds: &[i128]| {
                    let stops =
                        thresholds.iter().map(|stop| sign * stop).filter(|stop| !is_pair || stop.abs() <= 1);
                    stops.filter(|&stop| stop <= low).max().unwrap_or(FREE)
                };
                let thresholds = thresholds.filter(|_| *bound != UNSEEN);
                *bound = match (thresholds, *widenings) {
                    (None, _) => low,
                    // The first surprise may be one more constant and not a trend.
                    (Some(_), 0) if !is_pair => low,
                    (Some(thresholds), ..MAX_STOPS) => stop(thresholds),
                    (Some(_), _) => stop(&[0]),
                };
                *widenings += u8::from(thresholds.is_some());
                if *bound <= self.floors[at] {
                    *bound = FREE;
                }
            }
        }
    }

    fn bound(&self, template: Template) -> Option<i128> {
        let at = self.rows.iter().position(|&row| row == template)?;
        Some(self.bounds.as_ref()?[at]).filter(|&bound| bound != UNSEEN && bound != FREE)
    }

    /// The claims, but for those that the ranges, the other claims or `given` make needless.
    pub fn clauses(
        &self,
        predicate: Predicate,
        formals: &[Formal],
        given: Option<&Templates>,
    ) -> Vec<Clause> {
        let Some(bounds) = &self.bounds else { return vec![Clause::default()] };
        let mut lows: Vec<i128> = formals.iter().map(|formal| formal.range.low).collect();
        let mut highs: Vec<i128> = formals.iter().map(|formal| formal.range.high).collect();
        let mut clauses = Vec::new();
        for (&row, &bound) in
            self.rows.iter().zip(bounds).filter(|(_, bound)| ![UNSEEN, FREE].contains(bound))
        {
            let implied = row.plus.map_or(0, |at| lows[usize::from(at)])
                - row.minus.map_or(0, |at| highs[usize::from(at)]);
            match (row.plus, row.minus) {
                _ if bound <= implied
                    || given.and_then(|given| given.bound(row)).is_some_and(|known| known >= bound) =>
                {
                    continue;
                }
                (Some(_), Some(_)) if bound.abs() > MAX_DIFFERENCE => continue,
                (Some(at), None) => lows[usize::from(at)] = bound,
                (None, Some(at)) => highs[usize::from(at)] = -bound,
                _ => {}
            }
            let literal = row.over(|at| Var(at as u32).into()).and_then(|value| value.offset(-bound));
            // An empty array has no element for a claim to be about.
            let guard = |at| {
                null_flag(formals, at)
                    .or(matches!(predicate, Predicate::Elements(_)).then_some(at))
                    .filter(|_| is_length(formals[at].aspect))
            };
            let mut guards: Vec<Linear> =
                row.formals().filter_map(guard).map(|at| Linear::term(Var(at as u32), -1)).collect();
            guards.dedup();
            clauses.extend(literal.map(|literal| Clause([literal].into_iter().chain(guards).collect())));
        }
        clauses
    }
}

pub fn null_flag(formals: &[Formal], at: usize) -> Option<usize> {
    (0..at).rev().take_while(|&earlier| formals[earlier].subject == formals[at].subject).last()
}
