//! Names from the input as text that cannot act on a terminal, and numbers in words.

use std::borrow::Cow;

/// Whether a character could move the cursor, start an escape sequence or reorder the line.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from the input, with every character that could act on a terminal spelled as in Java: `\u001b`.
pub fn safe(text: &str) -> Cow<'_, str> {
    spell(text, is_unsafe)
}

/// As [`safe`], for a whole document: line feeds stay.
pub fn safe_lines(text: &str) -> Cow<'_, str> {
    spell(text, |c| c != '\n' && is_unsafe(c))
}

/// Spells the chosen characters as [`safe`] does.
pub fn spell(text: &str, is_spelled: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_spelled) {
        return text.into();
    }
    let spell = |c| if is_spelled(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    text.chars().map(spell).collect::<String>().into()
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        text.extend((at > 0 && (digits.len() - at).is_multiple_of(3)).then_some(','));
        text.push(digit);
    }
    text
}

/// A number with the noun that suits it: `1 class`, `2 classes`.
pub fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}
