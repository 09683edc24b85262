//! Undoes `jlink --compress=1`, which moves constant-pool strings into the image's string table.

const UTF8: u8 = 1;
/// A string, as its offset in the table.
const SHARED_STRING: u8 = 23;
/// A descriptor with its class names cut out, then the package and simple name for each `L`.
const SHARED_DESCRIPTOR: u8 = 25;

/// The original class file, of at most `size` bytes; `None` if the data is damaged.
pub(super) fn expand<'a>(
    mut data: &[u8],
    size: usize,
    string: impl Fn(u32) -> Option<&'a [u8]>,
) -> Option<Vec<u8>> {
    let mut class = data.split_off(..10)?.to_vec();
    let count = u16::from_be_bytes([class[8], class[9]]);
    let mut index = 1;
    while index < u32::from(count) {
        let tag = *data.split_off_first()?;
        let text = match tag {
            UTF8 => {
                let length = u16::from_be_bytes(*data.split_off(..2)?.first_chunk()?);
                Some(data.split_off(..usize::from(length))?.to_vec())
            }
            SHARED_STRING => Some(string(number(&mut data)?)?.to_vec()),
            SHARED_DESCRIPTOR => Some(descriptor(&mut data, &string)?),
            _ => None,
        };
        if let Some(text) = text {
            class.push(UTF8);
            class.extend(u16::try_from(text.len()).ok()?.to_be_bytes());
            class.extend(text);
        } else {
            let length = match tag {
                7 | 8 | 16 | 19 | 20 => 2,
                15 => 3,
                3 | 4 | 9..=12 | 17 | 18 => 4,
                5 | 6 => 8,
                _ => return None,
            };
            class.push(tag);
            class.extend(data.split_off(..length)?);
        }
        index += if matches!(tag, 5 | 6) { 2 } else { 1 };
        if class.len() > size {
            return None;
        }
    }
    class.extend(data);
    Some(class)
}

fn descriptor<'a>(data: &mut &[u8], string: impl Fn(u32) -> Option<&'a [u8]>) -> Option<Vec<u8>> {
    let skeleton = string(number(data)?)?;
    let length = number(data)? as usize;
    let mut names = data.split_off(..length)?;
    let mut text = Vec::new();
    for &byte in skeleton {
        text.push(byte);
        if byte == b'L' && length > 0 {
            let package = string(number(&mut names)?)?;
            text.extend(package);
            text.extend((!package.is_empty()).then_some(b'/'));
            text.extend(string(number(&mut names)?)?);
        }
        if text.len() > usize::from(u16::MAX) {
            return None;
        }
    }
    Some(text)
}

/// With its top bit set, the first byte holds a length of one to three bytes and the value's top five
/// bits. Otherwise the value takes four bytes.
fn number(data: &mut &[u8]) -> Option<u32> {
    let head = *data.split_off_first()?;
    let (length, top) = if head & 0x80 == 0 { (4, head) } else { (usize::from(head >> 5 & 3), head & 0x1f) };
    let rest = data.split_off(..length.checked_sub(1)?)?;
    Some(rest.iter().fold(u32::from(top), |value, &byte| value << 8 | u32::from(byte)))
}
