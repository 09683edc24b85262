//! Expressions and effects in Java syntax.

use std::fmt::{Display, Write};

use bytecert_classfile::{BaseType, Constant, FieldType, mutf8};

use super::{Names, Transfer};
use crate::*;

/// The most characters in a source expression, and in a line of IR.
const LONGEST_SOURCE: usize = 120;
const LONGEST_PLAIN: usize = 400;
const LONGEST_STRING: usize = 32;
/// How many temporaries are replaced inside one another.
const DEEPEST_SUBSTITUTION: u32 = 12;

// Java's precedence levels, loosest first. The binary operators lie between them.
const RELATIONAL: u8 = 5;
const UNARY: u8 = 9;
const PRIMARY: u8 = 10;

pub(super) struct Writer<'w, 'n, 'a> {
    names: &'w Names<'n, 'a>,
    pc: u32,
    substitutes: bool,
    depth: u32,
    longest: usize,
    text: String,
}

impl<'w, 'n, 'a> Writer<'w, 'n, 'a> {
    pub fn source(names: &'w Names<'n, 'a>, pc: u32) -> Self {
        Self { names, pc, substitutes: true, depth: 0, longest: LONGEST_SOURCE, text: String::new() }
    }

    pub fn plain(names: &'w Names<'n, 'a>, pc: u32) -> Self {
        Self { substitutes: false, longest: LONGEST_PLAIN, ..Self::source(names, pc) }
    }

    pub fn finish(mut self, write: impl FnOnce(&mut Self)) -> String {
        write(&mut self);
        if let Some((cut, _)) = self.text.char_indices().nth(self.longest) {
            self.text.truncate(cut);
            self.text.push_str("...");
        }
        self.text
    }

    fn is_full(&self) -> bool {
        self.text.len() > self.longest * 4
    }

    fn put(&mut self, text: impl Display) {
        if !self.is_full() {
            _ = write!(self.text, "{text}");
        }
    }

    /// Writes something of precedence `own` where at least `needed` is needed.
    fn group(&mut self, own: u8, needed: u8, write: impl FnOnce(&mut Self)) {
        self.put(if own < needed { "(" } else { "" });
        write(self);
        self.put(if own < needed { ")" } else { "" });
    }

    pub fn expr(&mut self, expr: &Expr<'a>, needed: u8) {
        if self.is_full() {
            return;
        }
        match expr {
            Expr::Int(value) => self.put(value),
            Expr::Long(value) => self.put(format_args!("{value}L")),
            Expr::Float(value) => self.put(format_args!("{value:?}f")),
            Expr::Double(value) => self.put(format_args!("{value:?}")),
            Expr::Null => self.put("null"),
            Expr::String(bytes) => self.string(bytes),
            Expr::Var(var, _) => self.var(*var, needed),
            Expr::Neg(_, operand) => self.group(UNARY, needed, |out| {
                out.put("-");
                out.expr(operand, PRIMARY);
            }),
            Expr::Binary(op, kind, operands) => match operator(*op) {
                Some((symbol, level)) => self.group(level, needed, |out| {
                    out.expr(&operands[0], level);
                    match (op, &operands[1]) {
                        (BinaryOp::Add, &Expr::Int(step @ -32768..0)) => {
                            out.put(format_args!(" - {}", -step))
                        }
                        (_, right) => {
                            out.put(format_args!(" {symbol} "));
                            out.expr(right, level + 1);
                        }
                    }
                }),
                None => {
                    self.put(match (kind, op) {
                        (Kind::Long, _) => "Long.compare",
                        (_, BinaryOp::Compare) => "cmpl",
                        _ => "cmpg",
                    });
                    self.arguments(&operands[..]);
                }
            },
            Expr::Convert(conversion, operand) => self.group(UNARY, needed, |out| {
                let to = match conversion {
                    Conversion::Between { to, .. } => to.name(),
                    Conversion::ToByte => "byte",
                    Conversion::ToChar => "char",
                    Conversion::ToShort => "short",
                };
                out.put(format_args!("({to}) "));
                out.expr(operand, UNARY);
            }),
            Expr::Length(array) => {
                self.expr(array, PRIMARY);
                self.put(".length");
            }
        }
    }

    fn string(&mut self, bytes: &[u8]) {
        let shown = mutf8::display(bytes).to_string();
        let start: String = shown.chars().take(LONGEST_STRING).collect();
        let rest = if start.len() < shown.len() { "..." } else { "" };
        self.put(format_args!("\"{}{rest}\"", start.replace('"', "\\\"")));
    }

    /// A stack variable as the conditional expression that fed it. A complex test is left as dots.
    fn conditional(&mut self, alternatives: &[Transfer<'n, 'a>], needed: u8) {
        let outer = self.pc;
        self.depth += 1;
        self.group(0, needed, |out| {
            let (last, others) = alternatives.split_last().expect("a join has an edge");
            for other in others {
                match out.names.choice(other.block, last.block).map(|branch| (&branch.end, branch.end_pc)) {
                    Some((Terminator::If { left, comparison, right, .. }, pc)) => {
                        out.pc = pc;
                        out.comparison(left, comparison.negated(), right);
                    }
                    _ => out.put("..."),
                }
                out.put(" ? ");
                out.pc = other.block.end_pc;
                out.expr(other.value, 1);
                out.put(" : ");
            }
            out.pc = last.block.end_pc;
            out.expr(last.value, 0);
        });
        self.depth -= 1;
        self.pc = outer;
    }

    fn var(&mut self, var: Var, needed: u8) {
        let alternatives = self.names.alternatives(var, self.pc);
        let is_forward = alternatives.iter().all(|copy| copy.block.end_pc < copy.join);
        if self.substitutes && self.depth < DEEPEST_SUBSTITUTION && alternatives.len() > 1 && is_forward {
            return self.conditional(alternatives, needed);
        }
        let Some(&definition) = self.names.definitions.get(&var).filter(|_| self.substitutes) else {
            return self.put(self.names.var(var, self.pc));
        };
        if self.depth == DEEPEST_SUBSTITUTION {
            return self.put("...");
        }
        let outer = std::mem::replace(&mut self.pc, definition.pc);
        self.depth += 1;
        match (&definition.op, self.names.constructions.get(&var).map(|call| &call.op)) {
            (Op::Assign { value, .. }, _) => self.expr(value, needed),
            (Op::New { .. }, Some(Op::Invoke { args, .. })) => {
                self.op(&definition.op);
                self.arguments(&args[1..]);
            }
            (op @ Op::InstanceOf { .. }, _) => self.group(RELATIONAL, needed, |out| out.op(op)),
            (op @ Op::NewArray { .. }, _) => self.group(UNARY, needed, |out| out.op(op)),
            (op, _) => self.op(op),
        }
        self.depth -= 1;
        self.pc = outer;
    }

    pub fn comparison(&mut self, left: &Expr<'a>, comparison: Comparison, right: &Expr<'a>) {
        self.expr(left, RELATIONAL + 1);
        self.put(match comparison {
            Comparison::Eq => " == ",
            Comparison::Ne => " != ",
            Comparison::Lt => " < ",
            Comparison::Le => " <= ",
            Comparison::Gt => " > ",
            Comparison::Ge => " >= ",
        });
        self.expr(right, RELATIONAL + 1);
    }

    /// A division whose dividend is not at hand.
    pub fn divisor(&mut self, divisor: &Expr<'a>) {
        self.put("... / ");
        self.expr(divisor, UNARY);
    }

    fn arguments(&mut self, arguments: &[Expr<'a>]) {
        self.put("(");
        for (position, argument) in arguments.iter().enumerate() {
            self.put(if position > 0 { ", " } else { "" });
            self.expr(argument, 0);
        }
        self.put(")");
    }

    fn subscript(&mut self, index: &Expr<'a>) {
        self.put("[");
        self.expr(index, 0);
        self.put("]");
    }

    fn element(&mut self, array: &Expr<'a>, index: &Expr<'a>) {
        self.expr(array, PRIMARY);
        self.subscript(index);
    }

    /// A member of an object or, without one, of its class. The method's own class goes without saying.
    fn member(&mut self, object: Option<&Expr<'a>>, member: &Member<'a>) {
        match object {
            Some(object) => self.expr(object, PRIMARY),
            None if member.class == self.names.class_name => return self.put(mutf8::display(member.name)),
            None => self.put(simple_name(member.class)),
        }
        self.put(format_args!(".{}", mutf8::display(member.name)));
    }

    /// What a statement computes or does, without the variable that takes its result.
    pub fn op(&mut self, op: &Op<'a>) {
        match op {
            Op::Assign { value, .. } => self.expr(value, 0),
            Op::Check(check) => self.check(check),
            Op::Catch { .. } => self.put("caught"),
            Op::Constant { pool_index, .. } => match self.names.pool.constant(*pool_index) {
                Ok(Constant::Class(name)) => self.put(format_args!("{}.class", simple_name(name))),
                Ok(Constant::MethodHandle(handle)) => {
                    let (class, name) =
                        (simple_name(handle.member.class), mutf8::display(handle.member.name));
                    self.put(format_args!("{class}::{name}"));
                }
                _ => self.put(format_args!("constant#{pool_index}")),
            },
            Op::New { class, .. } => self.put(format_args!("new {}", simple_name(class))),
            Op::NewArray { descriptor, lengths, .. } => {
                let array = simple_name(descriptor);
                let element = array.trim_end_matches("[]");
                self.put(format_args!("new {element}"));
                lengths.iter().for_each(|length| self.subscript(length));
                self.put(array.get(element.len() + 2 * lengths.len()..).unwrap_or_default());
            }
            Op::InstanceOf { value, class, .. } => {
                self.expr(value, RELATIONAL);
                self.put(format_args!(" instanceof {}", simple_name(class)));
            }
            Op::GetField { object, field, .. } => self.member(object.as_ref(), field),
            Op::PutField { object, field, value } => {
                self.member(object.as_ref(), field);
                self.put(" = ");
                self.expr(value, 0);
            }
            Op::ArrayLoad { array, index, .. } => self.element(array, index),
            Op::ArrayStore { array, index, value, .. } => {
                self.element(array, index);
                self.put(" = ");
                self.expr(value, 0);
            }
            Op::Invoke { dispatch, method, args, .. } => {
                let (receiver, arguments) = args.split_at(usize::from(*dispatch != Dispatch::Static));
                self.member(receiver.first(), method);
                self.arguments(arguments);
            }
            Op::InvokeDynamic { bootstrap, args, .. } => {
                self.put(match bootstrap.class {
                    b"java/lang/invoke/StringConcatFactory" => "concat",
                    b"java/lang/invoke/LambdaMetafactory" => "lambda",
                    _ => "invokedynamic",
                });
                self.arguments(args);
            }
            Op::MonitorEnter(object) | Op::MonitorExit(object) => {
                self.put(if matches!(op, Op::MonitorEnter(_)) { "monitorenter " } else { "monitorexit " });
                self.expr(object, 0);
            }
        }
    }

    fn check(&mut self, check: &Check<'a>) {
        match check {
            Check::Null(value) | Check::Divide(_, value) | Check::Overflow(value) => self.expr(value, 0),
            Check::Index { array, index } => self.element(array, index),
            Check::Size(lengths) => lengths.iter().for_each(|length| self.subscript(length)),
            Check::Cast { value, class } => {
                self.put(format_args!("({}) ", simple_name(class)));
                self.expr(value, UNARY);
            }
            Check::Assert => self.put("new AssertionError()"),
        }
    }
}

/// An operator's symbol and precedence. Three-way comparisons have none.
fn operator(op: BinaryOp) -> Option<(&'static str, u8)> {
    Some(match op {
        BinaryOp::Or => ("|", 1),
        BinaryOp::Xor => ("^", 2),
        BinaryOp::And => ("&", 3),
        BinaryOp::Shl => ("<<", 6),
        BinaryOp::Shr => (">>", 6),
        BinaryOp::Ushr => (">>>", 6),
        BinaryOp::Add => ("+", 7),
        BinaryOp::Sub => ("-", 7),
        BinaryOp::Mul => ("*", 8),
        BinaryOp::Div => ("/", 8),
        BinaryOp::Rem => ("%", 8),
        BinaryOp::Compare | BinaryOp::CompareNanHigh => return None,
    })
}

/// A class name or array descriptor without its package: `String`, `int[][]`.
pub(super) fn simple_name(class: &[u8]) -> String {
    let Ok(mut field_type) = FieldType::from_class_name(class) else {
        return mutf8::display(class).to_string();
    };
    if let BaseType::Class(name) = field_type.base {
        field_type.base = BaseType::Class(name.rsplit(|&byte| byte == b'/').next().unwrap_or(name));
    }
    field_type.to_string()
}
