//! The IR's statements and expressions as those of the graph.

use bytecert_classfile::mutf8;
use bytecert_ir::{self as ir, BinaryOp, Conversion, Element, Kind, Op};
use bytecert_syntax::{Action, Arith, Expr, Meaning, Opaque};

use super::Lowering;

type Range = Option<(i64, i64)>;

pub(super) fn kind_range(kind: Kind) -> Range {
    match kind {
        Kind::Int => Some((i32::MIN.into(), i32::MAX.into())),
        Kind::Long => Some((i64::MIN, i64::MAX)),
        _ => None,
    }
}

fn element_range(element: Element) -> Range {
    match element {
        Element::Byte => Some((i8::MIN.into(), i8::MAX.into())),
        Element::Char => Some((0, u16::MAX.into())),
        Element::Short => Some((i16::MIN.into(), i16::MAX.into())),
        _ => kind_range(element.kind()),
    }
}

/// The kind of a field's value or of a method's result.
fn result_kind(descriptor: &[u8]) -> Kind {
    match descriptor {
        [.., b'[', _] | [.., b';'] => Kind::Ref,
        [.., b'J'] => Kind::Long,
        [.., b'F'] => Kind::Float,
        [.., b'D'] => Kind::Double,
        _ => Kind::Int,
    }
}

fn simple(class: &[u8]) -> String {
    mutf8::display(class.rsplit(|&byte| byte == b'/').next().unwrap_or(class)).to_string()
}

pub(super) fn opaque(text: &[&str], operands: Vec<Expr>, range: Range, meaning: Meaning) -> Expr {
    debug_assert_eq!(text.len(), operands.len() + 1);
    Expr::Opaque(Box::new(Opaque {
        text: text.iter().map(|&piece| piece.into()).collect(),
        operands,
        range,
        meaning,
    }))
}

/// The text around `count` operands in a list, as in `open a, b close`.
fn list(open: String, count: usize, separator: &str, close: &str) -> Vec<String> {
    let mut text = vec![open];
    text.extend((1..=count).map(|nth| if nth < count { separator.into() } else { String::new() }));
    text[count].push_str(close);
    text
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn statement(&mut self, op: &Op<'a>) -> Action {
        if let Op::Assign { to, value } = op {
            let (kind, value) = (value.kind(), self.expr(value));
            return Action::Assign(self.target(*to, kind), value);
        }
        let operands: Vec<Expr> = op.operands().into_iter().map(|operand| self.expr(operand)).collect();
        let (count, name) = (operands.len(), |bytes| mutf8::display(bytes).to_string());
        let around = |open: &str, close: &str| list(open.into(), count, ", ", close);
        let member = |receiver: bool,
                      member: &ir::Member<'a>,
                      rest: &dyn Fn(String, usize) -> Vec<String>| match receiver {
            true => [vec![String::new()], rest(format!(".{}", name(member.name)), count - 1)].concat(),
            false => rest(format!("{}.{}", simple(member.class), name(member.name)), count),
        };
        let call = |open: String, count| list(open + "(", count, ", ", ")");
        let (kind, text) = match op {
            Op::Assign { .. } | Op::Catch { .. } => (Kind::Ref, around("caught exception", "")),
            Op::Check(ir::Check::Null(_)) => (Kind::Ref, around("check ", " != null")),
            Op::Check(ir::Check::Divide(..)) => (Kind::Ref, around("check ", " != 0")),
            Op::Check(ir::Check::Cast { class, .. }) => {
                (Kind::Ref, around(&format!("check ({}) ", simple(class)), ""))
            }
            Op::Check(_) => (Kind::Ref, around("check ", "")),
            Op::Constant { kind, pool_index, .. } => (*kind, around(&format!("constant #{pool_index}"), "")),
            Op::New { class, .. } => (Kind::Ref, around(&format!("new {}", simple(class)), "")),
            Op::NewArray { .. } => (Kind::Ref, list("new array[".into(), count, "][", "]")),
            Op::InstanceOf { class, .. } => {
                (Kind::Int, around("", &format!(" instanceof {}", simple(class))))
            }
            Op::GetField { object, field, .. } => {
                (result_kind(field.descriptor), member(object.is_some(), field, &|text, _| vec![text]))
            }
            Op::PutField { object, field, .. } => {
                (Kind::Ref, member(object.is_some(), field, &|text, _| vec![text + " := ", String::new()]))
            }
            Op::ArrayLoad { element, .. } => (element.kind(), list(String::new(), count, "[", "]")),
            Op::ArrayStore { .. } => (Kind::Ref, ["", "[", "] := ", ""].map(String::from).into()),
            Op::Invoke { dispatch, method, .. } => {
                (result_kind(method.descriptor), member(*dispatch != ir::Dispatch::Static, method, &call))
            }
            Op::InvokeDynamic { bootstrap, descriptor, .. } => {
                (result_kind(descriptor), member(false, bootstrap, &call))
            }
            Op::MonitorEnter(_) => (Kind::Ref, around("lock ", "")),
            Op::MonitorExit(_) => (Kind::Ref, around("unlock ", "")),
        };
        let range = match op {
            Op::ArrayLoad { element, .. } => element_range(*element),
            Op::InstanceOf { .. } => Some((0, 1)),
            _ => kind_range(kind),
        };
        let value = Expr::Opaque(Box::new(Opaque { text, operands, range, meaning: Meaning::Effect }));
        match op.defined_var() {
            Some(to) => Action::Assign(self.target(to, kind), value),
            None => Action::Eval(value),
        }
    }

    pub(super) fn expr(&mut self, expr: &ir::Expr<'a>) -> Expr {
        let mut operands: Vec<Expr> = expr.children().iter().map(|child| self.expr(child)).collect();
        let range = kind_range(expr.kind());
        let literal = |text: String| opaque(&[&text], Vec::new(), None, Meaning::Pure);
        let wrapped = |value: Expr| opaque(&["", ""], vec![value], range, Meaning::Wrap);
        match *expr {
            ir::Expr::Int(value) => Expr::int(value),
            ir::Expr::Long(value) => Expr::int(value),
            ir::Expr::Float(value) => literal(format!("{value:?}f")),
            ir::Expr::Double(value) => literal(format!("{value:?}")),
            ir::Expr::Null => literal("null".into()),
            ir::Expr::String(text) => literal(format!("{:?}", mutf8::decode(text))),
            ir::Expr::Var(register, kind) => Expr::Var(self.var_at(register, kind, self.pc)),
            ir::Expr::Length(_) => {
                opaque(&["", ".length"], operands, Some((0, i32::MAX.into())), Meaning::Pure)
            }
            ir::Expr::Neg(kind, _) if kind.is_integral() => wrapped(Expr::Neg(Box::new(operands.remove(0)))),
            ir::Expr::Neg(..) => opaque(&["- ", ""], operands, None, Meaning::Pure),
            ir::Expr::Convert(conversion, _) => {
                let (name, range, integral) = match conversion {
                    Conversion::Between { from, to } => {
                        (to.name(), range, from.is_integral() && to.is_integral())
                    }
                    Conversion::ToByte => ("byte", element_range(Element::Byte), true),
                    Conversion::ToChar => ("char", element_range(Element::Char), true),
                    Conversion::ToShort => ("short", element_range(Element::Short), true),
                };
                opaque(
                    &[&format!("({name}) "), ""],
                    operands,
                    range,
                    if integral { Meaning::Wrap } else { Meaning::Pure },
                )
            }
            ir::Expr::Binary(op, kind, _) => {
                let mut arithmetic = |op: Arith| {
                    let operands = std::mem::take(&mut operands);
                    match <[Expr; 2]>::try_from(operands) {
                        Ok([left, right]) if kind.is_integral() => wrapped(Expr::binary(op, left, right)),
                        pair => opaque(
                            &["", &format!(" {op} "), ""],
                            pair.map_or_else(|all| all, Vec::from),
                            None,
                            Meaning::Pure,
                        ),
                    }
                };
                let (sign, meaning) = match op {
                    BinaryOp::Add => return arithmetic(Arith::Add),
                    BinaryOp::Sub => return arithmetic(Arith::Sub),
                    BinaryOp::Mul => return arithmetic(Arith::Mul),
                    BinaryOp::Div => return arithmetic(Arith::Div),
                    BinaryOp::Rem => return arithmetic(Arith::Rem),
                    BinaryOp::Compare => {
                        return opaque(&["cmpl(", ", ", ")"], operands, Some((-1, 1)), Meaning::Pure);
                    }
                    BinaryOp::CompareNanHigh => {
                        return opaque(&["cmpg(", ", ", ")"], operands, Some((-1, 1)), Meaning::Pure);
                    }
                    BinaryOp::Shl => (" << ", Meaning::ShiftLeft),
                    BinaryOp::Shr => (" >> ", Meaning::ShiftRight),
                    BinaryOp::Ushr => (" >>> ", Meaning::UnsignedShiftRight),
                    BinaryOp::And => (" & ", Meaning::And),
                    BinaryOp::Or => (" | ", Meaning::Or),
                    BinaryOp::Xor => (" ^ ", Meaning::Xor),
                };
                opaque(&["", sign, ""], operands, range, meaning)
            }
        }
    }
}
