//! Attribute tables, and the rows of `BootstrapMethods`.

use crate::{ConstantPool, MethodHandle, Reader, Result};

/// One attribute, undecoded.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    pub name_index: u16,
    pub data: &'a [u8],
}

/// An attribute table whose lengths are known to fit. It iterates in file order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes<'a> {
    bytes: &'a [u8],
}

impl<'a> Attributes<'a> {
    /// Reads a count and that many attributes.
    #[inline]
    pub fn parse(reader: &mut Reader<'a>) -> Result<Self> {
        let count = reader.u16()?;
        let start = reader.rest();
        for _ in 0..count {
            read_attribute(reader)?;
        }
        Ok(Self { bytes: &start[..start.len() - reader.rest().len()] })
    }

    /// The contents of every attribute called `name`.
    #[inline]
    pub fn named<'p>(
        self,
        pool: &'p ConstantPool<'a>,
        name: &'p [u8],
    ) -> impl Iterator<Item = &'a [u8]> + use<'a, 'p> {
        self.filter(move |attribute| pool.utf8(attribute.name_index) == Ok(name)).map(|found| found.data)
    }

    /// The contents of the first attribute called `name`.
    #[inline]
    pub fn get(self, pool: &ConstantPool<'a>, name: &[u8]) -> Option<&'a [u8]> {
        self.named(pool, name).next()
    }
}

#[inline]
fn read_attribute<'a>(reader: &mut Reader<'a>) -> Result<Attribute<'a>> {
    let name_index = reader.u16()?;
    let length = reader.u32()?;
    Ok(Attribute { name_index, data: reader.bytes(length as usize)? })
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline]
    fn next(&mut self) -> Option<Attribute<'a>> {
        let mut reader = Reader::new(self.bytes);
        let attribute = read_attribute(&mut reader).ok()?;
        self.bytes = reader.rest();
        Some(attribute)
    }
}

/// A row of `BootstrapMethods`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BootstrapMethod<'a> {
    pub method: MethodHandle<'a>,
    /// Pool indices, for [`ConstantPool::constant`].
    pub arguments: Vec<u16>,
}
