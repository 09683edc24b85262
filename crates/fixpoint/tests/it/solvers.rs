use std::collections::BTreeSet;

use bytecert_fixpoint::*;

use crate::Random;

const STRATEGIES: [Strategy; 4] = [Strategy::Kleene, Strategy::RoundRobin, Strategy::Worklist, Strategy::Wto];

/// An upper bound on a counter; `u32::MAX` is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
struct AtMost(u32);

impl Lattice for AtMost {
    fn leq(&self, other: &Self) -> bool {
        self.0 <= other.0
    }

    fn join(&mut self, other: &Self) -> bool {
        let changed = other.0 > self.0;
        self.0 = self.0.max(other.0);
        changed
    }

    fn widen(&mut self, other: &Self) -> bool {
        other.0 > self.0 && self.join(&AtMost(u32::MAX))
    }

    fn narrow(&mut self, other: &Self) -> bool {
        self.0 == u32::MAX && std::mem::replace(self, *other) != *other
    }
}

#[test]
fn all_solvers_find_the_collecting_semantics_of_a_finite_system() {
    for seed in 0..1500 {
        let graph = Random(seed).graph();
        let step = |source: usize, target: usize, value: usize| {
            Some((value * (1 + source % 3) + target) % 7).filter(|next| !(next + source).is_multiple_of(5))
        };
        let mut expected = vec![None; graph.len()];
        let mut pending = vec![(0, 1)];
        while let Some((node, value)) = pending.pop() {
            if expected[node].get_or_insert_with(BTreeSet::new).insert(value) {
                pending.extend(
                    graph.successors(node).iter().filter_map(|&next| Some((next, step(node, next, value)?))),
                );
            }
        }
        let mut analysis = EdgeAnalysis::new(&graph, |source, target, values: &BTreeSet<usize>| {
            let after: BTreeSet<_> = values.iter().filter_map(|&value| step(source, target, value)).collect();
            (!after.is_empty()).then_some(after)
        });
        let (wto, entry) = (Wto::new(&graph, [0]), [(0, BTreeSet::from([1]))]);
        for strategy in STRATEGIES {
            let solver = Solver::new(&graph, &wto).strategy(strategy).restart_depth(seed as usize % 4);
            assert_eq!(solver.solve(&mut analysis, entry.clone()).unwrap().states, expected, "seed {seed}");
        }
        assert_eq!(propagate(graph.len(), &mut analysis, entry, u64::MAX).unwrap().states, expected);
    }
}

#[test]
fn results_are_inductive_even_if_transfers_are_not_monotone() {
    for seed in 0..3000 {
        let mut random = Random(seed);
        let graph = random.graph();
        let step = |source: usize, target: usize, &AtMost(bound): &AtMost| {
            Some(AtMost(match Random(seed + (16 * source + target) as u64).below(6) {
                0 => bound.min(10),
                1 => bound.saturating_add(1),
                2 => bound.min(20) + 2,
                3 => 30u32.saturating_sub(bound),
                4 if bound < 5 => return None,
                _ => bound,
            }))
        };
        let wto = Wto::new(&graph, [0]);
        let chosen = WideningPoints::Chosen((0..graph.len()).filter(|_| random.below(3) > 0).collect());
        let widening =
            [WideningPoints::LoopHeads, WideningPoints::Everywhere, chosen][random.below(3)].clone();
        let solver = Solver::new(&graph, &wto).widening(widening).budget(1_000_000);
        let solver = solver
            .delay(random.below(3) as u32)
            .narrowing(random.below(4) as u32)
            .restart_depth(random.below(5));
        for strategy in STRATEGIES.into_iter().filter(|_| solver.unguarded_loop().is_none()) {
            let solution = solver
                .clone()
                .strategy(strategy)
                .solve(&mut EdgeAnalysis::new(&graph, step), [(0, AtMost(0))]);
            let states = solution.unwrap_or_else(|error| panic!("seed {seed}, {strategy:?}: {error}")).states;
            assert!(states[0].is_some());
            for (node, state) in states.iter().enumerate() {
                for &target in graph.successors(node) {
                    let sent = state.and_then(|state| step(node, target, &state));
                    assert!(sent.leq(&states[target]), "seed {seed}, {strategy:?}: {node} to {target}");
                }
            }
        }
    }
}

/// `i := 0; while i < 42 do i := i + 1 end`, as entry, head, body and exit.
fn counting_loop() -> (Graph, impl Fn(usize, usize, &AtMost) -> Option<AtMost> + Copy) {
    let graph = Graph::new(4, |node| [vec![1], vec![2, 3], vec![1], vec![]][node].clone());
    (graph, |source, target, &AtMost(bound): &AtMost| match (source, target) {
        (1, 2) => Some(AtMost(bound.min(41))),
        (1, 3) => (bound >= 42).then_some(AtMost(bound)),
        (2, 1) => Some(AtMost(bound.saturating_add(1))),
        _ => Some(AtMost(bound)),
    })
}

#[test]
fn widening_delay_narrowing_and_budget() {
    let (graph, step) = counting_loop();
    let wto = Wto::new(&graph, [0]);
    let exit = |solver: Solver| {
        solver
            .solve(&mut EdgeAnalysis::new(&graph, step), [(0, AtMost(0))])
            .map(|solution| solution.states[3].unwrap().0)
    };
    for strategy in STRATEGIES {
        let plain = Solver::new(&graph, &wto).strategy(strategy).narrowing(0);
        assert_eq!(exit(plain.clone()), Ok(u32::MAX));
        assert_eq!(exit(plain.clone().narrowing(5)), Ok(42));
        assert_eq!(exit(plain.clone().delay(42)), Ok(42));
        assert_eq!(exit(plain.clone().delay(41)), Ok(u32::MAX));
        assert_eq!(exit(plain.clone().widening(WideningPoints::Chosen(vec![2])).narrowing(5)), Ok(42));
        let unwidened = plain.widening(WideningPoints::Nowhere);
        assert_eq!(unwidened.unguarded_loop(), Some(vec![1, 2]));
        assert_eq!(exit(unwidened.clone()), Ok(42));
        assert!(matches!(exit(unwidened.budget(20)), Err(SolveError::DidNotConverge { steps: 20, .. })));
    }
}

#[test]
fn an_observer_sees_the_head_rise_and_fall() {
    struct Head(Vec<(Phase, u32, bool)>);
    impl Observer<AtMost> for Head {
        fn step(&mut self, step: Step<'_, AtMost>) {
            if step.node == 1 && step.changed {
                self.0.push((step.phase, step.state.unwrap().0, step.widened));
            }
        }
    }
    let ((graph, step), mut head) = (counting_loop(), Head(Vec::new()));
    let wto = Wto::new(&graph, [0]);
    Solver::new(&graph, &wto)
        .solve_observed(&mut EdgeAnalysis::new(&graph, step), [(0, AtMost(0))], &mut head)
        .unwrap();
    assert_eq!(
        head.0,
        [(Phase::Ascending, 0, false), (Phase::Ascending, u32::MAX, true), (Phase::Descending, 42, false)]
    );
}
