//! The constant pool under construction, and big-endian output.

use bytecert_classfile::{mutf8, tag};
use rustc_hash::FxHashMap;

use crate::error::{Result, fault};

pub trait Put {
    fn u16(&mut self, value: u16);
    fn i32(&mut self, value: i32);
}

impl Put for Vec<u8> {
    fn u16(&mut self, value: u16) {
        self.extend(value.to_be_bytes());
    }

    fn i32(&mut self, value: i32) {
        self.extend(value.to_be_bytes());
    }
}

/// A count, then that many items.
#[derive(Default)]
pub struct Table {
    count: usize,
    bytes: Vec<u8>,
}

impl Table {
    /// Counts an item, and returns the place to write it.
    pub fn row(&mut self) -> &mut Vec<u8> {
        self.count += 1;
        &mut self.bytes
    }

    pub fn write(&self, out: &mut Vec<u8>, at: usize, what: &str) -> Result<()> {
        out.u16(self.count.try_into().or_else(|_| fault(at, format!("there are more than 65535 {what}")))?);
        out.extend(&self.bytes);
        Ok(())
    }

    pub fn attribute(&mut self, pool: &mut Pool, name: &str, data: &[u8]) {
        let row = self.row();
        row.u16(pool.utf8(name));
        row.i32(data.len() as i32);
        row.extend(data);
    }

    /// Adds an attribute that is a table, unless that is empty.
    pub fn table_attribute(&mut self, pool: &mut Pool, name: &str, table: &Table, at: usize) -> Result<()> {
        let mut data = Vec::new();
        table.write(&mut data, at, &format!("rows in the {name}"))?;
        if table.count > 0 {
            self.attribute(pool, name, &data);
        }
        Ok(())
    }
}

/// A limit that is passed is remembered, and reported by [`Pool::write`].
#[derive(Default)]
pub struct Pool {
    bytes: Vec<u8>,
    indices: FxHashMap<Vec<u8>, u16>,
    slots: usize,
    has_overlong_text: bool,
}

impl Pool {
    pub fn entry(&mut self, tag: u8, payload: &[u8]) -> u16 {
        *self.indices.entry([&[tag], payload].concat()).or_insert_with_key(|entry| {
            let index = self.slots + 1;
            self.slots += if matches!(tag, tag::LONG | tag::DOUBLE) { 2 } else { 1 };
            self.bytes.extend(entry);
            index as u16
        })
    }

    fn encoded(&mut self, bytes: &[u8]) -> u16 {
        self.has_overlong_text |= bytes.len() > usize::from(u16::MAX);
        self.entry(tag::UTF8, &[&(bytes.len() as u16).to_be_bytes(), bytes].concat())
    }

    pub fn utf8(&mut self, text: &str) -> u16 {
        self.encoded(&mutf8::encode(text))
    }

    pub fn string(&mut self, units: &[u16]) -> u16 {
        let mut bytes = Vec::new();
        for &unit in units {
            let continuation = |shift: u16| 0x80 | (unit >> shift) as u8 & 0x3f;
            match unit {
                1..0x80 => bytes.push(unit as u8),
                0 | 0x80..0x800 => bytes.extend([0xc0 | (unit >> 6) as u8, continuation(0)]),
                _ => bytes.extend([0xe0 | (unit >> 12) as u8, continuation(6), continuation(0)]),
            }
        }
        let text = self.encoded(&bytes);
        self.entry(tag::STRING, &text.to_be_bytes())
    }

    pub fn class(&mut self, name: &str) -> u16 {
        let name = self.utf8(name);
        self.entry(tag::CLASS, &name.to_be_bytes())
    }

    pub fn member(&mut self, tag: u8, class: &str, name: &str, descriptor: &str) -> u16 {
        let pair = [self.utf8(name), self.utf8(descriptor)].map(u16::to_be_bytes);
        let pair = [self.class(class), self.entry(tag::NAME_AND_TYPE, pair.as_flattened())];
        self.entry(tag, pair.map(u16::to_be_bytes).as_flattened())
    }

    pub fn write(&self, out: &mut Vec<u8>, at: usize) -> Result<()> {
        if self.has_overlong_text {
            return fault(at, "the class has a name or string of more than 65535 bytes");
        }
        out.u16(
            (self.slots + 1).try_into().or_else(|_| fault(at, "the class has more than 65534 constants"))?,
        );
        out.extend(&self.bytes);
        Ok(())
    }
}
