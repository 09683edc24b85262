//! The grammar of text, names and descriptors, which class version 49 relaxed.

use bytecert_classfile::mutf8;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// Whether `text` is modified UTF-8. Up to version 47 a character may take more bytes than it needs.
#[inline]
pub fn is_legal_text(text: &[u8], version: u16) -> bool {
    is_plain_ascii(text) || is_legal_multibyte_text(text, version <= 47)
}

/// Whether every byte is in `1..=127`, eight at a time.
#[inline]
fn is_plain_ascii(text: &[u8]) -> bool {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let Some(&last) = text.last_chunk::<8>() else {
        return text.iter().all(|&byte| (byte as i8) > 0);
    };
    let suspects = |word: [u8; 8]| u64::from_ne_bytes(word) | u64::from_ne_bytes(word).wrapping_sub(ONES);
    text.as_chunks().0.iter().fold(suspects(last), |bits, &word| bits | suspects(word)) & (ONES << 7) == 0
}

fn is_legal_multibyte_text(mut text: &[u8], allow_overlong: bool) -> bool {
    loop {
        let (length, is_shortest) = match *text {
            [] => return true,
            [1..=0x7f, ..] => (1, true),
            [a @ 0xc0..=0xdf, b @ 0x80..=0xbf, ..] => (2, a >= 0xc2 || [a, b] == [0xc0, 0x80]),
            [a @ 0xe0..=0xef, b @ 0x80..=0xbf, 0x80..=0xbf, ..] => (3, a > 0xe0 || b >= 0xa0),
            _ => return false,
        };
        if !is_shortest && !allow_overlong {
            return false;
        }
        text = &text[length..];
    }
}

const SLASH: u8 = 1;
const SEPARATOR: u8 = 2;
const ANGLE: u8 = 4;

static PUNCTUATION: [u8; 256] = {
    let mut table = [0; 256];
    table[b'/' as usize] = SLASH;
    table[b'.' as usize] = SEPARATOR;
    table[b';' as usize] = SEPARATOR;
    table[b'[' as usize] = SEPARATOR;
    table[b'<' as usize] = ANGLE;
    table[b'>' as usize] = ANGLE;
    table
};

/// The bit that [`bytes_equal`] sets for the first byte of a word.
const FIRST_BYTE: u64 = 0x80;

/// The top bit of each byte of `word` that is `wanted`.
#[inline]
fn bytes_equal(word: u64, wanted: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let difference = word ^ u64::from_ne_bytes([wanted; 8]);
    !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS)
}

/// The eight bytes from `start`, the first lowest, with `;` past the end of the text.
#[inline]
fn word_at(text: &[u8], start: usize) -> u64 {
    const PADDING: u64 = u64::from_ne_bytes([b';'; 8]);
    let rest = &text[start..];
    match (rest.first_chunk(), text.last_chunk()) {
        (Some(&word), _) => u64::from_le_bytes(word),
        (None, Some(&last)) => {
            ((u128::from(PADDING) << 64 | u128::from(u64::from_le_bytes(last))) >> (64 - 8 * rest.len()))
                as u64
        }
        (None, None) => rest.iter().rev().fold(PADDING, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The naming rules of one class version under one JDK release.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// Before version 49, names are Java identifiers.
    identifiers_only: bool,
    allows_trailing_slash: bool,
}

impl Grammar {
    pub fn new(version: u16, release: u16) -> Self {
        Self { identifiers_only: version < 49, allows_trailing_slash: release < 18 }
    }

    pub fn is_field_name(self, name: &[u8]) -> bool {
        self.is_simple_name(name, SLASH | SEPARATOR)
    }

    pub fn is_method_name(self, name: &[u8]) -> bool {
        name == b"<init>" || name == b"<clinit>" || self.is_simple_name(name, SLASH | SEPARATOR | ANGLE)
    }

    fn is_simple_name(self, name: &[u8], forbidden: u8) -> bool {
        if self.identifiers_only {
            return !name.contains(&b'/') && is_identifier_path(name);
        }
        let seen = name.iter().fold(0, |seen, &byte| seen | PUNCTUATION[usize::from(byte)]);
        !name.is_empty() && seen & forbidden == 0
    }

    /// The name in a `Class` constant, which may be an array descriptor.
    pub fn is_class_name(self, name: &[u8]) -> bool {
        match name {
            [b'[', ..] => self.is_field_descriptor(name),
            [.., b'/'] if !self.allows_trailing_slash => false,
            _ => self.class_name_length(name) == Some(name.len()),
        }
    }

    /// The length of the class name that runs to the first `;` of `text`, or to its end.
    #[inline]
    fn class_name_length(self, text: &[u8]) -> Option<usize> {
        if self.identifiers_only {
            let length = text.iter().position(|&byte| byte == b';').unwrap_or(text.len());
            return is_identifier_path(&text[..length]).then_some(length);
        }
        // Starting after an imagined slash makes a leading slash, and an empty name, an empty segment.
        let (mut after_slash, mut empty_segments, mut length) = (FIRST_BYTE, 0, 0);
        loop {
            let word = word_at(text, length);
            let ends = bytes_equal(word, b';') | bytes_equal(word, b'.') | bytes_equal(word, b'[');
            let first_end = ends & ends.wrapping_neg();
            let slashes = bytes_equal(word, b'/') & first_end.wrapping_sub(1);
            empty_segments |= (slashes | first_end) & (slashes << 8 | after_slash);
            if ends != 0 {
                return (empty_segments == 0).then_some(length + ends.trailing_zeros() as usize / 8);
            }
            after_slash = slashes >> 56;
            length += 8;
        }
    }

    pub fn is_field_descriptor(self, descriptor: &[u8]) -> bool {
        self.skip_field_type(descriptor).is_some_and(<[u8]>::is_empty)
    }

    /// The registers that the parameters take, if `descriptor` is a method descriptor.
    pub fn parameter_slots(self, descriptor: &[u8]) -> Option<usize> {
        let mut rest = descriptor.strip_prefix(b"(")?;
        let mut slots = 0;
        loop {
            match rest {
                b")V" => return Some(slots),
                [b')', result @ ..] => return self.is_field_descriptor(result).then_some(slots),
                [b'J' | b'D', ..] => slots += 2,
                _ => slots += 1,
            }
            rest = self.skip_field_type(rest)?;
        }
    }

    #[inline]
    fn skip_field_type(self, text: &[u8]) -> Option<&[u8]> {
        let dimensions = text.iter().take_while(|&&byte| byte == b'[').count();
        match &text[dimensions..] {
            _ if dimensions > 255 => None,
            [b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D', rest @ ..] => Some(rest),
            [b'L', rest @ ..] => rest[self.class_name_length(rest)?..].strip_prefix(b";"),
            _ => None,
        }
    }
}

/// Java identifier characters and single slashes. Only the very first character must be able to start a name.
fn is_identifier_path(name: &[u8]) -> bool {
    let is_ascii_part = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'/');
    if name.first().is_none_or(u8::is_ascii_digit)
        || name.windows(2).any(|pair| pair == b"//")
        || name.iter().any(|&byte| byte.is_ascii() && !is_ascii_part(byte))
    {
        return false;
    }
    // A slash in an overlong encoding is no separator.
    let is_legal_segment = |(position, segment): (usize, &[u8])| {
        char::decode_utf16(mutf8::utf16(segment))
            .enumerate()
            .all(|(at, c)| c.is_ok_and(|c| is_identifier_character(c, position == 0 && at == 0)))
    };
    name.is_ascii() || name.split(|&byte| byte == b'/').enumerate().all(is_legal_segment)
}

/// `Character.isJavaIdentifierStart` or `isJavaIdentifierPart`.
fn is_identifier_character(c: char, is_first: bool) -> bool {
    use GeneralCategory::*;
    match c.general_category() {
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter => true,
        LetterNumber | CurrencySymbol | ConnectorPunctuation => true,
        DecimalNumber | SpacingMark | NonspacingMark | Format => !is_first,
        Control => !is_first && !matches!(c, '\t'..='\r' | '\x1c'..='\x1f'),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::Grammar;

    /// Every placing of up to three marks, so that each falls on each side of a word boundary.
    #[test]
    fn the_word_wise_scan_of_class_names_agrees_with_the_definition() {
        let grammar = Grammar::new(52, 17);
        for length in 0..20 {
            let places = || (0..=length).flat_map(|at| [b'/', b';', b'[', 0xaf].map(|mark| (at, mark)));
            for marks in places().flat_map(|a| places().flat_map(move |b| places().map(move |c| [a, b, c]))) {
                let mut name = vec![b'a'; length + 1];
                marks.iter().for_each(|&(at, mark)| name[at] = mark);
                name.truncate(length);
                let end = name.iter().position(|byte| b";[".contains(byte)).unwrap_or(length);
                let is_legal = name[..end].split(|&byte| byte == b'/').all(|segment| !segment.is_empty());
                assert_eq!(grammar.class_name_length(&name), is_legal.then_some(end), "{name:?}");
            }
        }
    }
}
