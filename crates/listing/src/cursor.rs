//! Reading words, numbers and strings. Descriptors and labels rule out a separate lexer.

use crate::ast::Name;
use crate::error::{Result, fault};

#[derive(Clone, Copy)]
pub struct Cursor<'t> {
    text: &'t str,
    at: usize,
}

/// Spaces of any width, and the invisible characters that pasted text carries.
pub fn is_blank(c: char) -> bool {
    c != '\n' && c.is_whitespace()
        || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑' | '—' | '－')
}

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '\u{300}'..='\u{36f}')
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    /// The text from here, blanks included.
    pub fn raw(&self) -> &'t str {
        &self.text[self.at..]
    }

    pub fn since(&self, start: usize) -> &'t str {
        &self.text[start..self.at]
    }

    pub fn advance(&mut self, bytes: usize) -> &'t str {
        self.at += bytes;
        self.since(self.at - bytes)
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'t str {
        self.advance(self.raw().find(|c| !test(c)).unwrap_or(self.raw().len()))
    }

    pub fn rest_of_line(&mut self) -> &'t str {
        self.take_while(|c| c != '\n')
    }

    /// Skips blanks and `/* */` comments, and returns the offset reached.
    pub fn here(&mut self) -> usize {
        loop {
            self.take_while(is_blank);
            match self.raw().strip_prefix("/*").and_then(|comment| comment.find("*/")) {
                Some(length) => self.advance(length + 4),
                None => return self.at,
            };
        }
    }

    pub fn peek(&mut self) -> Option<char> {
        self.here();
        self.raw().chars().next()
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.here();
        let found = self.raw().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { self.expected(&format!("`{symbol}`")) }
    }

    pub fn expected<T>(&mut self, what: &str) -> Result<T> {
        let at = self.here();
        let mut ahead = *self;
        let found = match ahead.word() {
            _ if self.at_line_end() => "the end of the line".into(),
            "" if self.raw().starts_with("/*") => "a comment that is never closed".into(),
            "" => format!("`{}`", self.peek().unwrap_or_default()),
            word => format!("`{word}`"),
        };
        fault(at, format!("expected {what}, found {found}"))
    }

    /// Whether only a comment is left on the line. `#7` is not one: it is a pool index in `javap` output.
    pub fn at_line_end(&mut self) -> bool {
        self.here();
        match self.raw().as_bytes() {
            [b'#', b'0'..=b'9', ..] => false,
            rest => matches!(rest, [] | [b'\n' | b'#', ..] | [b'/', b'/', ..]),
        }
    }

    pub fn at_statement_end(&mut self) -> bool {
        self.at_line_end() || self.raw().starts_with([';', '}'])
    }

    /// Skips line ends and comments, and tells whether any text is left.
    pub fn skip_lines(&mut self) -> bool {
        while self.at_line_end() {
            self.rest_of_line();
            if !self.eat("\n") {
                return false;
            }
        }
        true
    }

    /// Letters, digits, `_` and `$`; empty if there are none.
    pub fn word(&mut self) -> &'t str {
        self.here();
        self.take_while(continues_word)
    }

    pub fn peek_word(mut self) -> &'t str {
        self.word()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.attempt(|cursor| (cursor.word() == word).then_some(())).is_some()
    }

    /// Runs `read`, and goes back if it finds nothing.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    pub fn name(&mut self, what: &str) -> Result<Name> {
        let at = self.here();
        match self.word() {
            "" => self.expected(what),
            word => Ok(Name { at, text: word.into() }),
        }
    }

    /// Words joined by `.` or `/`. A part may be `<init>`, `<clinit>`, or anything in quotes.
    pub fn path(&mut self, what: &str) -> Result<Name> {
        let at = self.here();
        let mut text = String::new();
        loop {
            let special = ["<init>", "<clinit>"].into_iter().find(|name| self.raw().starts_with(name));
            match special {
                Some(name) => text += self.advance(name.len()),
                None if self.raw().starts_with(['"', '“']) => {
                    text += &String::from_utf16_lossy(&self.string()?)
                }
                None if self.raw().starts_with(continues_word) => text += self.take_while(continues_word),
                None => return self.expected(what),
            }
            let after = self.raw().strip_prefix(['.', '/']).unwrap_or_default();
            if !after.starts_with(|c| continues_word(c) || matches!(c, '<' | '"' | '“')) {
                return Ok(Name { at, text });
            }
            text += self.advance(1);
        }
    }

    pub fn at_number(&mut self) -> bool {
        self.peek().is_some_and(|c| c.is_ascii_digit() || c == '+' || is_minus(c))
    }

    /// A number as written, with an ASCII sign and without `_`.
    pub fn numeral(&mut self) -> String {
        let mut text = String::new();
        self.here();
        while let Some(c) = self.raw().chars().next() {
            let takes_sign = text.is_empty() || text.ends_with(['e', 'E']) && !text.contains('x');
            match c {
                _ if takes_sign && is_minus(c) => text.push('-'),
                '+' if takes_sign => text.push(c),
                '_' => {}
                _ if c.is_ascii_alphanumeric() || c == '.' => text.push(c),
                _ => break,
            }
            self.advance(c.len_utf8());
        }
        text
    }

    pub fn integer<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T> {
        let at = self.here();
        let Some(value) = self.attempt(|cursor| parse_integer(&cursor.numeral())) else {
            return self.expected(what);
        };
        T::try_from(value).or_else(|_| fault(at, format!("{} is out of range for {what}", self.since(at))))
    }

    /// A string in straight or typographic quotes.
    pub fn string(&mut self) -> Result<Vec<u16>> {
        let at = self.here();
        let close = if self.eat("“") { '”' } else { self.expect("\"").map(|()| '"')? };
        let text = self.escaped(close)?;
        if self.eat(close.encode_utf8(&mut [0; 4])) {
            Ok(text)
        } else {
            fault(at, "the string is never closed")
        }
    }

    /// Text with Java's escapes, up to `close` or the end of the line.
    pub fn escaped(&mut self, close: char) -> Result<Vec<u16>> {
        let mut units = Vec::new();
        loop {
            units.extend(self.take_while(|c| c != close && c != '\n' && c != '\\').encode_utf16());
            let Some(escape) = self.raw().strip_prefix('\\') else { return Ok(units) };
            let hex = escape.get(1..5).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
            let (unit, length) = match (escape.bytes().next(), hex.map(|hex| u16::from_str_radix(hex, 16))) {
                (Some(b'u'), Some(Ok(unit))) => (unit, 6),
                (Some(b'b'), _) => (8, 2),
                (Some(b't'), _) => (9, 2),
                (Some(b'n'), _) => (10, 2),
                (Some(b'f'), _) => (12, 2),
                (Some(b'r'), _) => (13, 2),
                (Some(same @ (b'"' | b'\'' | b'\\')), _) => (same.into(), 2),
                _ => return fault(self.at, r#"unknown escape; use \b \t \n \f \r \" \' \\ or \uXXXX"#),
            };
            units.push(unit);
            self.advance(length);
        }
    }
}

/// A decimal or `0x` integer. One too large for any JVM type saturates.
pub fn parse_integer(numeral: &str) -> Option<i128> {
    let digits = numeral.strip_prefix(['-', '+']).unwrap_or(numeral);
    let (digits, radix) = digits.strip_prefix("0x").map_or((digits, 10), |hex| (hex, 16));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    let magnitude = i128::from_str_radix(digits, radix).unwrap_or(i128::MAX);
    Some(if numeral.starts_with('-') { -magnitude } else { magnitude })
}
