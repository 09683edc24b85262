//! What the JDK's modules show to classes on the class path.

use bytecert_classfile::{ClassFile, Entry, Reader, Result};
use rustc_hash::FxHashSet;

use super::package_of;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exposure {
    Exported,
    /// The class loads, but may not be named.
    Concealed,
    /// The module is not resolved unless asked for, as with incubator modules.
    Absent,
}

#[derive(Debug, Default)]
pub(super) struct Module {
    exported: FxHashSet<Box<[u8]>>,
    is_opt_in: bool,
}

impl Module {
    /// Reads a `module-info.class`.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        const DO_NOT_RESOLVE_BY_DEFAULT: u16 = 1;
        let file = ClassFile::parse(bytes)?;
        let resolution = file.attribute(b"ModuleResolution").map_or(Ok(0), |data| Reader::new(data).u16())?;
        let mut reader = Reader::new(file.attribute(b"Module").unwrap_or_default());
        let _name_flags_and_version = reader.bytes(6)?;
        let _requires = reader.table::<6>()?;
        let mut exported = FxHashSet::default();
        for _ in 0..reader.u16()? {
            let (package, _flags, friends) = (reader.u16()?, reader.u16()?, reader.table::<2>()?);
            if let (Some(Entry::Package { name }), []) = (file.pool.get(package), friends) {
                exported.insert(file.pool.utf8(name)?.into());
            }
        }
        Ok(Self { exported, is_opt_in: resolution & DO_NOT_RESOLVE_BY_DEFAULT != 0 })
    }

    pub fn exposure(&self, class: &[u8]) -> Exposure {
        if self.is_opt_in {
            Exposure::Absent
        } else if self.exported.contains(package_of(class)) {
            Exposure::Exported
        } else {
            Exposure::Concealed
        }
    }
}
