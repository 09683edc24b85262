//! The frame of a `Code` attribute: its sizes, exception table and debug tables.

use bytecert_classfile::{Code, tag};
use smallvec::SmallVec;

use super::Format;
use super::attributes::{Known, columns};
use crate::fault::{Checked, refuse, require};
use crate::text::display;

/// What identifies a row of a local variable table: range, name and register, packed for sorting.
type Variables = SmallVec<[u64; 32]>;

impl<'f> Format<'f> {
    pub(super) fn check_code(&mut self, code: &Code<'f>, parameter_slots: usize) -> Checked {
        let length = code.bytes.len() as u32;
        require!((1..=0xffff).contains(&length), ClassFormat, "the code has the illegal length {length}");
        require!(code.trailing.is_empty(), ClassFormat, "the Code attribute is longer than its contents");
        require!(
            parameter_slots <= code.max_locals.into(),
            ClassFormat,
            "the parameters take {parameter_slots} registers, but max_locals is {}",
            code.max_locals
        );
        for handler in code.handlers() {
            let (start, end, target) = (handler.start_pc, handler.end_pc, handler.handler_pc);
            require!(
                start < end && end <= length,
                ClassFormat,
                "a handler covers the illegal range {start}..{end}"
            );
            require!(target < length, ClassFormat, "a handler starts at {target}, outside the code");
            if handler.catch_type != 0 {
                self.require_tag(handler.catch_type, tag::CLASS, "a Class, so no handler can catch it")?;
            }
        }

        let (mut variables, mut generic_variables) = (Variables::new(), Variables::new());
        let mut has_stack_map = false;
        for attribute in code.attributes {
            match self.identify(attribute.name_index)? {
                known @ Known::LineNumberTable => {
                    for row in known.table::<4>(attribute.data)? {
                        let [pc] = columns(row);
                        require!(
                            u32::from(pc) < length,
                            ClassFormat,
                            "LineNumberTable names pc {pc}, outside the code"
                        );
                    }
                }
                known @ Known::LocalVariableTable => {
                    self.check_variables(known, attribute.data, code, &mut variables)?;
                }
                known @ Known::LocalVariableTypeTable => {
                    self.check_variables(known, attribute.data, code, &mut generic_variables)?;
                }
                Known::StackMapTable => {
                    require!(!has_stack_map, ClassFormat, "more than one StackMapTable attribute");
                    has_stack_map = true;
                }
                _ => {}
            }
        }
        if self.version >= 49 && !variables.is_empty() {
            self.check_distinct(Known::LocalVariableTable, &mut variables)?;
            self.check_distinct(Known::LocalVariableTypeTable, &mut generic_variables)?;
            if let Some(&stray) = generic_variables.iter().find(|key| variables.binary_search(key).is_err()) {
                let name = self.variable_name(stray);
                refuse!(
                    ClassFormat,
                    "the LocalVariableTypeTable entry for {name:?} matches no LocalVariableTable entry"
                );
            }
        }
        Ok(())
    }

    fn check_variables(&mut self, known: Known, data: &[u8], code: &Code, keys: &mut Variables) -> Checked {
        for row in known.table::<10>(data)? {
            let [start, length, name, descriptor, register] = columns(row);
            let end = usize::from(start) + usize::from(length);
            let is_inside = usize::from(start) < code.bytes.len() && end <= code.bytes.len();
            require!(is_inside, ClassFormat, "{known:?} has the range {start}..{end}, outside the code");
            self.field_name(name)?;
            let text = self.file.pool.utf8(descriptor)?;
            let mut last_register = u32::from(register);
            if known == Known::LocalVariableTable {
                self.field_descriptor(descriptor)?;
                last_register += u32::from(matches!(text, b"J" | b"D"));
            }
            let exists = last_register < code.max_locals.into();
            require!(
                exists,
                ClassFormat,
                "{known:?} names register {last_register}, but max_locals is {}",
                code.max_locals
            );
            keys.push(
                [register, start, length, name].iter().fold(0, |key, &part| key << 16 | u64::from(part)),
            );
        }
        Ok(())
    }

    /// Leaves `keys` sorted.
    fn check_distinct(&self, known: Known, keys: &mut Variables) -> Checked {
        keys.sort_unstable();
        if let Some(pair) = keys.windows(2).find(|pair| pair[0] == pair[1]) {
            refuse!(ClassFormat, "duplicate {known:?} entry for {:?}", self.variable_name(pair[0]));
        }
        Ok(())
    }

    fn variable_name(&self, key: u64) -> impl std::fmt::Debug {
        display(self.file.pool.utf8(key as u16).unwrap_or_default())
    }
}
