//! Types, signatures, member references and literals.

use bytecert_classfile::{FieldType, MethodDescriptor};

use crate::ast::{FrameType, Literal, Member, Name, Signature, Type};
use crate::cursor::{Cursor, is_blank, parse_integer};
use crate::error::{Result, fault};

/// Skips `<T extends Comparable<T>>`, which a class file's code knows nothing of.
pub fn skip_generics(cursor: &mut Cursor<'_>) {
    cursor.attempt(|cursor| {
        let is_special = cursor.raw().starts_with("<init>") || cursor.raw().starts_with("<clinit>");
        if is_special || !cursor.raw().starts_with('<') {
            return None;
        }
        let mut depth = 0;
        let end = cursor.raw().bytes().take_while(|&byte| byte != b'\n').position(|byte| {
            depth += i64::from(byte == b'<') - i64::from(byte == b'>');
            depth == 0
        })?;
        Some(cursor.advance(end + 1))
    });
}

pub fn class_name(cursor: &mut Cursor<'_>) -> Result<Name> {
    let name = cursor.path("a class name")?;
    skip_generics(cursor);
    Ok(name)
}

/// The text up to the next blank, where a descriptor could be.
fn unbroken<'t>(cursor: &mut Cursor<'t>) -> &'t str {
    cursor.here();
    let rest = cursor.raw();
    let longest = rest.floor_char_boundary(usize::from(u16::MAX));
    &rest[..rest[..longest].find(|c| is_blank(c) || c == '\n').unwrap_or(longest)]
}

pub fn field_descriptor(cursor: &mut Cursor<'_>) -> Result<Type> {
    let text = unbroken(cursor);
    match FieldType::parse_prefix(text.as_bytes()) {
        Ok((_, rest)) => Ok(Type::Descriptor(cursor.advance(text.len() - rest.len()).into())),
        Err(_) => cursor.expected("a descriptor such as `[I`"),
    }
}

pub fn value_type(cursor: &mut Cursor<'_>) -> Result<Type> {
    if cursor.peek() == Some('[') {
        return field_descriptor(cursor);
    }
    let name = cursor.path("a type")?;
    if name.text.starts_with('[') {
        return Ok(Type::Descriptor(name.text));
    }
    skip_generics(cursor);
    let before_semicolon = cursor.raw().starts_with(';');
    if cursor.raw().starts_with(";,") || cursor.raw().starts_with(";)") {
        cursor.advance(1);
    }
    let mut dimensions = 0;
    while cursor.eat("[]") || cursor.eat("...") {
        dimensions += 1;
    }
    Ok(Type::Named { name, dimensions, before_semicolon })
}

/// Reads `(I[J)V`, if that is what comes next.
pub fn method_descriptor(cursor: &mut Cursor<'_>) -> Option<Signature> {
    cursor.attempt(|cursor| {
        let text = unbroken(cursor);
        let result = &text.as_bytes()[text.find(')')? + 1..];
        let rest = result.strip_prefix(b"V").or_else(|| Some(FieldType::parse_prefix(result).ok()?.1))?;
        let descriptor = cursor.advance(text.len() - rest.len());
        let is_whole = !cursor.raw().starts_with(char::is_alphanumeric);
        (is_whole && MethodDescriptor::parse(descriptor.as_bytes()).is_ok())
            .then(|| Signature::Descriptor(descriptor.into()))
    })
}

/// `(a, b, c)`.
pub fn list<'t, T>(cursor: &mut Cursor<'t>, item: impl Fn(&mut Cursor<'t>) -> Result<T>) -> Result<Vec<T>> {
    cursor.expect("(")?;
    let mut items = Vec::new();
    while !cursor.eat(")") {
        if !items.is_empty() && !cursor.eat(",") {
            return cursor.expected("`,` or `)`");
        }
        items.push(item(cursor)?);
    }
    Ok(items)
}

/// `(int n, String)`.
pub fn parameters(cursor: &mut Cursor<'_>) -> Result<(Vec<Type>, Vec<Option<Name>>)> {
    let parameter = |cursor: &mut Cursor<'_>| Ok((value_type(cursor)?, cursor.name("a name").ok()));
    Ok(list(cursor, parameter)?.into_iter().unzip())
}

/// `(I)V`, `int(int)`, `(int): int` or `(int)`.
pub fn signature(cursor: &mut Cursor<'_>) -> Result<Signature> {
    if let Some(descriptor) = method_descriptor(cursor) {
        return Ok(descriptor);
    }
    let mut result = if cursor.peek() == Some('(') { None } else { Some(value_type(cursor)?) };
    let (parameters, _) = parameters(cursor)?;
    if result.is_none() && (cursor.eat(":") || !cursor.at_statement_end()) {
        result = Some(value_type(cursor)?);
    }
    Ok(Signature::Java { parameters, result })
}

/// Splits `p.C.m` or `p/C/m` before its last part.
pub fn split_member(path: Name) -> Member {
    match path.text.rfind(['.', '/']) {
        Some(split) => Member {
            class: Some(Name { at: path.at, text: path.text[..split].into() }),
            name: Name { at: path.at, text: path.text[split + 1..].into() },
        },
        None => Member { class: None, name: path },
    }
}

/// `C.m`, `C:m:`, `C m` or `m`, leaving the type that may follow.
pub fn member(cursor: &mut Cursor<'_>) -> Result<Member> {
    let first = cursor.path("a class and a member, as in `C.f`")?;
    // With a type after it, the second word is the member, and the first is all class.
    let second = cursor.attempt(|cursor| {
        let colon = cursor.eat(":");
        let name = cursor.path("").ok().filter(|name| !name.text.contains(['.', '/']))?;
        let is_member = match cursor.peek() {
            _ if name.text.starts_with('<') => true,
            Some(':') => true,
            Some('(' | '[') => false,
            _ => !colon && !cursor.at_statement_end(),
        };
        is_member.then_some(name)
    });
    cursor.eat(":");
    Ok(match second {
        Some(name) => Member { class: Some(first), name },
        None => split_member(first),
    })
}

pub fn frame_type(cursor: &mut Cursor<'_>) -> Result<FrameType> {
    Ok(if cursor.eat_word("top") || cursor.eat("⊤") {
        FrameType::Top
    } else if cursor.eat_word("null") {
        FrameType::Null
    } else if cursor.eat_word("uninitializedThis") {
        FrameType::UninitializedThis
    } else if cursor.eat_word("uninitialized") {
        FrameType::Uninitialized(cursor.name("the label of a `new`")?)
    } else {
        FrameType::Value(value_type(cursor)?)
    })
}

/// `1`, `1L`, `1.5f`, `1.5`, `"text"` or `class C`. A `kind` of `I`, `J`, `F` or `D` fixes a number's type.
pub fn literal(cursor: &mut Cursor<'_>, mut kind: Option<char>) -> Result<Literal> {
    if kind.is_none() {
        if matches!(cursor.peek(), Some('"' | '“')) {
            return Ok(Literal::String(cursor.string()?));
        }
        if cursor.eat_word("class") {
            return Ok(Literal::Class(value_type(cursor)?));
        }
        let words = [("int", 'I'), ("long", 'J'), ("float", 'F'), ("double", 'D')];
        kind = words.into_iter().find(|(word, _)| cursor.eat_word(word)).map(|(_, kind)| kind);
    }
    let (at, mut start) = (cursor.here(), *cursor);
    let numeral = cursor.numeral();
    let suffix = match numeral.chars().last() {
        Some('l' | 'L') => Some('J'),
        Some('f' | 'F') if !numeral.contains('x') => Some('F'),
        Some('d' | 'D') if !numeral.contains('x') => Some('D'),
        _ => None,
    };
    let digits = &numeral[..numeral.len() - usize::from(suffix.is_some())];
    let integer = parse_integer(digits);
    let out_of_range = |name| fault(at, format!("{numeral} is out of range for {name}"));
    match (kind.or(suffix), integer, digits.parse::<f32>(), digits.parse::<f64>()) {
        (Some('I') | None, Some(value), ..) => {
            value.try_into().map(Literal::Int).or_else(|_| out_of_range("an int"))
        }
        (Some('J'), Some(value), ..) => {
            value.try_into().map(Literal::Long).or_else(|_| out_of_range("a long"))
        }
        (Some('F'), _, Ok(value), _) => Ok(Literal::Float(value)),
        (Some('D') | None, _, _, Ok(value)) => Ok(Literal::Double(value)),
        (Some('I' | 'J'), ..) => start.expected("an integer"),
        (Some(_), ..) => start.expected("a number"),
        (None, ..) => start.expected("a number, a string or `class NAME`"),
    }
}
