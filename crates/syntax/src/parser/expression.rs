//! Expressions and conditions. One precedence parser reads both, as `(` may start either.

use super::{MAX_HEIGHT, Parsed, Parser};
use crate::lexer::{Kind, Token};
use crate::{Arith, Cond, Expr, Int, Position, SyntaxError};

enum Value {
    Number(Expr),
    Truth(Box<Cond>),
}

struct Term {
    value: Value,
    start: Position,
    height: usize,
}

const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const PREFIX: u8 = 6;

fn precedence(kind: Kind) -> Option<u8> {
    match kind {
        Kind::Or => Some(OR),
        Kind::And => Some(AND),
        Kind::Compare(_) => Some(COMPARISON),
        Kind::Arith(Arith::Add | Arith::Sub) => Some(SUM),
        Kind::Arith(_) => Some(PRODUCT),
        _ => None,
    }
}

impl Term {
    fn new(value: Value, start: Position, height: usize) -> Parsed<Self> {
        if height > MAX_HEIGHT {
            let message = format!("nesting is too deep: the limit is {MAX_HEIGHT} operators in a chain");
            return Err(
                SyntaxError::new(start, message).help("split the expression into several assignments")
            );
        }
        Ok(Self { value, start, height })
    }

    fn number(self) -> Parsed<Expr> {
        match self.value {
            Value::Number(expr) => Ok(expr),
            Value::Truth(_) => Err(SyntaxError::new(self.start, "expected an integer, found a condition")),
        }
    }

    fn truth(self) -> Parsed<Box<Cond>> {
        match self.value {
            Value::Truth(cond) => Ok(cond),
            Value::Number(_) => Err(SyntaxError::new(self.start, "expected a condition, found an integer")
                .help("compare it with something, as in `x != 0`")),
        }
    }

    fn combine(self, operator: Token<'_>, right: Self) -> Parsed<Self> {
        let (start, height) = (self.start, self.height.max(right.height) + 1);
        let cond = match operator.kind {
            Kind::Arith(op) => {
                return Self::new(
                    Value::Number(Expr::binary(op, self.number()?, right.number()?)),
                    start,
                    height,
                );
            }
            Kind::Compare(_) if matches!(self.value, Value::Truth(_)) => {
                let error = SyntaxError::new(operator.position, "expected `and` or `or` after a comparison");
                return Err(error.help("write `a <= b < c` as `a <= b and b < c`"));
            }
            Kind::Compare(op) => Cond::Compare(op, self.number()?, right.number()?),
            Kind::And => Cond::And(self.truth()?, right.truth()?),
            _ => Cond::Or(self.truth()?, right.truth()?),
        };
        Self::new(Value::Truth(Box::new(cond)), start, height)
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.term(OR)?.number()
    }

    pub(super) fn condition(&mut self) -> Parsed<Cond> {
        self.term(OR)?.truth().map(|cond| *cond)
    }

    pub(super) fn integer(&mut self, what: &str) -> Parsed<Int> {
        /// Enough for the largest value that a run can hold.
        const MAX_DIGITS: usize = 20_000;
        let token = self.expect(Kind::Number, what)?;
        let digits = token.plain();
        if digits.len() > MAX_DIGITS {
            let message = format!("the number is too long: the limit is {MAX_DIGITS} digits");
            return Err(SyntaxError::new(token.position, message));
        }
        digits.parse().map_err(|_| self.expected(what))
    }

    /// A term whose operators bind at least as tightly as `weakest`.
    fn term(&mut self, weakest: u8) -> Parsed<Term> {
        let mut left = self.operand()?;
        while let Some(strength) = precedence(self.peek().kind).filter(|&strength| strength >= weakest) {
            let operator = self.advance();
            left = left.combine(operator, self.term(strength + 1)?)?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Term> {
        let token = self.peek();
        let inner = |parser: &mut Self, weakest| {
            parser.advance();
            parser.nested(|parser| parser.term(weakest))
        };
        let (value, height) = match token.kind {
            Kind::Number => (Value::Number(Expr::Int(self.integer("a number")?)), 0),
            Kind::Arith(Arith::Sub) if self.ahead(1).kind == Kind::Number => {
                self.advance();
                (Value::Number(Expr::Int(-self.integer("a number")?)), 0)
            }
            Kind::Arith(Arith::Sub) => {
                let operand = inner(self, PREFIX)?;
                let height = operand.height + 1;
                (Value::Number(Expr::Neg(Box::new(operand.number()?))), height)
            }
            Kind::Not => {
                let operand = inner(self, COMPARISON)?;
                let height = operand.height + 1;
                (Value::Truth(Box::new(Cond::Not(operand.truth()?))), height)
            }
            Kind::OpenParen => {
                let term = inner(self, OR)?;
                self.expect(Kind::CloseParen, "an operator or `)`")?;
                (term.value, term.height)
            }
            Kind::Any | Kind::Bool(_) => match self.advance().kind {
                Kind::Bool(value) => (Value::Truth(Box::new(Cond::Bool(value))), 0),
                _ => (Value::Number(Expr::Any), 0),
            },
            Kind::Name => {
                self.advance();
                // On a new line, `[` starts the next labelled block.
                if self.peek().kind == Kind::OpenBracket && self.on_same_line() {
                    let array = self.array(token)?;
                    let index = inner(self, OR)?;
                    self.expect(Kind::CloseBracket, "an operator or `]`")?;
                    let height = index.height + 1;
                    (Value::Number(Expr::Load(array, Box::new(index.number()?))), height)
                } else {
                    (Value::Number(Expr::Var(self.var(token)?)), 0)
                }
            }
            _ => return Err(self.expected("an expression")),
        };
        Term::new(value, token.position, height)
    }
}
