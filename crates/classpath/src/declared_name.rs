//! The name that a class file gives itself.
//!
//! This reads as little as it can and judges nothing, so that a class with a fault further on still
//! stands for its name, and is then refused by whoever parses it.

pub(crate) const MAGIC: &[u8] = b"\xca\xfe\xba\xbe";

/// The name behind `this_class`, or `None` if the file is too broken to tell.
pub(crate) fn declared_name(class: &[u8]) -> Option<&[u8]> {
    const UTF8: u8 = 1;
    const CLASS: u8 = 7;
    let u16_at = |at: usize| Some(usize::from(u16::from_be_bytes(*class.get(at..)?.first_chunk()?)));
    let count = u16_at(8)?;
    let mut offsets = Vec::with_capacity(count + 1);
    offsets.push(None);
    let mut at = 10;
    while offsets.len() < count {
        offsets.push(Some(at as u32));
        at += match *class.get(at)? {
            UTF8 => 3 + u16_at(at + 1)?,
            CLASS | 8 | 16 | 19 | 20 => 3,
            15 => 4,
            3 | 4 | 9..=12 | 17 | 18 => 5,
            5 | 6 => {
                offsets.push(None);
                9
            }
            _ => return None,
        };
    }
    let payload = |index: usize, tag: u8| {
        let at = (*offsets.get(index)?)? as usize;
        (class[at] == tag).then_some(at + 1)
    };
    let name = payload(u16_at(payload(u16_at(at + 2)?, CLASS)?)?, UTF8)?;
    class.get(name + 2..name + 2 + u16_at(name)?)
}

/// Re-encodes a file name from UTF-8 into the modified UTF-8 of class files, where a character beyond
/// U+FFFF is a pair of three-byte surrogates.
pub(crate) fn to_modified_utf8(path: &[u8]) -> Box<[u8]> {
    let text = match std::str::from_utf8(path) {
        Ok(text) if path.iter().any(|&byte| byte >= 0xf0) => text,
        _ => return path.into(),
    };
    let mut name = Vec::new();
    for unit in text.encode_utf16() {
        match char::from_u32(unit.into()) {
            Some(c) => name.extend(c.encode_utf8(&mut [0; 4]).bytes()),
            None => name.extend([0xed, 0x80 | (unit >> 6 & 0x3f) as u8, 0x80 | (unit & 0x3f) as u8]),
        }
    }
    name.into()
}

/// The reverse of [`to_modified_utf8`]; `None` for a name that no file can have.
pub(crate) fn to_file_name(name: &[u8]) -> Option<String> {
    if let Ok(text) = std::str::from_utf8(name) {
        return Some(text.to_owned());
    }
    let mut units = Vec::new();
    let mut rest = name;
    while let Some(&first) = rest.first() {
        let (length, bits) = match first {
            0..=0x7f => (1, first),
            0xc0..=0xdf => (2, first & 0x1f),
            _ => (3, first & 0x0f),
        };
        units.push(
            rest.get(1..length)?.iter().fold(u16::from(bits), |unit, &b| unit << 6 | u16::from(b & 0x3f)),
        );
        rest = &rest[length..];
    }
    String::from_utf16(&units).ok()
}
