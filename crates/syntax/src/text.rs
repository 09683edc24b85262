//! Turns the bytes of a text file into a string, however the editor saved it.
//!
//! A byte-order mark decides; then the zero bytes of unmarked UTF-16; then valid UTF-8; and only
//! then a guess at a legacy code page, which the result reports so that callers can warn.

use std::fmt;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A decoded file: no byte-order mark, and every line ends in `\n` alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// The legacy code page that was assumed, if the file is not Unicode.
    pub guessed: Option<&'static str>,
}

/// Why bytes are not text. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    Binary,
    Damaged { encoding: &'static str },
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary => f.write_str("not a text file (it holds zero bytes)"),
            Self::Damaged { encoding } => write!(f, "starts as {encoding} but is cut short or damaged"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes UTF-8, UTF-16, UTF-32 or a legacy code page, and normalises line ends.
pub fn decode(bytes: &[u8]) -> Result<Decoded, DecodeError> {
    let (text, guessed) = match unicode(bytes)? {
        Some(text) => (text, None),
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            let encoding = detector.guess(None, Utf8Detection::Deny);
            (encoding.decode_without_bom_handling(bytes).0.into_owned(), Some(encoding.name()))
        }
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    Ok(Decoded { text: normalise(&text), guessed })
}

/// Readings of `bytes` in the code pages that can hold mathematical signs, for a caller that can
/// judge them by its own grammar. A detector trained on prose has little to go on in a program.
pub fn legacy_readings(bytes: &[u8]) -> impl Iterator<Item = Decoded> {
    use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK, MACINTOSH, SHIFT_JIS, WINDOWS_1252};
    let dos = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(high) => DOS_HIGH_HALF.chars().nth(high.into()).unwrap_or(char::REPLACEMENT_CHARACTER),
        None => char::from(byte),
    };
    [WINDOWS_1252, MACINTOSH, SHIFT_JIS, GBK, BIG5, EUC_KR, EUC_JP]
        .into_iter()
        .filter_map(|encoding| Some((strictly(encoding, bytes).ok()?, encoding.name())))
        .chain(std::iter::once_with(move || (bytes.iter().map(dos).collect(), "IBM437")))
        .map(|(text, name)| Decoded { text: normalise(&text), guessed: Some(name) })
}

const DOS_HIGH_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

/// The text, if the bytes are in a Unicode encoding.
fn unicode(bytes: &[u8]) -> Result<Option<String>, DecodeError> {
    match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes).map(Some),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes).map(Some),
        _ => match Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0))) {
            Some((encoding, mark)) => strictly(encoding, &bytes[mark..]).map(Some),
            None => Ok(strictly(UTF_8, bytes).ok()),
        },
    }
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, DecodeError> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Into::into).ok_or(DecodeError::Damaged { encoding: encoding.name() })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (units, rest) = bytes.as_chunks::<4>();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or(DecodeError::Damaged { encoding: "UTF-32" })
}

/// Mostly-ASCII UTF-16 has a zero in the same half of most units, and almost none in the other.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, []) = bytes.as_chunks::<2>() else { return None };
    let zeros = |half: usize| units.iter().filter(|unit| unit[half] == 0).count();
    let mostly = |these: usize, others: usize| these * 3 > units.len() && these > others * 8;
    let (first, second) = (zeros(0), zeros(1));
    if mostly(second, first) { Some(UTF_16LE) } else { mostly(first, second).then_some(UTF_16BE) }
}

fn normalise(text: &str) -> String {
    // Converting a marked file marks it twice; DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "é ≤ 1\nsecond line\n";

    #[test]
    fn unicode_encodings_agree() {
        for text in [TEXT.to_owned(), format!("\u{feff}{}", TEXT.replace('\n', "\r\n"))] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), Ok(Decoded { text: TEXT.into(), guessed: None }));
            }
        }
        let wide: Vec<u8> =
            format!("\u{feff}{TEXT}").chars().flat_map(|c| (c as u32).to_le_bytes()).collect();
        assert_eq!(decode(&wide).unwrap().text, TEXT);
    }

    #[test]
    fn a_code_page_is_guessed_and_reported() {
        let decoded = decode(b"# d\xe9j\xe0 v\xe9rifi\xe9\r").unwrap();
        assert_eq!(decoded, Decoded { text: "# déjà vérifié\n".into(), guessed: Some("windows-1252") });
        assert_eq!(DOS_HIGH_HALF.chars().count(), 128);
    }

    #[test]
    fn binary_and_truncated_files_are_refused() {
        assert_eq!(decode(b"\xca\xfe\xba\xbe\0\0\0\x41\0"), Err(DecodeError::Binary));
        assert_eq!(decode(b"\xff\xfex\0y"), Err(DecodeError::Damaged { encoding: "UTF-16LE" }));
    }
}
