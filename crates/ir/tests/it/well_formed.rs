//! The promises that `body.rs` makes of every body.

use std::collections::BTreeSet;

use bytecert_classfile::{ClassFile, Method};
use bytecert_ir::*;

pub const ALL_CHECKS: Options = Options { overflow_checks: true };

/// Panics at a broken promise. Returns the number of check sites that have no statement.
pub fn check<'a>(class: &ClassFile<'a>, method: &Method<'a>, body: &Body<'a>) -> usize {
    let code = method.code().unwrap().unwrap();
    let mut predecessors = vec![0; body.blocks.len()];
    let (mut is_try_body, mut is_handler) = (vec![false; body.blocks.len()], vec![false; body.blocks.len()]);
    let mut pending = vec![BlockId::ENTRY];
    while let Some(block) = pending.pop() {
        for next in body[block].end.successors() {
            predecessors[next.index()] += 1;
            pending.extend((predecessors[next.index()] == 1).then_some(next));
        }
        if let Terminator::Try { body, handlers } = &body[block].end {
            is_try_body[body.index()] = true;
            handlers.iter().for_each(|handler| is_handler[handler.target.index()] = true);
            assert!(handlers[..handlers.len() - 1].iter().all(|handler| handler.class.is_some()));
        }
    }
    let is_covered = |pc| code.handlers().any(|row| row.covers(pc));
    let mut checks = BTreeSet::new();
    let mut writes = vec![0; body.vars.len()];
    for (index, block) in body.blocks.iter().enumerate() {
        assert_eq!(predecessors[index] == 0, index == 0, "only the entry has no predecessor");
        assert!(!is_try_body[index] || predecessors[index] == 1);
        assert_eq!(is_handler[index], matches!(block.stmts.first(), Some(Stmt { op: Op::Catch { .. }, .. })));
        for (position, Stmt { pc, op }) in block.stmts.iter().enumerate() {
            assert!(!(op.can_throw() && is_covered(*pc)) || position == 0 && is_try_body[index], "at {pc}");
            assert!(op.operands().iter().all(|operand| operand.size() < 32));
            op.defined_var().into_iter().for_each(|var| writes[var.index()] += 1);
            if let Op::Check(check) = op {
                checks.insert((*pc, check.kind()));
            }
        }
        if matches!(block.end, Terminator::Throw(_)) && is_covered(block.end_pc) {
            assert!(block.stmts.is_empty() && is_try_body[index]);
        }
    }
    for (origin, writes) in body.vars.iter().zip(writes) {
        assert!(writes == 1 || !matches!(origin, VarOrigin::Temporary(_)));
    }
    let sites: BTreeSet<_> =
        check_sites(class, method).unwrap().iter().map(|site| (site.pc, site.kind)).collect();
    assert!(checks.is_subset(&sites));
    sites.len() - checks.len()
}
