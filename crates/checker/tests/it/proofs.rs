//! What the reader of proofs refuses, although the rules would not.

use bytecert_checker::format::{Bits, Vocabulary, read_proof};
use bytecert_logic::{
    Block, BlockId, Clause, Dominance, Exit, Linear, NoClaims, Position, Range, Rules, System, Variable,
};

/// A sum of the negated goal alone.
const LEAF: &str = "00";

/// Whether the bits are read as a proof of `0 >= 0`, in a system with so many variables.
fn is_read(bits: &str, variables: usize) -> bool {
    let variables = vec![Variable { range: Range { low: 0, high: 1 }, home: BlockId(0) }; variables];
    let (params, steps, predecessors) = Default::default();
    let block = Block { params, steps, exit: Exit::Stop, predecessors, dominator: BlockId(0) };
    let system = &System { variables, blocks: vec![block] };
    let dominance = &Dominance::new(system);
    let mut vocabulary = Vocabulary::new(Rules { system, dominance, claims: &NoClaims });

    let tree = format!("{bits}0000000");
    let byte = |digits: &[u8]| digits.iter().fold(0, |byte, digit| byte << 1 | digit & 1);
    let bytes: Vec<u8> = tree.as_bytes().chunks_exact(8).map(byte).collect();
    let (at, goal) =
        (Position { block: BlockId(0), step: 0 }, Clause([Linear::default()].into_iter().collect()));
    read_proof(&mut Bits::new(&bytes), &mut vocabulary, at, &goal).is_ok()
}

/// A few bits stand for a node of a hundred bytes.
#[test]
fn a_proof_with_too_many_nodes_is_not_read() {
    // Each split is on `0 >= 0`.
    let tree = |height| (0..height).fold(LEAF.to_owned(), |tree, _| format!("1100{tree}{tree}"));
    assert!(is_read(&tree(10), 0));
    assert!(!is_read(&tree(18), 0));
}

#[test]
fn a_split_must_name_variables_that_exist() {
    let (split, one_term, first_variable, one, zero) = ("11", "100", "00000", "101", "0");
    let proof = [split, one_term, first_variable, one, zero, LEAF, LEAF].concat();
    assert!(is_read(&proof, 1));
    assert!(!is_read(&proof, 0));
}
