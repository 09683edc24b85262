//! The JDK's `lib/modules` image.
//!
//! The file is a header, a perfect hash table (`redirect`, then `offsets`), the locations, the strings
//! and the resources. A location is a list of attributes that spell `/module/parent/base.extension`
//! and say where the resource is. `/packages/java.lang` lists the modules that hold a package, so a
//! class is found with two probes and no index of ours.

mod sharing;

use std::ops::Range;

use crate::bytes::{self, Bytes, Framing};
use crate::limits;

const MAGIC: u32 = 0xcafe_dada;
const COMPRESSED_MAGIC: u32 = 0xcafe_fafa;
const HEADER_SIZE: usize = 28;
const HASH_MULTIPLIER: u32 = 0x0100_0193;
/// How many modules may list one package. A JDK has about 70 in all.
const MOST_MODULES: usize = 1024;

pub(crate) struct Image {
    data: Bytes,
    big_endian: bool,
    table_length: usize,
    locations: Range<usize>,
    strings: Range<usize>,
}

/// A decoded location. The first four fields are offsets into the strings.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    module: u64,
    parent: u64,
    base: u64,
    extension: u64,
    offset: u64,
    compressed_size: u64,
    pub(crate) size: u64,
}

impl Image {
    pub(crate) fn parse(data: Bytes) -> Result<Self, String> {
        let big_endian = data.starts_with(&MAGIC.to_be_bytes());
        let mut image = Self { data, big_endian, table_length: 0, locations: 0..0, strings: 0..0 };
        let word = |index: usize| image.u32_at(&image.data, 4 * index).map(|word| word as usize);
        let (Some(version), Some(table_length), Some(locations_size), Some(strings_size), true) =
            (word(1), word(4), word(5), word(6), word(0) == Some(MAGIC as usize))
        else {
            return Err("not a JDK module image".into());
        };
        if version >> 16 != 1 {
            return Err(format!(
                "module image version {}.{} is not supported",
                version >> 16,
                version & 0xffff
            ));
        }
        let end = HEADER_SIZE as u64 + 8 * table_length as u64 + locations_size as u64 + strings_size as u64;
        if table_length == 0 || end > image.data.len() as u64 {
            return Err("the module image is truncated or damaged".into());
        }
        let locations = HEADER_SIZE + 8 * table_length;
        image.table_length = table_length;
        image.locations = locations..locations + locations_size;
        image.strings = image.locations.end..end as usize;
        Ok(image)
    }

    /// The location of a class, given its internal name.
    pub(crate) fn find_class(&self, name: &[u8]) -> Option<Location> {
        let slash = name.iter().rposition(|&byte| byte == b'/')?;
        let (package, simple_name) = (&name[..slash], &name[slash + 1..]);
        let dotted: Vec<u8> = package.iter().map(|&byte| if byte == b'/' { b'.' } else { byte }).collect();
        let listing = self.candidate(&[b"/packages/", &dotted])?;
        let is_listing = self.spells(listing.module, b"packages")
            && (self.spells(listing.base, &dotted) || self.path(&listing) == dotted);
        // Each pair is a word of flags and a module's name.
        self.stored(is_listing.then_some(&listing)?)?.chunks_exact(8).take(MOST_MODULES).find_map(|pair| {
            let module = self.string(self.u32_at(pair, 4)?.into())?;
            self.find_resource(module, package, simple_name, b"class")
        })
    }

    /// The location of `/module/parent/base.extension`. Only `parent` may be empty.
    pub(crate) fn find_resource(
        &self,
        module: &[u8],
        parent: &[u8],
        base: &[u8],
        extension: &[u8],
    ) -> Option<Location> {
        let slash: &[u8] = if parent.is_empty() { b"" } else { b"/" };
        self.candidate(&[b"/", module, b"/", parent, slash, base, b".", extension]).filter(|found| {
            self.spells(found.base, base)
                && self.spells(found.parent, parent)
                && self.spells(found.module, module)
                && self.spells(found.extension, extension)
        })
    }

    /// Every class of every module.
    pub(crate) fn classes(&self) -> impl Iterator<Item = Location> {
        (0..self.table_length).filter_map(|index| self.location(index)).filter(|location| {
            self.string(location.extension) == Some(b"class")
                && !matches!(self.module(location), b"" | b"modules" | b"packages")
        })
    }

    pub(crate) fn module(&self, location: &Location) -> &[u8] {
        self.string(location.module).unwrap_or_default()
    }

    /// The resource's path within its module.
    pub(crate) fn path(&self, location: &Location) -> Vec<u8> {
        let [parent, base, extension] = [location.parent, location.base, location.extension]
            .map(|at| self.string(at).unwrap_or_default());
        let separator = |part: &[u8], text: &'static [u8]| if part.is_empty() { b"" } else { text };
        [parent, separator(parent, b"/"), base, separator(extension, b"."), extension].concat()
    }

    /// The contents of a resource, if they can be read in place.
    pub(crate) fn stored(&self, location: &Location) -> Option<&[u8]> {
        (location.compressed_size == 0).then(|| self.resource(location.offset, location.size))?
    }

    /// The contents of a resource: in place, or decompressed into `buffer`.
    pub(crate) fn read<'a>(
        &'a self,
        location: &Location,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], String> {
        const DAMAGED: &str = "damaged entry in the module image";
        const MOST_LAYERS: usize = 4;
        if location.size > limits::ENTRY_SIZE {
            return Err(bytes::too_large(limits::ENTRY_SIZE));
        }
        if location.compressed_size == 0 {
            return Ok(self.stored(location).ok_or(DAMAGED)?);
        }
        let mut layer = self.resource(location.offset, location.compressed_size).ok_or(DAMAGED)?.to_vec();
        // Compressors stack, each with a header: magic, both sizes, its name, its settings, a flag.
        for _ in 0..MOST_LAYERS {
            if self.u32_at(&layer, 0) != Some(COMPRESSED_MAGIC) {
                break;
            }
            let payload = layer.get(29..).ok_or(DAMAGED)?;
            let size =
                self.u64_at(&layer, 12).filter(|&size| size <= limits::ENTRY_SIZE).ok_or(DAMAGED)? as usize;
            match self.u32_at(&layer, 20).and_then(|name| self.string(name.into())).ok_or(DAMAGED)? {
                b"zip" => bytes::inflate(payload, Framing::Zlib, size, buffer)?,
                b"compact-cp" => {
                    *buffer = sharing::expand(payload, size, |at| self.string(at.into())).ok_or(DAMAGED)?
                }
                other => return Err(format!("unknown compression `{}`", other.escape_ascii())),
            }
            std::mem::swap(&mut layer, buffer);
        }
        *buffer = layer;
        if buffer.len() as u64 == location.size { Ok(buffer) } else { Err(DAMAGED.into()) }
    }

    fn resource(&self, offset: u64, size: u64) -> Option<&[u8]> {
        self.data[self.strings.end..].get(offset.try_into().ok()?..)?.get(..size.try_into().ok()?)
    }

    /// The only location that can have the path that `parts` spell. The table is perfect only for the
    /// names in it: any other name lands somewhere too.
    fn candidate(&self, parts: &[&[u8]]) -> Option<Location> {
        let slot = |seed: u32| {
            let bytes = parts.iter().copied().flatten();
            let hash = bytes.fold(seed, |hash, &byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte));
            (hash & 0x7fff_ffff) as usize % self.table_length
        };
        let index = match self.u32_at(&self.data, HEADER_SIZE + 4 * slot(HASH_MULTIPLIER))? as i32 {
            0 => return None,
            direct @ ..0 => !direct as usize,
            seed => slot(seed as u32),
        };
        self.location(index)
    }

    /// Whether the string at `offset` is `text`.
    fn spells(&self, offset: u64, text: &[u8]) -> bool {
        let rest = usize::try_from(offset).ok().and_then(|at| self.data[self.strings.clone()].get(at..));
        rest.and_then(|rest| rest.strip_prefix(text)).is_some_and(|after| after.first() == Some(&0))
    }

    fn location(&self, index: usize) -> Option<Location> {
        let slot = (index < self.table_length).then(|| HEADER_SIZE + 4 * (self.table_length + index))?;
        let mut rest = self.data[self.locations.clone()].get(self.u32_at(&self.data, slot)? as usize..)?;
        let mut values = [0; 32];
        for _ in 0..values.len() {
            let (&head, tail) = rest.split_first()?;
            let (kind, length) = (usize::from(head >> 3), usize::from(head & 7) + 1);
            if kind == 0 {
                let [_, module, parent, base, extension, offset, compressed_size, size, ..] = values;
                return Some(Location { module, parent, base, extension, offset, compressed_size, size });
            }
            let (value, tail) = tail.split_at_checked(length)?;
            values[kind] = value.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
            rest = tail;
        }
        None
    }

    fn string(&self, offset: u64) -> Option<&[u8]> {
        let rest = self.data[self.strings.clone()].get(offset.try_into().ok()?..)?;
        Some(&rest[..rest.iter().take(1 << 16).position(|&byte| byte == 0)?])
    }

    fn u32_at(&self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    fn u64_at(&self, bytes: &[u8], at: usize) -> Option<u64> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u64::from_be_bytes(word) } else { u64::from_le_bytes(word) })
    }
}
