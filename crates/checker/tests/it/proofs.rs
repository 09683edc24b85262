//! The size of one proof is limited, since a few bits stand for a node of a hundred bytes.

use bytecert_checker::format::{Bits, Vocabulary, read_proof};
use bytecert_logic::{Block, BlockId, Clause, Dominance, Exit, Linear, NoClaims, Position, Rules, System};

/// Whether a full tree of splits is read, as a proof of `0 >= 0`.
fn is_read(height: u32) -> bool {
    let (params, steps, predecessors) = Default::default();
    let block = Block { params, steps, exit: Exit::Stop, predecessors, dominator: BlockId(0) };
    let system = &System { variables: Vec::new(), blocks: vec![block] };
    let dominance = &Dominance::new(system);
    let mut vocabulary = Vocabulary::new(Rules { system, dominance, claims: &NoClaims });

    // A leaf is the negated goal alone, and each split is on `0 >= 0` too.
    let tree = (0..height).fold("00".to_owned(), |tree, _| format!("1100{tree}{tree}")) + "0000000";
    let byte = |digits: &[u8]| digits.iter().fold(0, |byte, digit| byte << 1 | digit & 1);
    let bytes: Vec<u8> = tree.as_bytes().chunks_exact(8).map(byte).collect();
    let (at, goal) =
        (Position { block: BlockId(0), step: 0 }, Clause([Linear::default()].into_iter().collect()));
    read_proof(&mut Bits::new(&bytes), &mut vocabulary, at, &goal).is_ok()
}

#[test]
fn a_proof_with_too_many_nodes_is_not_read() {
    assert!(is_read(10));
    assert!(!is_read(18));
}
