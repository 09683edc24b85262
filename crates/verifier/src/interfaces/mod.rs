//! Interface types, which the JVM leaves to run time, checked with intersection types.
//!
//! Forwards, each value gets the set of declared types that may reach it. Its best type is the
//! intersection of their least common supertypes, and a use as an interface is safe if every one of them
//! implements it. Backwards, each join gets the types that later uses need. An intersection is pruned to
//! the weakest single type between the two, which earlier joins then have to provide.

mod graph;

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;

use bytecert_classfile::Code;
use bytecert_fixpoint::{Analysis, Outputs, SolveError, propagate};

use self::graph::{Graph, Value};
use crate::context::Context;
use crate::fault::{Checked, Fault, Slot};
use crate::hierarchy::Class;
use crate::judgement::{Mode, bodies, trace};
use crate::types::Type;
use crate::{ClassReport, InterfaceUse, Intersection, JvmError, explain, limits};

type Types = BTreeSet<Type>;

/// Spreads sets of types along edges.
struct Spread<'s> {
    successors: Vec<Vec<usize>>,
    values: &'s [Value],
    work: u64,
}

impl Analysis for Spread<'_> {
    type State = Types;
    type Error = Infallible;

    fn transfer(
        &mut self,
        node: usize,
        types: &Types,
        outputs: &mut Outputs<Types>,
    ) -> Result<(), Infallible> {
        for &next in &self.successors[node] {
            self.work += 32 * types.len() as u64;
            let is_element = matches!(self.values[next], Value::Element);
            outputs.send(
                next,
                types.iter().map(|&each| if is_element { each.component() } else { each }).collect(),
            );
        }
        Ok(())
    }

    fn join(&mut self, _: usize, types: &mut Types, other: &Types) -> Result<bool, Infallible> {
        let before = types.len();
        types.extend(other);
        Ok(types.len() > before)
    }

    fn work(&self) -> u64 {
        self.work
    }
}

fn spread(
    graph: &Graph,
    edges: impl Iterator<Item = (usize, usize)>,
    seeds: Vec<(usize, Type)>,
) -> Checked<Vec<Types>> {
    let mut analysis =
        Spread { successors: vec![Vec::new(); graph.values.len()], values: &graph.values, work: 0 };
    edges.for_each(|(from, to)| analysis.successors[from].push(to));
    let seeds = seeds.into_iter().map(|(value, seed)| (value, Types::from([seed])));
    match propagate(graph.values.len(), &mut analysis, seeds, limits::WORK_PER_METHOD) {
        Ok(solution) => Ok(solution.states.into_iter().map(Option::unwrap_or_default).collect()),
        Err(SolveError::DidNotConverge { .. }) => Err(Fault::new(JvmError::Undecided, "too much work")),
    }
}

/// Adds the findings of every method that verifies.
pub(crate) fn analyse(context: &mut Context, mode: Mode, report: &mut ClassReport) {
    for (method, code) in bodies(context) {
        let (steps, verified) = trace(context, mode, method, &code);
        let analysed = verified.and_then(|()| {
            let graph = Graph::build(context, method, &code, &steps)?;
            Method { context, index: method, code: &code, graph: &graph }.analyse(report)
        });
        if analysed.is_err_and(|fault| fault.error == JvmError::Undecided) {
            report.interfaces_skipped.push(explain::site(context.file, method, None, None));
        }
    }
}

struct Method<'m, 'c> {
    context: &'m mut Context<'c>,
    index: usize,
    code: &'m Code<'c>,
    graph: &'m Graph,
}

impl Method<'_, '_> {
    fn analyse(&mut self, report: &mut ClassReport) -> Checked {
        let graph = self.graph;
        let sources = graph.values.iter().enumerate().filter_map(|(value, kind)| match kind {
            Value::Source(made) if *made != Type::NULL => Some((value, *made)),
            _ => None,
        });
        let reaching = spread(graph, graph.edges.iter().copied(), sources.collect())?;
        for usage in &graph.uses {
            self.context.spend(16 * reaching[usage.value].len())?;
            let strangers: Vec<_> = reaching[usage.value]
                .iter()
                .copied()
                .filter(|&found| self.may_not_implement(found, usage.needed))
                .collect();
            if !strangers.is_empty() {
                report.interface_uses.push(InterfaceUse {
                    site: explain::site(self.context.file, self.index, Some(self.code), Some(usage.pc)),
                    interface: self.context.show(usage.needed),
                    found: self.show(strangers),
                });
            }
        }
        report.interface_uses.dedup();
        self.prune(&reaching, report)
    }

    /// False where a missing class leaves the question open.
    fn may_not_implement(&mut self, found: Type, needed: Type) -> bool {
        if found == needed || needed.base().class_name().is_none() || needed.base() == Type::OBJECT {
            return false;
        }
        if !self.context.load(needed.base()).is_some_and(Class::is_interface) {
            return false;
        }
        if found.dimensions() > needed.dimensions() {
            return !matches!(needed.base(), Type::CLONEABLE | Type::SERIALIZABLE);
        }
        self.context.load(found.base());
        let classes = self.context.loaded(found.base()).zip(self.context.loaded(needed.base()));
        classes.is_some_and(|(found, needed)| !is_subtype(found, needed))
    }

    fn prune(&mut self, reaching: &[Types], report: &mut ClassReport) -> Checked {
        let graph = self.graph;
        let is_join = |value: usize| matches!(graph.values[value], Value::Join { .. });
        let backwards = || {
            graph
                .edges
                .iter()
                .filter(|&&(from, to)| is_join(from) && is_join(to))
                .map(|&(from, to)| (to, from))
        };
        let mut demands: Vec<_> = graph.uses.iter().map(|usage| (usage.value, usage.needed)).collect();
        let mut needs = spread(graph, backwards(), demands.clone())?;
        let first = report.intersections.len();
        for (value, kind) in graph.values.iter().enumerate().rev() {
            let &Value::Join { pc, slot } = kind else { continue };
            if reaching[value].len() < 2 || needs[value].is_empty() {
                continue;
            }
            let Some((incoming, needed)) = self.classes(&reaching[value]).zip(self.classes(&needs[value]))
            else {
                continue;
            };
            let mut common = supertypes(&incoming[0]);
            self.context.spend(64 * common.len() * (common.len() + incoming.len() + needed.len()))?;
            common.retain(|candidate| incoming.iter().all(|class| is_subtype(class, candidate)));
            let inferred = extremes(&common, is_subtype);
            if inferred.len() < 2 {
                continue;
            }
            common.retain(|candidate| needed.iter().all(|class| is_subtype(candidate, class)));
            let weakest = extremes(&common, |a, b| is_subtype(b, a));
            let pruned =
                weakest.iter().min_by_key(|class| &class.name).map(|class| self.context.adopt(class));
            if let Some(pruned) = pruned.filter(|pruned| !needs[value].contains(pruned)) {
                self.context.spend(32 * (graph.edges.len() + graph.values.len() + demands.len()))?;
                demands.push((value, pruned));
                needs = spread(graph, backwards(), demands.clone())?;
            }
            report.intersections.push(Intersection {
                site: explain::site(self.context.file, self.index, Some(self.code), Some(pc)),
                slot: match slot {
                    Slot::Register(register) => format!("register {register}"),
                    Slot::Stack(position) => format!("stack slot {position}"),
                },
                inferred: self.show_classes(&inferred),
                needed: self.show_classes(&extremes(&needed, is_subtype)),
                pruned: pruned.map(|pruned| self.context.show(pruned)),
            });
        }
        report.intersections[first..].reverse();
        Ok(())
    }

    /// `None` unless all are classes or interfaces that load.
    fn classes(&mut self, types: &Types) -> Option<Vec<Arc<Class>>> {
        let load = |&class: &Type| {
            self.context.load(class)?;
            self.context.loaded(class).cloned()
        };
        types.iter().map(load).collect()
    }

    fn show(&self, types: Vec<Type>) -> Vec<String> {
        let mut shown: Vec<_> = types.into_iter().map(|each| self.context.show(each)).collect();
        shown.sort();
        shown
    }

    fn show_classes(&mut self, classes: &[Arc<Class>]) -> Vec<String> {
        let types = classes.iter().map(|class| self.context.adopt(class)).collect();
        self.show(types)
    }
}

fn is_subtype(class: &Class, other: &Class) -> bool {
    if other.is_interface() {
        class.supertypes().iter().any(|each| each.is(other))
    } else {
        class.is_subclass_of(other)
    }
}

/// The class and all its supertypes.
fn supertypes(class: &Arc<Class>) -> Vec<Arc<Class>> {
    let mut found = vec![class.clone()];
    for each in class.supertypes() {
        for parent in each.superclass.iter().chain(&each.interfaces) {
            if !found.iter().any(|known| known.is(parent)) {
                found.push(parent.clone());
            }
        }
    }
    found
}

/// The classes that no other one precedes.
fn extremes(classes: &[Arc<Class>], precedes: impl Fn(&Class, &Class) -> bool) -> Vec<Arc<Class>> {
    let is_extreme =
        |class: &&Arc<Class>| !classes.iter().any(|other| !other.is(class) && precedes(other, class));
    classes.iter().filter(is_extreme).cloned().collect()
}
