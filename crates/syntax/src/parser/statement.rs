//! Statements, labels, and the ways in which a body can end.

use super::{Parsed, Parser};
use crate::lexer::{Kind, Token};
use crate::{Action, Compare, Cond, Label, Position, Stmt, StmtKind, SyntaxError};

/// What the last statement would make doubtful in a body around it that has no end of its own.
#[derive(Clone, Copy, Default)]
struct Tail {
    /// Its `end` follows several statements, of which only the first need belong to it.
    shares_end: bool,
    /// Its `else` could belong to an enclosing `if`.
    shares_else: bool,
}

#[derive(Default)]
pub(super) struct Body {
    pub statements: Vec<Stmt>,
    /// How many statements or bracketed groups were written.
    items: usize,
    bracketed: bool,
    tail: Tail,
}

fn ends_sequence(kind: Kind) -> bool {
    use Kind::{CloseBrace, CloseParen, Else, End, EndOfFile, Fi, Od};
    matches!(kind, End | Fi | Od | Else | CloseParen | CloseBrace | EndOfFile)
}

impl Parser<'_> {
    pub(super) fn sequence(&mut self) -> Parsed<Body> {
        use Kind::{CloseBrace, CloseParen, End, Fi, Od};
        let mut body = Body::default();
        loop {
            while self.eat(Kind::Semicolon) {}
            let first = self.peek();
            match first.kind {
                kind if ends_sequence(kind) => return Ok(body),
                Kind::Name if first.plain() == "array" && self.ahead(1).kind == Kind::Name => {
                    self.declaration()?
                }
                _ => {
                    body.tail = self.statement(&mut body.statements)?;
                    body.items += 1;
                }
            }
            let next = self.peek().kind;
            let compound = matches!(first.kind, Kind::If | Kind::While | Kind::OpenBrace);
            let closed = compound && matches!(self.previous().kind, End | Fi | Od | CloseBrace | CloseParen);
            if next != Kind::Semicolon && !ends_sequence(next) && self.on_same_line() && !closed {
                return Err(self.expected("`;`"));
            }
        }
    }

    fn declaration(&mut self) -> Parsed<()> {
        self.advance();
        loop {
            let name = self.expect(Kind::Name, "the name of an array")?;
            let array = self.array(name)?;
            self.expect(Kind::OpenBracket, "`[`")?;
            let length = self.integer("a length, such as `43`")?;
            self.expect(Kind::CloseBracket, "`]`")?;
            if self.names.arrays[array.0 as usize].length.replace(length).is_some() {
                return Err(SyntaxError::new(name.position, format!("`{}` is declared twice", name.text)));
            }
            if !self.eat(Kind::Comma) {
                return Ok(());
            }
        }
    }

    fn statement(&mut self, into: &mut Vec<Stmt>) -> Parsed<Tail> {
        match self.peek().kind {
            Kind::OpenParen | Kind::OpenBrace => {
                into.extend(self.nested(Self::bracketed)?.statements);
                Ok(Tail::default())
            }
            Kind::If | Kind::While => self.nested(|parser| parser.compound(into)),
            _ => self.elementary(into).map(|()| Tail::default()),
        }
    }

    fn elementary(&mut self, into: &mut Vec<Stmt>) -> Parsed<()> {
        let (label, position, action) = self.labelled(Self::action)?;
        into.push(Stmt { label, position, kind: StmtKind::Do(action) });
        Ok(())
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.eat(Kind::Skip) {
            return Ok(Action::Skip);
        } else if self.eat(Kind::Assume) {
            return self.condition().map(Action::Assume);
        } else if self.eat(Kind::Assert) {
            return self.condition().map(Action::Assert);
        }
        let name = self.expect(Kind::Name, "a statement")?;
        if self.eat(Kind::OpenBracket) {
            let array = self.array(name)?;
            let index = self.expression()?;
            self.expect(Kind::CloseBracket, "an operator or `]`")?;
            self.assignment_sign(name)?;
            return Ok(Action::Store(array, index, self.expression()?));
        }
        self.assignment_sign(name)?;
        Ok(Action::Assign(self.var(name)?, self.expression()?))
    }

    fn assignment_sign(&mut self, name: Token<'_>) -> Parsed<()> {
        let Err(error) = self.expect(Kind::Assign, "`:=`") else { return Ok(()) };
        Err(match self.peek().kind {
            Kind::Compare(Compare::Eq) => error.help("`=` compares and `:=` assigns"),
            _ => error.help(format!("`{:.40}` is not a keyword, so it starts an assignment", name.text)),
        })
    }

    /// A block, bare or as `[block]1`, `[block]^1`, `[block]^{1}` or `[block]¹`.
    fn labelled<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<(Label, Position, T)> {
        let position = self.peek().position;
        let bracketed = self.eat(Kind::OpenBracket);
        let block = parse(self)?;
        let mut explicit = None;
        if bracketed {
            self.expect(Kind::CloseBracket, "`]`")?;
            let raised = self.eat(Kind::Caret);
            let braced = raised && self.eat(Kind::OpenBrace);
            if matches!(self.peek().kind, Kind::Number | Kind::Superscript) {
                let label = self.peek().plain().parse().map_err(|_| self.expected("a label below 2^32"))?;
                let position = self.advance().position;
                if !self.taken.insert(label) {
                    return Err(SyntaxError::new(position, format!("label {label} is used twice")));
                }
                explicit = Some(label);
            } else if raised {
                return Err(self.expected("a label"));
            }
            if braced {
                self.expect(Kind::CloseBrace, "`}`")?;
            }
        }
        self.labels.push(explicit);
        Ok((self.labels.len() as Label - 1, position, block))
    }

    fn compound(&mut self, into: &mut Vec<Stmt>) -> Parsed<Tail> {
        let keyword = self.advance();
        let is_if = keyword.kind == Kind::If;
        let (opener, spelling, closer) =
            if is_if { (Kind::Then, "`then`", Kind::Fi) } else { (Kind::Do, "`do`", Kind::Od) };
        let (label, position, cond): (_, _, Cond) = self.labelled(Self::condition)?;
        if self.peek().kind != Kind::OpenBrace {
            self.expect(opener, spelling)?;
        }
        let first = self.body(closer)?;
        if is_if && self.peek().kind == Kind::Semicolon && self.ahead(1).kind == Kind::Else {
            self.advance();
        }
        let second = if is_if && self.eat(Kind::Else) { Some(self.body(closer)?) } else { None };
        let tail = self.close(keyword, closer, second.as_ref().unwrap_or(&first), second.is_some())?;
        let kind = match is_if {
            true => StmtKind::If(cond, first.statements, second.unwrap_or_default().statements),
            false => StmtKind::While(cond, first.statements),
        };
        into.push(Stmt { label, position, kind });
        Ok(tail)
    }

    fn body(&mut self, closer: Kind) -> Parsed<Body> {
        if matches!(self.peek().kind, Kind::OpenParen | Kind::OpenBrace) {
            return self.bracketed();
        }
        self.waiting.push(closer);
        let body = self.sequence()?;
        self.waiting.pop();
        if body.items == 0 {
            return Err(self.expected("a statement").help("write `skip` for a body that does nothing"));
        }
        Ok(body)
    }

    fn bracketed(&mut self) -> Parsed<Body> {
        let open = self.advance();
        let outside = std::mem::take(&mut self.waiting);
        let body = self.sequence()?;
        self.waiting = outside;
        let (close, sign) =
            if open.kind == Kind::OpenParen { (Kind::CloseParen, ')') } else { (Kind::CloseBrace, '}') };
        if !self.eat(close) {
            return Err(
                self.expected(&format!("`{sign}` to close the bracket on line {}", open.position.line))
            );
        }
        Ok(Body { bracketed: true, tail: Tail::default(), ..body })
    }

    /// Reads the end of an `if` or a `while` whose last body is `last`.
    fn close(&mut self, keyword: Token<'_>, closer: Kind, last: &Body, has_else: bool) -> Parsed<Tail> {
        let next = self.peek();
        let mut closes = next.kind == Kind::End || next.kind == closer;
        let wanted_outside = self.waiting.iter().any(|&outer| next.kind == Kind::End || next.kind == outer);
        if closes && last.bracketed {
            self.contested = self.contested.or(wanted_outside.then_some(next.position));
            closes = self.inner_takes_end;
        }
        if closes {
            self.advance();
            let shares_end = wanted_outside && !last.bracketed && last.items > 1;
            return Ok(Tail { shares_end, shares_else: wanted_outside && has_else });
        }
        let dangling = closer == Kind::Fi && !has_else && last.tail.shares_else;
        if !last.bracketed && (last.items > 1 || last.tail.shares_end || dangling) {
            let Position { line, column } = next.position;
            let message = format!(
                "the end of the body of this `{}` is ambiguous: expected `end` before {line}:{column}",
                keyword.text
            );
            let help = "close the body with `end`, or put it in `( )` or `{ }`";
            return Err(SyntaxError::new(keyword.position, message).help(help));
        }
        Ok(Tail { shares_end: false, shares_else: has_else || last.tail.shares_else })
    }
}
