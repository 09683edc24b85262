//! Tokens of WHILE, in the ASCII spelling and in those that slides and textbooks use.

use std::borrow::Cow;

use crate::{Arith, Compare, Position, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    Number,
    Superscript,
    Skip,
    Assume,
    Assert,
    If,
    Then,
    Else,
    While,
    Do,
    End,
    Fi,
    Od,
    Bool(bool),
    Not,
    And,
    Or,
    Arith(Arith),
    Compare(Compare),
    Assign,
    Any,
    Caret,
    Comma,
    Semicolon,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub position: Position,
}

impl<'a> Token<'a> {
    /// The text, with typeset letters and digits replaced by plain ones.
    pub fn plain(&self) -> Cow<'a, str> {
        plain(self.text)
    }
}

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let letter = |n: u32| char::from(if n < 26 { b'A' + n as u8 } else { b'a' + n as u8 - 26 });
    let digit = |n: u32| char::from(b'0' + n as u8);
    let simplify = |c: char| match c {
        // The bold, italic and other mathematical alphabets follow each other, 52 letters each.
        '\u{1d400}'..='\u{1d6a3}' => letter((c as u32 - 0x1d400) % 52),
        'ℎ' => 'h',
        '′' | '’' => '\'',
        '₀'..='₉' => digit(c as u32 - '₀' as u32),
        '０'..='９' => digit(c as u32 - '０' as u32),
        _ => SUPERSCRIPTS.iter().position(|&s| s == c).map_or(c, |n| digit(n as u32)),
    };
    text.replace('ﬁ', "fi").replace('ﬂ', "fl").replace('ﬀ', "ff").chars().map(simplify).collect()
}

fn word(text: &str) -> Kind {
    match &*plain(text) {
        "skip" => Kind::Skip,
        "assume" => Kind::Assume,
        "assert" => Kind::Assert,
        "if" => Kind::If,
        "then" => Kind::Then,
        "else" => Kind::Else,
        "while" => Kind::While,
        "do" => Kind::Do,
        "end" => Kind::End,
        "fi" => Kind::Fi,
        "od" => Kind::Od,
        "true" => Kind::Bool(true),
        "false" => Kind::Bool(false),
        "not" => Kind::Not,
        "and" => Kind::And,
        "or" => Kind::Or,
        _ => Kind::Name,
    }
}

/// The sign that starts with these characters, and how many of them it takes.
fn sign(first: char, second: Option<char>) -> Option<(Kind, usize)> {
    let double = match (first, second) {
        (':' | '∶', Some('=')) => Some(Kind::Assign),
        ('=', Some('=')) => Some(Kind::Compare(Compare::Eq)),
        ('!' | '\u{338}', Some('=')) | ('<', Some('>')) | ('=', Some('\u{338}')) => {
            Some(Kind::Compare(Compare::Ne))
        }
        ('<', Some('=')) => Some(Kind::Compare(Compare::Le)),
        ('>', Some('=')) => Some(Kind::Compare(Compare::Ge)),
        ('&', Some('&')) => Some(Kind::And),
        ('|', Some('|')) => Some(Kind::Or),
        _ => None,
    };
    if let Some(kind) = double {
        return Some((kind, 2));
    }
    let single = match first {
        '≔' | '←' => Kind::Assign,
        '=' => Kind::Compare(Compare::Eq),
        '≠' => Kind::Compare(Compare::Ne),
        '<' => Kind::Compare(Compare::Lt),
        '>' => Kind::Compare(Compare::Gt),
        '≤' | '⩽' | '≦' => Kind::Compare(Compare::Le),
        '≥' | '⩾' | '≧' => Kind::Compare(Compare::Ge),
        '!' | '¬' | '￢' => Kind::Not,
        '∧' | '⋀' => Kind::And,
        '∨' | '⋁' => Kind::Or,
        '+' => Kind::Arith(Arith::Add),
        '-' | '−' | '‐'..='—' | '－' => Kind::Arith(Arith::Sub),
        '*' | '∗' | '×' | '·' | '⋅' | '∙' => Kind::Arith(Arith::Mul),
        '/' | '÷' | '∕' => Kind::Arith(Arith::Div),
        '%' => Kind::Arith(Arith::Rem),
        '?' => Kind::Any,
        '^' | 'ˆ' => Kind::Caret,
        ',' => Kind::Comma,
        ';' | '；' => Kind::Semicolon,
        '(' => Kind::OpenParen,
        ')' => Kind::CloseParen,
        '{' => Kind::OpenBrace,
        '}' => Kind::CloseBrace,
        '[' => Kind::OpenBracket,
        ']' => Kind::CloseBracket,
        _ => return None,
    };
    Some((single, 1))
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn is_digit(c: char) -> bool {
    matches!(c, '0'..='9' | '０'..='９')
}

fn continues_name(c: char) -> bool {
    c.is_alphabetic()
        || is_digit(c)
        || matches!(c, '_' | '\'' | '′' | '’' | '₀'..='₉' | '\u{300}'..='\u{333}')
}

/// Splits `source` into tokens, the last of which is the end of the file.
pub(crate) fn tokens(source: &str) -> Result<Vec<Token<'_>>, Box<SyntaxError>> {
    let mut tokens = Vec::new();
    let mut rest = source;
    let mut position = Position { line: 1, column: 1 };
    let mut after_last = position;
    while let Some(first) = rest.chars().next() {
        let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        let (kind, length) = if is_blank(first) {
            (None, run(is_blank))
        } else if first == '#' || rest.starts_with("//") {
            (None, run(|c| c != '\n'))
        } else if rest.starts_with("/*") || rest.starts_with("(*") {
            let close = if first == '/' { "*/" } else { "*)" };
            let unclosed = || SyntaxError::new(position, format!("expected `{close}` to close this comment"));
            (None, rest[2..].find(close).ok_or_else(unclosed)? + 4)
        } else if let Some((kind, count)) = sign(first, rest.chars().nth(1)) {
            (Some(kind), rest.chars().take(count).map(char::len_utf8).sum())
        } else if is_digit(first) {
            (Some(Kind::Number), run(is_digit))
        } else if SUPERSCRIPTS.contains(&first) {
            (Some(Kind::Superscript), run(|c| SUPERSCRIPTS.contains(&c)))
        } else if first.is_alphabetic() || first == '_' {
            let length = run(continues_name);
            (Some(word(&rest[..length])), length)
        } else {
            return Err(stray(first, position));
        };
        let (text, after) = rest.split_at(length);
        tokens.extend(kind.map(|kind| Token { kind, text, position }));
        for c in text.chars() {
            position = match c {
                '\n' => Position { line: position.line + 1, column: 1 },
                _ => Position { column: position.column + 1, ..position },
            };
        }
        if kind.is_some() {
            after_last = position;
        }
        rest = after;
    }
    tokens.push(Token { kind: Kind::EndOfFile, text: "", position: after_last });
    Ok(tokens)
}

fn stray(c: char, position: Position) -> Box<SyntaxError> {
    let shown = crate::printable(&c.to_string());
    let message = format!("expected a name, a number or an operator, found `{shown}` (U+{:04X})", c as u32);
    let error = SyntaxError::new(position, message);
    match c {
        ':' => error.help("an assignment is written `:=`, without a space"),
        '&' => error.help("write `and` or `&&`"),
        '|' => error.help("write `or` or `||`"),
        '.' | '…' => error.help("all values are integers; write `?` for an unknown one"),
        _ => error,
    }
}
