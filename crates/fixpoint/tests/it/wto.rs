use std::collections::BTreeSet;

use bytecert_fixpoint::{Element, Graph, Wto};

use crate::Random;

fn reached(graph: &Graph, from: usize, allowed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
    while let Some(node) = pending.pop() {
        if allowed(node) && seen.insert(node) {
            pending.extend(graph.successors(node));
        }
    }
    seen
}

#[test]
fn bourdoncle_s_example() {
    let successors: [&[usize]; 8] = [&[1], &[2, 7], &[3], &[4, 6], &[5], &[4, 6], &[2, 7], &[]];
    let wto = Wto::new(&Graph::new(8, |node| successors[node].iter().copied()), [0]);
    assert_eq!(wto.to_string(), "0 1 (2 3 (4 5) 6) 7");
    assert_eq!((wto.depth(5), wto.parent(5), wto.parent(4), wto.parent(2)), (2, Some(4), Some(2), None));
    let Some(Element::Component { head: 2, body }) = wto.elements().nth(2) else { panic!("no outer loop") };
    assert_eq!(body.count(), 3);
}

#[test]
fn random_graphs_meet_the_definition_with_strongly_connected_components() {
    for seed in 0..5000 {
        let mut random = Random(seed);
        let graph = random.graph();
        let roots = [0, random.below(graph.len())];
        let wto = Wto::new(&graph, roots);
        let expected: BTreeSet<_> = roots.iter().flat_map(|&root| reached(&graph, root, |_| true)).collect();
        assert_eq!(wto.order().len(), expected.len());
        assert_eq!(BTreeSet::from_iter(wto.order().iter().copied()), expected);
        for &node in wto.order() {
            for &target in graph.successors(node) {
                let is_forward = wto.position(node) < wto.position(target);
                assert!(
                    is_forward || (wto.is_head(target) && wto.contains(target, node)),
                    "seed {seed}: {wto}"
                );
            }
        }
        for head in wto.heads() {
            let members = wto.component(head);
            assert!(members.len() > 1 || graph.successors(head).contains(&head));
            for &member in members {
                assert_eq!(reached(&graph, member, |node| wto.contains(head, node)).len(), members.len());
            }
        }
    }
}

#[test]
fn a_hundred_thousand_nested_irreducible_loops_need_no_deep_stack() {
    let len = 200_000;
    let graph = Graph::new(len, |node| match node {
        0 => (1..len).rev().collect(),
        _ if node <= len / 2 => vec![node + 1],
        _ => vec![len - node, (node + 1).min(len - 1)],
    });
    let wto = Wto::new(&graph, [0]);
    assert_eq!(wto.order().len(), len);
    assert_eq!(wto.depth(len / 2), len / 2 - 1);
}
