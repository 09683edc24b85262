//! The reduced product of the domains that the user chose. A single domain is a product of one.

use std::collections::{BTreeMap, HashSet};

use bytecert_domains::{
    Constants, Constraint, Domain, Int, Interval, Intervals, Lattice, LinExpr, Octagon, Polyhedra, Relation,
    Var,
};
use smallvec::SmallVec;

use super::{DomainName, Equalities, Signs, source_var, type_range};
use crate::budget;
use crate::cfg::Cfg;

#[derive(Clone, Debug)]
enum Factor {
    Signs(Signs),
    Constants(Constants),
    Equalities(Equalities),
    Intervals(Intervals),
    Octagons(Octagon),
    Polyhedra(Polyhedra),
}

/// Runs `$body` on whichever domain a factor holds, or on those of two factors of one kind.
macro_rules! each {
    ($factor:expr, $state:ident => $body:expr) => {
        match $factor {
            Factor::Signs($state) => $body,
            Factor::Constants($state) => $body,
            Factor::Equalities($state) => $body,
            Factor::Intervals($state) => $body,
            Factor::Octagons($state) => $body,
            Factor::Polyhedra($state) => $body,
        }
    };
    ($factors:expr, $left:ident, $right:ident => $body:expr) => {
        match $factors {
            (Factor::Signs($left), Factor::Signs($right)) => $body,
            (Factor::Constants($left), Factor::Constants($right)) => $body,
            (Factor::Equalities($left), Factor::Equalities($right)) => $body,
            (Factor::Intervals($left), Factor::Intervals($right)) => $body,
            (Factor::Octagons($left), Factor::Octagons($right)) => $body,
            (Factor::Polyhedra($left), Factor::Polyhedra($right)) => $body,
            _ => unreachable!("all states of an analysis have the same factors"),
        }
    };
}

impl Factor {
    fn top(name: DomainName) -> Self {
        match name {
            DomainName::Signs => Self::Signs(Domain::top()),
            DomainName::Constants => Self::Constants(Domain::top()),
            DomainName::Equalities => Self::Equalities(Domain::top()),
            DomainName::Intervals => Self::Intervals(Domain::top()),
            DomainName::Octagons => Self::Octagons(Domain::top()),
            DomainName::Polyhedra => Self::Polyhedra(Domain::top()),
        }
    }

    fn ranges(&self) -> Vec<(Var, Interval)> {
        if let Self::Equalities(state) = self {
            return state.vars().into_iter().map(|var| (var, Interval::TOP)).collect();
        }
        each!(self, state => state.vars().into_iter().map(|var| (var, state.bounds(&var.into()))).collect())
    }

    /// What the ranges of the variables do not say.
    fn relations(&self) -> Vec<Constraint> {
        if matches!(self, Self::Constants(_) | Self::Intervals(_)) {
            return Vec::new();
        }
        let mut constraints = each!(self, state => state.constraints());
        constraints.retain(|constraint| {
            constraint.expr.terms().len() != 1 || constraint.relation == Relation::NonZero
        });
        constraints
    }

    /// Takes over what `teacher` knows of the variables that pass `about`.
    fn learn(&mut self, teacher: &Self, about: impl Fn(Var) -> bool) {
        let mut constants: BTreeMap<Int, Var> = BTreeMap::new();
        let ranges = teacher.ranges();
        budget::charge(8 * ranges.len());
        // Learning less loses nothing but precision.
        let is_wanted =
            |(var, range): &(Var, Interval)| about(*var) && !range.is_top() && !budget::is_spent();
        for (var, range) in ranges.into_iter().filter(is_wanted) {
            match (&mut *self, range.as_point()) {
                (Self::Equalities(state), Some(value)) => {
                    state.merge(*constants.entry(value.clone()).or_insert(var), var);
                }
                (Self::Equalities(_), None) => {}
                (factor, _) => each!(factor, state => restrict(state, &var.into(), &range)),
            }
        }
        for relation in teacher
            .relations()
            .iter()
            .filter(|relation| relation.expr.vars().all(&about) && !budget::is_spent())
        {
            each!(&mut *self, state => state.assume(relation));
        }
    }
}

fn restrict(state: &mut impl Domain, expr: &LinExpr, range: &Interval) {
    match range.as_point() {
        _ if state.bounds(expr).leq(range) => {}
        Some(value) => state.assume(&Constraint::equal(expr.clone(), value.clone())),
        None => state.assume_within(expr, range),
    }
}

/// A fact reaches every factor in two rounds; the rest serve chains of them.
const REDUCTION_ROUNDS: usize = 4;

/// A set of states of a program's variables.
#[derive(Clone, Debug)]
pub struct Values(SmallVec<[Factor; 1]>);

impl Values {
    pub fn top(domains: &[DomainName]) -> Self {
        Self(domains.iter().copied().map(Factor::top).collect())
    }

    pub fn is_bottom(&self) -> bool {
        self.0.iter().any(|factor| each!(factor, state => state.is_bottom()))
    }

    pub(super) fn variable_count(&self) -> usize {
        self.0.iter().map(|factor| each!(factor, state => state.vars().len())).sum()
    }

    pub(crate) fn clear(&mut self) {
        self.0.iter_mut().for_each(|factor| each!(factor, state => *state = Domain::bottom()));
    }

    pub fn assume(&mut self, constraint: &Constraint) {
        self.0.iter_mut().for_each(|factor| each!(factor, state => state.assume(constraint)));
        if self.is_bottom() {
            self.clear();
        }
    }

    pub(super) fn restrict(&mut self, expr: &LinExpr, range: &Interval) {
        self.0.iter_mut().for_each(|factor| each!(factor, state => restrict(state, expr, range)));
    }

    pub(super) fn assign(&mut self, var: Var, expr: &LinExpr) {
        self.0.iter_mut().for_each(|factor| each!(factor, state => state.assign(var, expr)));
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.0.iter_mut().for_each(|factor| each!(factor, state => state.retain(&keep)));
    }

    pub fn bounds(&self, expr: &LinExpr) -> Interval {
        let each = self.0.iter().map(|factor| each!(factor, state => state.bounds(expr)));
        each.reduce(|left, right| left.intersection(&right)).unwrap_or(Interval::TOP)
    }

    pub(super) fn signs_mut(&mut self) -> Option<&mut Signs> {
        self.0
            .iter_mut()
            .find_map(|factor| if let Factor::Signs(signs) = factor { Some(signs) } else { None })
    }

    /// The other variables that the equalities factor, if there is one, knows to equal `var`.
    pub(crate) fn peers(&self, var: Var) -> Vec<Var> {
        let of = |factor: &Factor| match factor {
            Factor::Equalities(equalities) => equalities.peers(var).collect(),
            _ => Vec::new(),
        };
        self.0.iter().flat_map(of).collect()
    }

    pub(super) fn is_relational(&self) -> bool {
        self.0.iter().any(|factor| matches!(factor, Factor::Octagons(_) | Factor::Polyhedra(_)))
    }

    /// Adds a factor that knows what the others do about `vars`.
    pub(super) fn push_factor(&mut self, name: DomainName, vars: &[Var]) {
        let mut extra = Factor::top(name);
        self.0.iter().for_each(|factor| extra.learn(factor, |var| vars.contains(&var)));
        self.0.push(extra);
    }

    /// Removes the last factor, and keeps of it what the others can express.
    pub(super) fn pop_factor(&mut self) {
        if self.is_bottom() {
            self.clear();
        }
        let Some(extra) = self.0.pop() else { return };
        self.0.iter_mut().for_each(|factor| factor.learn(&extra, |_| true));
    }

    /// Lets each factor learn from the others. Never applied to a widened state, which could undo the
    /// widening.
    pub(super) fn reduce(&mut self) {
        for _ in 0..if self.0.len() > 1 { REDUCTION_ROUNDS } else { 0 } {
            if self.is_bottom() {
                return self.clear();
            }
            let before = self.clone();
            for (teacher, known) in before.0.iter().enumerate() {
                let pupils = self.0.iter_mut().enumerate().filter(|pupil| pupil.0 != teacher);
                pupils.for_each(|(_, pupil)| pupil.learn(known, |_| true));
            }
            if before.leq(self) {
                return;
            }
        }
    }

    pub(super) fn widen_with(&mut self, other: &Self, thresholds: &[Int]) {
        for pair in self.0.iter_mut().zip(&other.0) {
            each!(pair, left, right => left.widen_with(right, thresholds, &[]));
        }
    }

    /// The facts of every factor. With `concise`, signs give only what a range cannot say, and a range of
    /// one value is an equation.
    pub fn facts(&self, cfg: &Cfg, concise: bool) -> Vec<String> {
        let name = |var: Var| cfg.names.var(source_var(var));
        let mut facts = Vec::new();
        for factor in &self.0 {
            let mut ranges = factor.ranges();
            ranges.sort_by_key(|entry| name(entry.0));
            for (var, range) in ranges.into_iter().take_while(|_| !budget::is_spent()) {
                let listed = facts.len();
                let (own, allowed) = (name(var), type_range(cfg, var));
                match factor {
                    Factor::Signs(_) if concise && !range.is_top() => {}
                    Factor::Signs(signs) => facts.push(format!("{own} {}", signs.fact(var))),
                    Factor::Constants(_) => {
                        facts.extend(range.as_point().map(|value| format!("{own} = {value}")))
                    }
                    Factor::Equalities(equalities) => {
                        let mut later: Vec<&str> =
                            equalities.peers(var).map(name).filter(|&peer| peer > own).collect();
                        later.sort_unstable();
                        facts.extend(later.iter().map(|peer| format!("{own} = {peer}")));
                    }
                    _ if allowed.leq(&range) => {}
                    _ if concise && let Some(value) = range.as_point() => {
                        facts.push(format!("{own} = {value}"))
                    }
                    _ => facts.push(format!("{own} in {}", range.intersection(&allowed))),
                }
                budget::charge(budget::size_of_texts(&facts[listed..]));
            }
            if matches!(factor, Factor::Octagons(_) | Factor::Polyhedra(_)) {
                // A bound of about the size of an `int` is an echo of the variables' types.
                let is_echo = |relation: &Constraint| {
                    relation.expr.constant().bits() >= 31
                        && relation.expr.vars().all(|var| !type_range(cfg, var).is_top())
                };
                let relations = factor
                    .relations()
                    .into_iter()
                    .filter(|relation| !is_echo(relation) && !budget::is_spent());
                facts.extend(relations.map(|mut relation| {
                    // An equation starts with its alphabetically first variable.
                    let first = relation.expr.terms().iter().min_by_key(|term| name(term.0));
                    if relation.relation == Relation::Zero && first.is_some_and(|term| term.1.is_negative()) {
                        relation.expr = -relation.expr;
                    }
                    let fact = relation.display(name).to_string();
                    budget::charge(size_of::<String>() + fact.len());
                    fact
                }));
            }
        }
        if self.0.len() > 1 {
            let mut seen = HashSet::new();
            facts.retain(|fact| seen.insert(fact.clone()));
        }
        facts
    }

    fn pairwise(&mut self, other: &Self, apply: impl Fn(&mut Factor, &Factor) -> bool) -> bool {
        self.0.iter_mut().zip(&other.0).fold(false, |changed, (left, right)| apply(left, right) | changed)
    }
}

impl Lattice for Values {
    fn leq(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|pair| each!(pair, left, right => left.leq(right)))
    }

    fn join(&mut self, other: &Self) -> bool {
        self.pairwise(other, |left, right| each!((left, right), left, right => left.join(right)))
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.pairwise(other, |left, right| each!((left, right), left, right => left.widen(right)))
    }

    fn narrow(&mut self, other: &Self) -> bool {
        self.pairwise(other, |left, right| each!((left, right), left, right => left.narrow(right)))
    }
}
