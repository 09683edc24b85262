//! A recursive-descent parser for WHILE.

mod expression;
mod statement;

use std::collections::{HashMap, HashSet};
use std::fmt;

use crate::lexer::{self, Kind, Token};
use crate::text::{self, DecodeError, Decoded};
use crate::{Array, ArrayId, Label, Names, Position, Program, Stmt, StmtKind, SyntaxError, Var};

/// How deep statements, brackets and prefix operators may nest. With [`MAX_HEIGHT`] it bounds the
/// recursion of every pass over a program.
pub const MAX_NESTING: usize = 256;

/// How many operators may lie between an expression and its innermost operand.
pub const MAX_HEIGHT: usize = 1000;

type Parsed<T> = Result<T, Box<SyntaxError>>;

/// A program, and the text it came from.
#[derive(Clone, Debug)]
pub struct Source {
    pub program: Program,
    pub decoded: Decoded,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    Decode(DecodeError),
    Syntax(Box<SyntaxError>),
}

impl ReadError {
    /// The message, with the name of the file in front.
    pub fn in_file(&self, name: impl fmt::Display) -> String {
        match self {
            Self::Decode(error) => format!("{name}: {error}"),
            Self::Syntax(error) => format!("{name}:{error}"),
        }
    }
}

/// Decodes and parses a file. Of the code pages that a legacy file could be in, the one wins that
/// yields a program with the fewest unusual letters in its names.
pub fn read(bytes: &[u8]) -> Result<Source, ReadError> {
    let attempt = |decoded: Decoded| parse(&decoded.text).map(|program| Source { program, decoded });
    let decoded = text::decode(bytes).map_err(ReadError::Decode)?;
    if decoded.guessed.is_none() {
        return attempt(decoded).map_err(ReadError::Syntax);
    }
    let unusual = |source: &Source| {
        let Names { vars, arrays } = &source.program.names;
        let names = vars.iter().chain(arrays.iter().map(|array| &array.name));
        names.flat_map(|name| name.chars()).filter(|c| !c.is_ascii()).count()
    };
    let best = text::legacy_readings(bytes).filter_map(|other| attempt(other).ok()).min_by_key(unusual);
    match (attempt(decoded), best) {
        (Ok(first), Some(best)) if unusual(&first) <= unusual(&best) => Ok(first),
        (_, Some(best)) => Ok(best),
        (first, None) => first.map_err(ReadError::Syntax),
    }
}

/// Parses a program.
pub fn parse(source: &str) -> Result<Program, Box<SyntaxError>> {
    lexer::tokens(source).and_then(|tokens| parse_tokens(&tokens)).map_err(|mut error| {
        error.quote(source);
        error
    })
}

/// An `end` after a bracketed body may be a redundant end of that body, or close an enclosing one.
/// The program is read both ways, and refused if they differ.
fn parse_tokens(tokens: &[Token<'_>]) -> Parsed<Program> {
    let mut inner = Parser::new(tokens, true);
    let first = inner.program();
    let Some(contested) = inner.contested else { return first };
    let mut outer = Parser::new(tokens, false);
    match (first, outer.program()) {
        (Ok(first), Ok(second)) if first != second => {
            let message = "ambiguous: this could end the bracketed body before it or the body around that";
            Err(SyntaxError::new(contested, message).help("end each body with either a bracket or `end`"))
        }
        (Ok(program), _) | (_, Ok(program)) => Ok(program),
        (Err(first), Err(second)) => Err(if outer.next > inner.next { second } else { first }),
    }
}

#[derive(Clone, Copy)]
enum Named {
    Var(Var),
    Array(ArrayId),
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    next: usize,
    depth: usize,
    names: Names,
    named: HashMap<String, Named>,
    /// The explicit label of each block so far, in source order.
    labels: Vec<Option<Label>>,
    taken: HashSet<Label>,
    /// `fi` or `od` for each unbracketed body that is open inside the innermost bracket.
    waiting: Vec<Kind>,
    /// Whether a bracketed body takes an `end` that follows it.
    inner_takes_end: bool,
    /// The first such `end` that a waiting body could use too.
    contested: Option<Position>,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token<'a>], inner_takes_end: bool) -> Self {
        Self {
            tokens,
            next: 0,
            depth: 0,
            names: Names::default(),
            named: HashMap::new(),
            labels: Vec::new(),
            taken: HashSet::new(),
            waiting: Vec::new(),
            inner_takes_end,
            contested: None,
        }
    }

    fn program(&mut self) -> Parsed<Program> {
        let mut body = self.sequence()?.statements;
        if self.peek().kind != Kind::EndOfFile {
            let error = self.expected("a statement or the end of the file");
            return Err(error.help("no open `if`, `while` or bracket is left for this to belong to"));
        }
        if body.is_empty() {
            return Err(self.expected("a statement"));
        }
        let mut candidate: Label = 1;
        let mut number = |explicit: &Option<Label>| {
            let label = explicit.unwrap_or_else(|| {
                while !self.taken.insert(candidate) {
                    candidate = candidate.wrapping_add(1);
                }
                candidate
            });
            candidate = candidate.max(label);
            label
        };
        relabel(&mut body, &self.labels.iter().map(&mut number).collect::<Vec<_>>());
        Ok(Program { names: std::mem::take(&mut self.names), body })
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.next + count).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token<'a> {
        self.tokens[self.next.saturating_sub(1)]
    }

    fn on_same_line(&self) -> bool {
        self.peek().position.line == self.previous().position.line
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        token
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind, what: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == kind { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    fn expected(&self, what: &str) -> Box<SyntaxError> {
        let token = self.peek();
        let found = match token.kind {
            Kind::EndOfFile => "the end of the file".into(),
            _ => format!("`{:.40}`", token.text),
        };
        SyntaxError::new(token.position, format!("expected {what}, found {found}"))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let message = format!("nesting is too deep: the limit is {MAX_NESTING} levels");
            return Err(SyntaxError::new(self.peek().position, message));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn var(&mut self, token: Token<'_>) -> Parsed<Var> {
        let name = token.plain();
        match self.named.get(&*name) {
            Some(&Named::Var(var)) => Ok(var),
            Some(Named::Array(_)) => {
                Err(SyntaxError::new(token.position, format!("expected an index after the array `{name}`")))
            }
            None => {
                let var = Var(self.names.vars.len() as u32);
                self.names.vars.push(name.to_string());
                self.named.insert(name.into_owned(), Named::Var(var));
                Ok(var)
            }
        }
    }

    fn array(&mut self, token: Token<'_>) -> Parsed<ArrayId> {
        let name = token.plain();
        match self.named.get(&*name) {
            Some(&Named::Array(array)) => Ok(array),
            Some(Named::Var(_)) => Err(SyntaxError::new(
                token.position,
                format!("expected an array, but `{name}` is a variable"),
            )),
            None => {
                let array = ArrayId(self.names.arrays.len() as u32);
                self.names.arrays.push(Array { name: name.to_string(), length: None });
                self.named.insert(name.into_owned(), Named::Array(array));
                Ok(array)
            }
        }
    }
}

/// While parsing, a block's label is its rank in source order.
fn relabel(body: &mut [Stmt], labels: &[Label]) {
    for statement in body {
        statement.label = labels[statement.label as usize];
        match &mut statement.kind {
            StmtKind::Do(_) => {}
            StmtKind::If(_, then, otherwise) => {
                relabel(then, labels);
                relabel(otherwise, labels);
            }
            StmtKind::While(_, body) => relabel(body, labels),
        }
    }
}
