//! The places where a reference may gain another name.

use bytecert_ir::{Check, Dispatch, Element, Expr, Kind, Member, Op, Terminator, Var};

use super::Ssa;

/// A statement, or the terminator when `index` is the number of statements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub block: usize,
    pub index: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Use<'a> {
    Returned,
    Stored(Member<'a>),
    /// The receiver of a constructor.
    Constructed(Member<'a>),
    Argument {
        dispatch: Dispatch,
        method: Member<'a>,
        position: usize,
    },
    /// Merged with another value, cast, thrown, put in an array, or captured.
    Other,
}

impl<'a> Ssa<'a> {
    /// Each store of a reference in an array, with that array.
    pub(crate) fn row_stores(&self) -> impl Iterator<Item = (Var, Point)> + '_ {
        self.body.blocks.iter().enumerate().flat_map(|(block, code)| {
            code.stmts.iter().enumerate().filter_map(move |(index, stmt)| match stmt.op {
                Op::ArrayStore { element: Element::Ref, array: Expr::Var(var, _), .. } => {
                    Some((var, Point { block, index }))
                }
                _ => None,
            })
        })
    }

    /// Visits every use of a reference but the harmless ones: reading or writing through it, comparing,
    /// testing or locking it.
    pub(crate) fn for_each_escape(&self, mut visit: impl FnMut(Var, Use<'a>, Point)) {
        for &block in &self.graph.order {
            let code = &self.body.blocks[block];
            for &(merge, _) in self.merges[block].iter().filter(|merge| merge.1 == Kind::Ref) {
                for (from, value) in self.merged(merge) {
                    visit(
                        value,
                        Use::Other,
                        Point { block: from, index: self.body.blocks[from].stmts.len() },
                    );
                }
            }
            let mut used = |expr: &Expr<'a>, how, index| {
                if let Expr::Var(var, Kind::Ref) = *expr {
                    visit(var, how, Point { block, index });
                }
            };
            for (index, stmt) in code.stmts.iter().enumerate() {
                match &stmt.op {
                    Op::PutField { field, value, .. } => used(value, Use::Stored(*field), index),
                    // A cast would let a constructor reach the fields of a subclass.
                    Op::ArrayStore { value, .. } | Op::Check(Check::Cast { value, .. }) => {
                        used(value, Use::Other, index)
                    }
                    Op::InvokeDynamic { args, .. } => {
                        args.iter().for_each(|arg| used(arg, Use::Other, index))
                    }
                    &Op::Invoke { dispatch, method, ref args, .. } => {
                        for (position, arg) in args.iter().enumerate() {
                            let constructs = position == 0 && method.name == b"<init>";
                            let how = if constructs {
                                Use::Constructed(method)
                            } else {
                                Use::Argument { dispatch, method, position }
                            };
                            used(arg, how, index);
                        }
                    }
                    _ => {}
                }
            }
            match &code.end {
                Terminator::Return(Some(value)) => used(value, Use::Returned, code.stmts.len()),
                Terminator::Throw(value) => used(value, Use::Other, code.stmts.len()),
                _ => {}
            }
        }
    }
}
