//! The records of the zip format.
//!
//! Where the format leaves a choice, this reads what `java.util.zip.ZipFile` reads. A general zip reader
//! trusts other fields, and an archive can be made to show it other classes than the JVM runs.

use std::ops::Range;

pub(crate) const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const CENTRAL_HEADER: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";

const LOCAL_HEADER_SIZE: usize = 30;
const CENTRAL_HEADER_SIZE: usize = 46;
const END_SIZE: usize = 22;
const ZIP64_END_SIZE: usize = 56;
const ZIP64_LOCATOR_SIZE: usize = 20;
const LONGEST_COMMENT: usize = 0xffff;

/// What a 32-bit field holds when its value is in a Zip64 record.
const IN_ZIP64: u64 = 0xffff_ffff;

/// The central directory.
pub(crate) struct Directory<'a> {
    /// The headers that have not been read.
    headers: &'a [u8],
    /// Where offsets count from: past a launcher script, or past an earlier archive.
    start: u64,
    /// How many headers there seem to be. The JDK does not trust this count either.
    pub expected: usize,
}

/// What the directory says of one file.
pub(crate) struct Header<'a> {
    pub path: &'a [u8],
    /// Where its local header is in the whole input.
    pub offset: u64,
    pub compressed_size: u64,
    pub size: u64,
    pub checksum: u32,
    pub method: u16,
    pub is_encrypted: bool,
}

/// The little-endian number in `record[field]`.
#[inline]
fn number(record: &[u8], field: Range<usize>) -> u64 {
    record[field].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The `size` bytes at `offset`, if they start with `signature`.
#[inline]
fn record<'a>(data: &'a [u8], offset: u64, signature: &[u8], size: usize) -> Option<&'a [u8]> {
    data.get(offset.try_into().ok()?..)?.get(..size).filter(|record| record.starts_with(signature))
}

impl<'a> Directory<'a> {
    pub fn find(data: &'a [u8]) -> Option<Self> {
        let earliest = data.len().saturating_sub(END_SIZE + LONGEST_COMMENT);
        (earliest..data.len()).rev().find_map(|at| Self::ending_at(data, at))
    }

    fn ending_at(data: &'a [u8], at: usize) -> Option<Self> {
        let end = record(data, at as u64, END, END_SIZE)?;
        let narrow = [number(end, 10..12), number(end, 12..16), number(end, 16..20)];
        let (last, [count, size, offset]) = zip64_end(data, at, narrow).unwrap_or((at as u64, narrow));
        // The directory is taken to end at the end record, wherever its offset points.
        let first = last.checked_sub(size)?;
        let start = first.checked_sub(offset)?;
        // A comment may hold what looks like an end record, and junk may follow the real one.
        let is_last = at + END_SIZE + number(end, 20..22) as usize == data.len();
        let is_borne_out = record(data, first, CENTRAL_HEADER, 4).is_some()
            && record(data, start, LOCAL_HEADER, 4).is_some();
        (is_last || is_borne_out).then(|| Self {
            headers: &data[first as usize..last as usize],
            start,
            expected: count.min(size / CENTRAL_HEADER_SIZE as u64) as usize,
        })
    }

    pub fn is_exhausted(&self) -> bool {
        self.headers.is_empty()
    }
}

/// Ends at the first damaged header.
impl<'a> Iterator for Directory<'a> {
    type Item = Header<'a>;

    fn next(&mut self) -> Option<Header<'a>> {
        let fixed = record(self.headers, 0, CENTRAL_HEADER, CENTRAL_HEADER_SIZE)?;
        let mut rest = &self.headers[CENTRAL_HEADER_SIZE..];
        let mut part = |length| rest.split_off(..number(fixed, length) as usize);
        let (path, extra, _comment) = (part(28..30)?, part(30..32)?, part(32..34)?);
        let mut values = [number(fixed, 24..28), number(fixed, 20..24), number(fixed, 42..46)];
        if values.contains(&IN_ZIP64) {
            let wide = zip64_field(extra).unwrap_or_default().as_chunks().0;
            for (value, &bytes) in values.iter_mut().filter(|value| **value == IN_ZIP64).zip(wide) {
                *value = u64::from_le_bytes(bytes);
            }
        }
        let [size, compressed_size, offset] = values;
        self.headers = rest;
        Some(Header {
            path,
            offset: self.start.saturating_add(offset),
            compressed_size,
            size,
            checksum: number(fixed, 16..20) as u32,
            method: number(fixed, 10..12) as u16,
            is_encrypted: fixed[8] & 1 != 0,
        })
    }
}

/// Where the Zip64 end record is, with its count, size and offset. It must agree with the `narrow` ones.
fn zip64_end(data: &[u8], end: usize, narrow: [u64; 3]) -> Option<(u64, [u64; 3])> {
    let at = end.checked_sub(ZIP64_LOCATOR_SIZE)?;
    let locator = record(data, at as u64, ZIP64_LOCATOR, ZIP64_LOCATOR_SIZE)?;
    // Behind a launcher script the locator points short. Spring Boot's loader copes with that.
    let places = [number(locator, 8..16), at.checked_sub(ZIP64_END_SIZE)? as u64];
    let (at, end) =
        places.into_iter().find_map(|at| Some((at, record(data, at, ZIP64_END, ZIP64_END_SIZE)?)))?;
    let wide = [number(end, 32..40), number(end, 40..48), number(end, 48..56)];
    let escapes = [0xffff, IN_ZIP64, IN_ZIP64];
    (0..3).all(|field| narrow[field] == wide[field] || narrow[field] == escapes[field]).then_some((at, wide))
}

fn zip64_field(mut extra: &[u8]) -> Option<&[u8]> {
    const ZIP64: u64 = 1;
    loop {
        let head = extra.split_off(..4)?;
        let field = extra.split_off(..number(head, 2..4) as usize)?;
        if number(head, 0..2) == ZIP64 {
            return Some(field);
        }
    }
}

/// Where the data is in `member`, which starts at a local header. Nothing else in that header counts.
pub(crate) fn data_range(member: &[u8], compressed_size: u64) -> Option<Range<usize>> {
    let header = record(member, 0, LOCAL_HEADER, LOCAL_HEADER_SIZE)?;
    let start = LOCAL_HEADER_SIZE + (number(header, 26..28) + number(header, 28..30)) as usize;
    let end = start.checked_add(compressed_size.try_into().ok()?)?;
    (end <= member.len()).then_some(start..end)
}
