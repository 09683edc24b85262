//! Reads the table of contracts.

use bytecert_classfile::{BaseType, MethodDescriptor};
use bytecert_ir::Element;
use bytecert_logic::{Atom, Fact, Linear, Var};

use super::{Contract, Operand, Purity};
use crate::Aspect;

/// The types that `?` stands for in a descriptor.
const NUMBERS: [&str; 7] = ["B", "C", "D", "F", "I", "J", "S"];

/// Each class that a `class` line names, with the text below that line.
pub fn sections(text: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    text.split("\nclass ").skip(1).flat_map(|section| {
        let header = statements(section).next().unwrap_or_default();
        header.split_whitespace().map(move |class| (class, &section[header.len()..]))
    })
}

/// The lines, each with the indented ones that follow it.
fn statements(text: &str) -> impl Iterator<Item = &str> {
    let ends = text.match_indices('\n').map(|(end, _)| end).filter(|end| !text[end + 1..].starts_with(' '));
    let mut start = 0;
    ends.chain([text.len()]).map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// The contracts of one section, or the row that is malformed.
pub fn section(class: &'static str, text: &'static str) -> Result<Vec<Contract>, &'static str> {
    let mut rows = Vec::new();
    for row in statements(text).filter(|row| !row.trim().is_empty() && !row.starts_with('#')) {
        rows.extend(contracts(class, row).ok_or(row)?);
    }
    Ok(rows)
}

/// A row may name several methods, which then share their flags and facts.
fn contracts(class: &'static str, row: &'static str) -> Option<Vec<Contract>> {
    let (head, facts) = row.split_once(':').unwrap_or((row, ""));
    let mut shared = Contract { class, ..Contract::default() };
    let mut methods = Vec::new();
    for word in head.split_whitespace() {
        match word.split_once('=') {
            Some(("returns", argument)) => shared.returned = Some(argument.strip_prefix('a')?.parse().ok()?),
            Some(("writes", argument)) => shared.written.push(argument.strip_prefix('a')?.parse().ok()?),
            Some(_) => return None,
            None => match word {
                "static" => shared.is_static = true,
                "function" => shared.purity = Purity::Function,
                "contained" => shared.purity = Purity::Contained,
                "overridable" => shared.overridable = true,
                "retains" => shared.retains = true,
                "*" => methods.push(("*", "*")),
                _ if let Some(name) = word.strip_suffix("(*)") => methods.push((name, "*")),
                _ if let Some(name) = word.strip_suffix("(..)") => methods.push((name, "..")),
                _ if word.contains('?') => {
                    for number in NUMBERS {
                        // The table lives as long as the process.
                        methods.push(word.replace('?', number).leak().split_at(word.find('(')?));
                    }
                }
                _ => methods.push(word.split_at(word.find('(')?)),
            },
        }
    }
    for text in facts.split(';').map(str::trim).filter(|text| !text.is_empty()) {
        add_fact(&mut shared, text)?;
    }
    let one = |(name, descriptor): (&'static str, &'static str)| {
        let written_arrays = shared
            .written
            .iter()
            .fold(0, |bits, &position| bits | element_bits(descriptor, position, shared.is_static));
        Contract { name, descriptor, written_arrays, ..shared.clone() }
    };
    (!methods.is_empty()).then(|| methods.into_iter().map(one).collect())
}

fn element_bits(descriptor: &str, position: usize, is_static: bool) -> u8 {
    let declared = || {
        MethodDescriptor::parse(descriptor.as_bytes())
            .ok()?
            .parameters()
            .nth(position.checked_sub((!is_static).into())?)?
            .component()
    };
    let element = match declared().map(|component| (component.dimensions, component.base)) {
        None => return u8::MAX,
        Some((1.., _) | (_, BaseType::Class(_))) => Element::Ref,
        Some((_, BaseType::Boolean | BaseType::Byte)) => Element::Byte,
        Some((_, BaseType::Char)) => Element::Char,
        Some((_, BaseType::Short)) => Element::Short,
        Some((_, BaseType::Int)) => Element::Int,
        Some((_, BaseType::Long)) => Element::Long,
        Some((_, BaseType::Float)) => Element::Float,
        Some((_, BaseType::Double)) => Element::Double,
    };
    1 << element as u8
}

fn add_fact(contract: &mut Contract, text: &str) -> Option<()> {
    if let Some(names) = text.strip_prefix("nonnull ") {
        for name in names.split(',') {
            contract.non_null.push(operand(name.trim())?);
        }
    } else if let Some(value) = text.strip_prefix("r :=") {
        contract.linear_result = Some(linear(value)?);
    } else if text == "never" {
        contract.facts.push(Fact { cases: Vec::new(), defines: None });
    } else {
        let (defines, text) = match text.strip_prefix("def ").and_then(|rest| rest.split_once(':')) {
            Some((name, rest)) => (Some(variable(name.trim())?), rest),
            None => (None, text),
        };
        let case = |case: &str| Some(case.split('&').map(chain).collect::<Option<Vec<_>>>()?.concat());
        contract.facts.push(Fact { cases: text.split('|').map(case).collect::<Option<_>>()?, defines });
    }
    Some(())
}

/// `a <= b < c`, with a space around each sign.
fn chain(text: &str) -> Option<Vec<Atom>> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let is_sign = |word: &&str| matches!(*word, "<=" | "<" | "=");
    let sides: Vec<Linear> =
        words.split(is_sign).map(|side| linear(&side.join(" "))).collect::<Option<_>>()?;
    let atom = |(sign, pair): (&str, &[Linear])| {
        let gap = pair[1].minus(&pair[0])?;
        Some(if sign == "=" {
            Atom::Zero(gap)
        } else {
            Atom::NonNegative(gap.offset(-i128::from(sign == "<"))?)
        })
    };
    let atoms: Vec<Atom> =
        words.iter().copied().filter(is_sign).zip(sides.windows(2)).map(atom).collect::<Option<_>>()?;
    (!atoms.is_empty()).then_some(atoms)
}

/// `2*a0 - len(a1) + 1`, with a space around each `+` and `-` between terms.
fn linear(text: &str) -> Option<Linear> {
    let mut sum = Linear::default();
    let mut sign = 1;
    for word in text.split_whitespace() {
        let term = match (word, word.split_once('*')) {
            ("+" | "-", _) => {
                sign = if word == "-" { -1 } else { 1 };
                continue;
            }
            ("MIN", _) => Linear::number(i32::MIN.into()),
            ("MAX", _) => Linear::number(i32::MAX.into()),
            (_, Some((factor, name))) => Linear::term(variable(name)?, factor.parse().ok()?),
            _ => word.parse().ok().map(Linear::number).or_else(|| variable(word).map(Linear::from))?,
        };
        sum = sum.add_scaled(sign, &term)?;
    }
    (!text.trim().is_empty()).then_some(sum)
}

fn variable(name: &str) -> Option<Var> {
    Some(match name.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some(("len", inner)) => operand(inner)?.var(Aspect::Length),
        Some(("object", inner)) => operand(inner)?.var(Aspect::NonNull),
        Some(_) => return None,
        None => operand(name)?.var(Aspect::Value),
    })
}

fn operand(name: &str) -> Option<Operand> {
    if name == "r" {
        Some(Operand::Result)
    } else {
        name.strip_prefix('a')?.parse().ok().map(Operand::Argument)
    }
}
