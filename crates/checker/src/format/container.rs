//! The file as a whole, and the classes that it is bound to.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use bytecert_classfile::{Entry, Reader};
use bytecert_classpath::{ClassPath, Origin};
use bytecert_constraints::{ClassId, World};
use bytecert_ir::CheckKind;
use rayon::prelude::*;
use sha2::{Digest as _, Sha256};

use crate::Refusal;

pub const MAGIC: &[u8; 8] = b"BYTECERT";
/// The version of the layout. That of the constraint generator is apart from it.
pub const FORMAT: u16 = 1;
/// No more of a file is read, so a longer one counts as cut short.
const MAX_BYTES: u64 = 1 << 28;

pub type Digest = [u8; 32];

pub fn digest(bytes: &[u8]) -> Digest {
    Sha256::digest(bytes).into()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// The version of the constraint generator that the proofs point into.
    pub generator: u32,
    /// The release of the JDK that was used.
    pub release: u16,
    pub checks: Vec<CheckKind>,
    /// The class whose `main` closes the world.
    pub main: Option<Vec<u8>>,
    pub inputs: Digest,
    pub libraries: Digest,
    /// How many checks the writer proved. It shows whether new proofs for the same claims lose any.
    pub proved: u32,
}

#[derive(Clone, Debug)]
pub struct Certificate<'a> {
    pub header: Header,
    pub claims: &'a [u8],
    pub proofs: &'a [u8],
}

impl<'a> Certificate<'a> {
    pub fn load(file: &Path) -> io::Result<Vec<u8>> {
        let (file, mut bytes) = (File::open(file)?, Vec::new());
        (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
        file.take(if bytes == MAGIC { MAX_BYTES } else { 0 }).read_to_end(&mut bytes).map(|_| bytes)
    }

    pub fn parse(bytes: &'a [u8]) -> Result<Self, Refusal> {
        let after_magic = bytes.strip_prefix(MAGIC).ok_or(Refusal::NotACertificate)?;
        let format = u16::from_be_bytes(*after_magic.first_chunk().ok_or(Refusal::Damaged)?);
        if format != FORMAT {
            return Err(Refusal::UnknownFormat(format));
        }
        let intact = bytes.split_last_chunk().filter(|(body, checksum)| digest(body) == **checksum);
        let body = intact.and_then(|(body, _)| body.get(MAGIC.len() + 2..)).ok_or(Refusal::Damaged)?;
        Self::parse_body(&mut Reader::new(body)).map_err(|_| Refusal::Damaged)
    }

    fn parse_body(reader: &mut Reader<'a>) -> Result<Self, bytecert_classfile::Error> {
        let (generator, release, kinds) = (reader.u32()?, reader.u16()?, reader.u16()?);
        let checks = CheckKind::ALL.into_iter().filter(|&kind| kinds >> kind as u16 & 1 != 0).collect();
        let length = reader.u16()?.into();
        let main = Some(reader.bytes(length)?.to_vec()).filter(|name| !name.is_empty());
        let (inputs, libraries, proved) = (reader.array()?, reader.array()?, reader.u32()?);
        let length = reader.u32()? as usize;
        let header = Header { generator, release, checks, main, inputs, libraries, proved };
        Ok(Self { header, claims: reader.bytes(length)?, proofs: reader.rest() })
    }
}

/// The classes as a certificate numbers them: the inputs by name, so that their packaging is of no account,
/// and then the others that it names.
#[derive(Clone)]
pub struct Classes(pub Vec<ClassId>);

impl Classes {
    pub fn inputs(world: &World<'_>) -> Self {
        let mut inputs: Vec<_> = world.inputs().collect();
        inputs.sort_by_key(|&id| world.class(id).file.name);
        Self(inputs)
    }

    /// The digests of the input classes, and of the library classes that they name.
    pub fn digests(&self, path: &ClassPath, world: &World<'_>) -> (Digest, Digest) {
        let inputs = || self.0[..world.inputs().len()].par_iter().map(|&id| world.class(id));
        let own = inputs().filter_map(|class| Some(digest(path.inputs()[class.input?].bytes().ok()?)));
        let mut names: Vec<&[u8]> = Vec::new();
        if path.containers().iter().any(|container| container.origin == Origin::Library) {
            names.par_extend(inputs().flat_map_iter(|class| {
                class.file.pool.iter().filter_map(|(index, entry)| match entry {
                    Entry::Class { .. } => class.file.pool.class_name(index).ok(),
                    _ => None,
                })
            }));
            names.par_sort_unstable();
            names.dedup();
        }
        let found = names.par_iter().filter_map(|name| path.find(name).found());
        let others = found.filter(|found| found.origin == Origin::Library).map(|found| digest(found.bytes));
        (digest(own.collect::<Vec<_>>().as_flattened()), digest(others.collect::<Vec<_>>().as_flattened()))
    }
}
