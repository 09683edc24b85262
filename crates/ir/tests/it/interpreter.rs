//! Runs the IR of a random program by the letter of `body.rs`. An effect whose check is missing panics.

use bytecert_ir::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Unset,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Null,
    Array(usize),
    Exception(&'static str),
}
use Value::*;

#[derive(Default)]
struct State {
    vars: Vec<Value>,
    registers: usize,
    arrays: Vec<Vec<i32>>,
    caught: &'static str,
    seen: i32,
    cell: i32,
}

/// The outcome, as `bytecert_testkit::listings::on_jvm` spells it.
pub fn run(body: &Body<'_>, (a, b): (i32, i32)) -> String {
    let registers = body.vars.partition_point(|origin| matches!(origin, VarOrigin::Local(_)));
    let mut state = State { vars: vec![Unset; body.vars.len()], registers, ..State::default() };
    state.vars[body.params[0].0.index()] = Int(a);
    state.vars[body.params[1].0.index()] = Int(b);
    let (mut block, mut guards): (_, &[Handler<'_>]) = (BlockId::ENTRY, &[]);
    'blocks: for _ in 0..100_000 {
        let mut handlers = std::mem::take(&mut guards);
        for stmt in &body[block].stmts {
            if let Err(class) = state.execute(&stmt.op) {
                let Some(handler) = handlers.iter().find(|handler| catches(handler, class)) else {
                    return format!("java/lang/{class} {}", state.seen);
                };
                (state.caught, block) = (class, handler.target);
                continue 'blocks;
            }
            handlers = &[];
        }
        block = match &body[block].end {
            Terminator::Goto(next) => *next,
            Terminator::Try { body, handlers } => {
                guards = handlers;
                *body
            }
            Terminator::If { kind, left, comparison, right, then, otherwise } => {
                let order = match (kind, state.eval(left), state.eval(right)) {
                    (Kind::Int, Int(a), Int(b)) => a.cmp(&b),
                    (Kind::Long, Long(a), Long(b)) => a.cmp(&b),
                    (Kind::Ref, a, b) => (a == b).cmp(&true),
                    other => panic!("{other:?}"),
                };
                let holds = match comparison {
                    Comparison::Eq => order.is_eq(),
                    Comparison::Ne => order.is_ne(),
                    Comparison::Lt => order.is_lt(),
                    Comparison::Le => order.is_le(),
                    Comparison::Gt => order.is_gt(),
                    Comparison::Ge => order.is_ge(),
                };
                if holds { *then } else { *otherwise }
            }
            Terminator::Switch { value, cases, default } => {
                cases.iter().find(|case| case.0 == state.int(value)).map_or(*default, |case| case.1)
            }
            Terminator::Return(Some(value)) => return format!("{} {}", state.int(value), state.seen),
            other => panic!("{other:?}"),
        };
    }
    "no end".into()
}

fn catches(handler: &Handler<'_>, class: &str) -> bool {
    let caught = handler.class.map(|name| str::from_utf8(name).unwrap().trim_start_matches("java/lang/"));
    caught.is_none_or(|name| class.ends_with(name))
}

macro_rules! integer {
    ($op:expr, $a:expr, $b:expr, $unsigned:ty) => {
        match $op {
            BinaryOp::Add => $a.wrapping_add($b),
            BinaryOp::Sub => $a.wrapping_sub($b),
            BinaryOp::Mul => $a.wrapping_mul($b),
            BinaryOp::Div => $a.wrapping_div($b),
            BinaryOp::Rem => $a.wrapping_rem($b),
            BinaryOp::Shl => $a.wrapping_shl($b as u32),
            BinaryOp::Shr => $a.wrapping_shr($b as u32),
            BinaryOp::Ushr => ($a as $unsigned).wrapping_shr($b as u32) as _,
            BinaryOp::And => $a & $b,
            BinaryOp::Or => $a | $b,
            _ => $a ^ $b,
        }
    };
}

macro_rules! floating {
    ($op:expr, $a:expr, $b:expr, $wrap:ident) => {
        match $op {
            BinaryOp::Add => $wrap($a + $b),
            BinaryOp::Sub => $wrap($a - $b),
            BinaryOp::Mul => $wrap($a * $b),
            BinaryOp::Div => $wrap($a / $b),
            BinaryOp::Rem => $wrap($a % $b),
            op => Int($a.partial_cmp(&$b).map_or(if op == BinaryOp::Compare { -1 } else { 1 }, |o| o as i32)),
        }
    };
}

macro_rules! convert {
    ($value:expr, $to:expr) => {
        match $to {
            Kind::Int => Int($value as _),
            Kind::Long => Long($value as _),
            Kind::Float => Float($value as _),
            _ => Double($value as _),
        }
    };
}

impl State {
    fn int(&self, expr: &Expr<'_>) -> i32 {
        let Int(value) = self.eval(expr) else { panic!("{expr:?}") };
        value
    }

    fn array(&self, expr: &Expr<'_>) -> usize {
        let Array(id) = self.eval(expr) else { panic!("{expr:?}") };
        id
    }

    fn eval(&self, expr: &Expr<'_>) -> Value {
        let value = match expr {
            Expr::Int(value) => Int(*value),
            Expr::Long(value) => Long(*value),
            Expr::Float(value) => Float(*value),
            Expr::Double(value) => Double(*value),
            Expr::Null | Expr::String(_) => Null,
            Expr::Var(var, _) => self.vars[var.index()],
            Expr::Length(array) => Int(self.arrays[self.array(array)].len() as i32),
            Expr::Neg(_, operand) => match self.eval(operand) {
                Int(value) => Int(value.wrapping_neg()),
                Long(value) => Long(value.wrapping_neg()),
                Float(value) => Float(-value),
                Double(value) => Double(-value),
                _ => Unset,
            },
            Expr::Binary(op, _, operands) => match (*op, self.eval(&operands[0]), self.eval(&operands[1])) {
                (BinaryOp::Compare, Long(a), Long(b)) => Int(a.cmp(&b) as i32),
                (op, Int(a), Int(b)) => Int(integer!(op, a, b, u32)),
                (op, Long(a), Long(b)) => Long(integer!(op, a, b, u64)),
                (op, Long(a), Int(b)) => Long(integer!(op, a, i64::from(b), u64)),
                (op, Float(a), Float(b)) => floating!(op, a, b, Float),
                (op, Double(a), Double(b)) => floating!(op, a, b, Double),
                _ => Unset,
            },
            Expr::Convert(conversion, operand) => match (*conversion, self.eval(operand)) {
                (Conversion::ToByte, Int(value)) => Int((value as i8).into()),
                (Conversion::ToChar, Int(value)) => Int((value as u16).into()),
                (Conversion::ToShort, Int(value)) => Int((value as i16).into()),
                (Conversion::Between { from: Kind::Int, to }, Int(value)) => convert!(value, to),
                (Conversion::Between { from: Kind::Long, to }, Long(value)) => convert!(value, to),
                (Conversion::Between { from: Kind::Float, to }, Float(value)) => convert!(value, to),
                (Conversion::Between { from: Kind::Double, to }, Double(value)) => convert!(value, to),
                _ => Unset,
            },
        };
        let kind = match value {
            Unset => None,
            Int(_) => Some(Kind::Int),
            Long(_) => Some(Kind::Long),
            Float(_) => Some(Kind::Float),
            Double(_) => Some(Kind::Double),
            Null | Array(_) | Exception(_) => Some(Kind::Ref),
        };
        assert_eq!(kind, Some(expr.kind()), "{expr:?}");
        value
    }

    fn check(&self, check: &Check<'_>) -> Result<(), &'static str> {
        let (passes, class) = match check {
            Check::Null(value) => (self.eval(value) != Null, "NullPointerException"),
            Check::Index { array, index } => (
                (self.int(index) as usize) < self.arrays[self.array(array)].len(),
                "ArrayIndexOutOfBoundsException",
            ),
            Check::Size(lengths) => (self.int(&lengths[0]) >= 0, "NegativeArraySizeException"),
            Check::Divide(_, divisor) => {
                (!matches!(self.eval(divisor), Int(0) | Long(0)), "ArithmeticException")
            }
            Check::Cast { value, .. } | Check::Overflow(value) => (self.eval(value) != Unset, ""),
            Check::Assert => (true, ""),
        };
        if passes { Ok(()) } else { Err(class) }
    }

    fn execute(&mut self, op: &Op<'_>) -> Result<(), &'static str> {
        let result = match op {
            Op::Assign { value, .. } => self.eval(value),
            Op::Check(check) => return self.check(check),
            Op::Catch { .. } => Exception(self.caught),
            Op::NewArray { lengths, .. } => {
                self.arrays.push(vec![0; self.int(&lengths[0]).try_into().unwrap()]);
                Array(self.arrays.len() - 1)
            }
            Op::InstanceOf { value, .. } => {
                Int(matches!(self.eval(value), Array(_) | Exception("ArithmeticException")).into())
            }
            Op::GetField { .. } => Int(self.cell),
            Op::ArrayLoad { array, index, .. } => {
                Int(self.arrays[self.array(array)][self.int(index) as usize])
            }
            Op::PutField { value, .. } => {
                self.cell = self.int(value);
                return Ok(());
            }
            Op::ArrayStore { array, index, value, .. } => {
                let (array, index) = (self.array(array), self.int(index) as usize);
                self.arrays[array][index] = self.int(value);
                return Ok(());
            }
            Op::Invoke { args, .. } => {
                self.seen = self.seen.wrapping_mul(31).wrapping_add(self.int(&args[0]));
                return Ok(());
            }
            other => panic!("{other:?}"),
        };
        // A write to a register also ruins the registers that overlap it.
        let to = op.defined_var().unwrap().index();
        if to < self.registers && matches!(result, Long(_) | Double(_)) {
            self.vars[to + 1] = Unset;
        }
        if (1..self.registers).contains(&to) && matches!(self.vars[to - 1], Long(_) | Double(_)) {
            self.vars[to - 1] = Unset;
        }
        self.vars[to] = result;
        Ok(())
    }
}
