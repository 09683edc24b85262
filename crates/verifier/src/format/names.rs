//! The grammar of text, names and descriptors, which class version 49 relaxed.

use std::sync::LazyLock;

use bytecert_classfile::mutf8;
use memchr::memchr3;
use memchr::memmem::Finder;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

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

/// The rules for the constants of one class file under one JDK release.
#[derive(Clone, Copy)]
pub struct Grammar<'f> {
    /// Every text that is asked about must be a part of this.
    file: &'f [u8],
    /// Up to version 47 a character may take more bytes than it needs.
    allows_overlong: bool,
    /// Before version 49, names are Java identifiers.
    identifiers_only: bool,
    allows_trailing_slash: bool,
    /// If not, as in most files, no name needs a search for an empty segment.
    has_double_slash: bool,
}

impl<'f> Grammar<'f> {
    pub fn new(file: &'f [u8], version: u16, release: u16) -> Self {
        static DOUBLE_SLASH: LazyLock<Finder> = LazyLock::new(|| Finder::new("//"));
        Self {
            file,
            allows_overlong: version <= 47,
            identifiers_only: version < 49,
            allows_trailing_slash: release < 18,
            has_double_slash: DOUBLE_SLASH.find(file).is_some(),
        }
    }

    /// Whether a byte of `text` passes a test that has no branch.
    ///
    /// Most texts are short, and a loop over one ends where the processor does not expect it. So this
    /// tests whole blocks of the file, which vectorises, and ignores what lies past the text.
    #[inline(always)]
    fn has_byte(&self, text: &[u8], test: impl Fn(u8) -> bool) -> bool {
        const BLOCK: usize = 32;
        static MASKS: [[u8; BLOCK]; 2] = [[0xff; BLOCK], [0; BLOCK]];
        let (mut at, mut left) = (text.as_ptr().addr() - self.file.as_ptr().addr(), text.len());
        while let Some(block) = self.file[at..].first_chunk::<BLOCK>() {
            let is_inside = &MASKS.as_flattened()[BLOCK - left.min(BLOCK)..][..BLOCK];
            let mut found = 0;
            for lane in 0..BLOCK {
                found |= u8::from(test(block[lane])).wrapping_neg() & is_inside[lane];
            }
            if found != 0 || left <= BLOCK {
                return found != 0;
            }
            (at, left) = (at + BLOCK, left - BLOCK);
        }
        self.file[at..at + left].iter().any(|&byte| test(byte))
    }

    /// Whether `text` is modified UTF-8.
    #[inline]
    pub fn is_text(&self, text: &[u8]) -> bool {
        !self.has_byte(text, |byte| byte as i8 <= 0) || is_legal_multibyte_text(text, self.allows_overlong)
    }

    pub fn is_field_name(&self, name: &[u8]) -> bool {
        self.is_simple_name(name, |_| false)
    }

    pub fn is_method_name(&self, name: &[u8]) -> bool {
        self.is_simple_name(name, |byte| (byte == b'<') | (byte == b'>'))
            || matches!(name, b"<init>" | b"<clinit>")
    }

    #[inline(always)]
    fn is_simple_name(&self, name: &[u8], is_also_forbidden: impl Fn(u8) -> bool) -> bool {
        if self.identifiers_only {
            return !name.contains(&b'/') && is_identifier_path(name);
        }
        let is_forbidden = |byte| {
            (byte == b'.') | (byte == b'/') | (byte == b';') | (byte == b'[') | is_also_forbidden(byte)
        };
        !name.is_empty() && !self.has_byte(name, is_forbidden)
    }

    /// The name in a `Class` constant, which may be an array descriptor.
    pub fn is_class_name(&self, name: &[u8]) -> bool {
        match name {
            [b'[', ..] => self.is_field_descriptor(name),
            [.., b'/'] if !self.allows_trailing_slash => false,
            _ => self.class_name_length(name) == Some(name.len()),
        }
    }

    /// The length of the class name that runs to the first `;` of `text`, or to its end.
    #[inline]
    fn class_name_length(&self, text: &[u8]) -> Option<usize> {
        if self.identifiers_only {
            let length = text.iter().position(|&byte| byte == b';').unwrap_or(text.len());
            return is_identifier_path(&text[..length]).then_some(length);
        }
        let name = &text[..memchr3(b';', b'.', b'[', text).unwrap_or(text.len())];
        let has_empty_segment = matches!(name, [] | [b'/', ..] | [.., b'/'])
            || (self.has_double_slash && name.windows(2).any(|pair| pair == b"//"));
        (!has_empty_segment).then_some(name.len())
    }

    pub fn is_field_descriptor(&self, descriptor: &[u8]) -> bool {
        self.skip_field_type(descriptor).is_some_and(<[u8]>::is_empty)
    }

    /// The registers that the parameters take, if `descriptor` is a method descriptor.
    pub fn parameter_slots(&self, descriptor: &[u8]) -> Option<usize> {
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
    fn skip_field_type<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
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

    /// Every length and placing around the ends of a block, with and without room to read past the text.
    #[test]
    fn the_search_by_blocks_sees_all_of_a_text_and_nothing_else() {
        for (length, room) in (0..70).flat_map(|length| [1, 20, 40].map(|room| (length, room))) {
            for mark in 0..1 + length + room {
                let mut file = vec![b'a'; 1 + length + room];
                file[mark] = b';';
                let text = &file[1..=length];
                let found = Grammar::new(&file, 52, 17).has_byte(text, |byte| byte == b';');
                assert_eq!(found, text.contains(&b';'), "{length} {room} {mark}");
            }
        }
    }
}
