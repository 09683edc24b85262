//! `InnerClasses`, `BootstrapMethods` and `Record`.

use bytecert_classfile::{AccessFlags, Attributes, Reader, access, tag};
use rustc_hash::FxHashMap;

use super::attributes::{Known, Owner, columns};
use super::{Format, find_duplicate, flags};
use crate::fault::{Checked, refuse, require};

/// The bits of an inner class's flags that HotSpot keeps.
const INNER_CLASS_FLAGS: u16 =
    !(access::VOLATILE | access::TRANSIENT | access::NATIVE | access::STRICT | access::MODULE);

impl<'f> Format<'f> {
    pub(super) fn check_inner_classes(&self, data: &[u8]) -> Checked {
        let known = Known::InnerClasses;
        let rows = if self.version >= 49 {
            known.table::<8>(data)?
        } else {
            // The length is not checked, so the table may run on into what follows it.
            let start = data.as_ptr().addr() - self.file.bytes.as_ptr().addr();
            Reader::new(&self.file.bytes[start..]).table()?
        };
        for row in rows {
            let [inner, outer, name, access] = columns(row);
            self.check_reference(known, inner, tag::CLASS)?;
            if outer != 0 {
                self.check_reference(known, outer, tag::CLASS)?;
                let is_array = self.file.pool.class_name(outer)?.starts_with(b"[");
                require!(!is_array, ClassFormat, "InnerClasses names an array type as an outer class");
            }
            if name != 0 {
                self.check_reference(known, name, tag::UTF8)?;
            }
            require!(inner != outer, ClassFormat, "InnerClasses makes a class its own outer class");
            flags::check_class(AccessFlags(access), self.version).map_err(|mut fault| {
                fault.message = format!("in InnerClasses: {}", fault.message);
                fault
            })?;
        }
        if self.version >= 49 && find_duplicate(rows.iter().map(|row| [row[0], row[1]])).is_some() {
            require!(!self.has_reported_duplicate(rows), ClassFormat, "InnerClasses has a duplicate entry");
        }
        Ok(())
    }

    /// HotSpot scans for the first class with two rows, and refuses only if they are equal. A cycle of
    /// outer classes met on the way ends the scan, and the attribute is then ignored.
    fn has_reported_duplicate(&self, rows: &[[u8; 8]]) -> bool {
        let rows: Vec<[u16; 4]> = rows.iter().map(|row| columns(row)).collect();
        let name = |index: u16| self.file.pool.class_name(index).ok();
        let outer_of: FxHashMap<_, _> = rows.iter().rev().map(|row| (name(row[0]), name(row[1]))).collect();
        let mut next_with_class = FxHashMap::default();
        let mut first_pair = (0, 0);
        for (position, row) in rows.iter().enumerate().rev() {
            if let Some(next) = next_with_class.insert(row[0], position) {
                first_pair = (position, next);
            }
        }
        // Each class remembers the row whose walk reached it first, so the walks take linear time.
        let mut reached_by = FxHashMap::default();
        for (position, row) in rows[..=first_pair.0].iter().enumerate() {
            let mut class = name(row[1]);
            while class.is_some() {
                match reached_by.get(&class) {
                    Some(&walk) if walk == position => return false,
                    Some(_) => break,
                    None => drop(reached_by.insert(class, position)),
                }
                class = outer_of.get(&class).copied().flatten();
            }
        }
        let kept = |[inner, outer, name, access]: [u16; 4]| [inner, outer, name, access & INNER_CLASS_FLAGS];
        let normal = |mut row: [u16; 4]| {
            if self.version < 50 && AccessFlags(row[3]).is_interface() {
                row[3] |= access::ABSTRACT;
            }
            kept(row)
        };
        normal(rows[first_pair.0]) == normal(rows[first_pair.1])
    }

    pub(super) fn check_bootstrap_methods(&self, data: &[u8]) -> Checked {
        let mut reader = Reader::new(data);
        let count = reader.u16()?;
        let is_complete = usize::from(count) >= self.bootstrap_methods_needed;
        require!(is_complete, ClassFormat, "a constant names a bootstrap method that does not exist");
        for _ in 0..count {
            self.check_reference(Known::BootstrapMethods, reader.u16()?, tag::METHOD_HANDLE)?;
            for &argument in reader.table()? {
                let argument = u16::from_be_bytes(argument);
                if !matches!(self.file.pool.tag(argument), tag::INTEGER..=tag::STRING | tag::METHOD_HANDLE..=tag::DYNAMIC)
                {
                    refuse!(ClassFormat, "the bootstrap argument #{argument} is not a loadable constant");
                }
            }
        }
        require!(reader.is_empty(), ClassFormat, "the BootstrapMethods attribute has the wrong length");
        Ok(())
    }

    pub(super) fn check_record(&mut self, data: &'f [u8]) -> Checked {
        let mut reader = Reader::new(data);
        for _ in 0..reader.u16()? {
            self.field_name(reader.u16()?)?;
            self.field_descriptor(reader.u16()?)?;
            self.check_attributes(Attributes::parse(&mut reader)?, Owner::RecordComponent)?;
        }
        require!(reader.is_empty(), ClassFormat, "the Record attribute has the wrong length");
        Ok(())
    }
}
