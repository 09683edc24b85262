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
        let (mut previous, mut empty_segment, mut length) = (SLASH, 0, 0);
        for &byte in text {
            let current = PUNCTUATION[usize::from(byte)];
            if current == SEPARATOR {
                break;
            }
            empty_segment |= previous & current;
            previous = current;
            length += 1;
        }
        ((empty_segment | previous) & SLASH == 0).then_some(length)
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
