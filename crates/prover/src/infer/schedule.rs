//! Runs the strongly connected components of a graph in parallel, each after those that lead to it.

use std::sync::atomic::{AtomicUsize, Ordering};

use bytecert_fixpoint::{Graph, Wto};

struct Schedule<'s, F> {
    graph: &'s Graph,
    components: Vec<&'s [usize]>,
    component_of: Vec<usize>,
    /// For each component, the edges that come from unfinished others.
    awaited: Vec<AtomicUsize>,
    work: F,
}

/// Each component's nodes come in weak topological order.
pub fn for_each_component(graph: &Graph, work: impl Fn(&[usize]) + Sync) {
    let order = Wto::new(graph, 0..graph.len());
    let (mut components, mut component_of) = (Vec::new(), vec![0; graph.len()]);
    let mut rest = order.order();
    while let Some(&first) = rest.first() {
        let nodes = order.component(first);
        rest = &rest[nodes.len()..];
        nodes.iter().for_each(|&node| component_of[node] = components.len());
        components.push(nodes);
    }
    let count_awaited = |(number, nodes): (usize, &&[usize])| {
        let sources = nodes.iter().flat_map(|&node| graph.predecessors(node));
        sources.filter(|&&source| component_of[source] != number).count()
    };
    let awaited: Vec<usize> = components.iter().enumerate().map(count_awaited).collect();
    let ready: Vec<usize> = (0..components.len()).filter(|&number| awaited[number] == 0).collect();
    let awaited = awaited.into_iter().map(AtomicUsize::new).collect();
    let schedule = Schedule { graph, components, component_of, awaited, work };
    rayon::scope(|scope| ready.into_iter().for_each(|number| schedule.start(scope, number)));
}

impl<F: Fn(&[usize]) + Sync> Schedule<'_, F> {
    fn start<'scope>(&'scope self, scope: &rayon::Scope<'scope>, number: usize) {
        scope.spawn(move |scope| {
            let nodes = self.components[number];
            (self.work)(nodes);
            let targets = nodes.iter().flat_map(|&node| self.graph.successors(node));
            for next in targets.map(|&target| self.component_of[target]).filter(|&next| next != number) {
                if self.awaited[next].fetch_sub(1, Ordering::AcqRel) == 1 {
                    self.start(scope, next);
                }
            }
        });
    }
}
