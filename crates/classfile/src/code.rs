//! The `Code` attribute.

use crate::reader::column;
use crate::{Attributes, ConstantPool, Instructions, Reader, Result};

/// A method's body.
#[derive(Clone, Copy, Debug)]
pub struct Code<'a> {
    pub max_stack: u16,
    pub max_locals: u16,
    /// The instructions.
    pub bytes: &'a [u8],
    /// The rows of the exception table, as [`Self::handlers`] decodes them.
    pub exception_table: &'a [[u8; 8]],
    pub attributes: Attributes<'a>,
    /// What follows the last nested attribute. Empty in a valid file.
    pub trailing: &'a [u8],
}

/// A row of the exception table. It covers `start_pc..end_pc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handler {
    pub start_pc: u32,
    pub end_pc: u32,
    pub handler_pc: u32,
    /// A `Class` constant, or 0 to catch everything: see [`ConstantPool::optional_class_name`].
    pub catch_type: u16,
}

impl Handler {
    #[inline]
    pub fn covers(&self, pc: u32) -> bool {
        self.start_pc <= pc && pc < self.end_pc
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineNumber {
    pub start_pc: u32,
    pub line: u32,
}

/// The source name of register `index` over `start_pc..end_pc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalVariable<'a> {
    pub start_pc: u32,
    pub end_pc: u32,
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
    pub index: u16,
}

impl<'a> Code<'a> {
    /// Reads the contents of a `Code` attribute.
    #[inline]
    pub fn parse(data: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new(data);
        let (max_stack, max_locals, length) = (reader.u16()?, reader.u16()?, reader.u32()?);
        let bytes = reader.bytes(length as usize)?;
        let exception_table = reader.table()?;
        let attributes = Attributes::parse(&mut reader)?;
        Ok(Self { max_stack, max_locals, bytes, exception_table, attributes, trailing: reader.rest() })
    }

    /// Each instruction with its offset. The first error ends the iteration.
    #[inline]
    pub fn instructions(&self) -> Instructions<'a> {
        Instructions::new(self.bytes)
    }

    /// The exception table, in the order in which the JVM searches it.
    #[inline]
    pub fn handlers(&self) -> impl ExactSizeIterator<Item = Handler> + Clone + use<'a> {
        self.exception_table.iter().map(|row| Handler {
            start_pc: column(row, 0).into(),
            end_pc: column(row, 1).into(),
            handler_pc: column(row, 2).into(),
            catch_type: column(row, 3),
        })
    }

    /// The rows of every well-formed table called `name`.
    fn rows<'p, const N: usize>(
        &self,
        pool: &'p ConstantPool<'a>,
        name: &'static [u8],
    ) -> impl Iterator<Item = &'a [u8; N]> + use<'a, 'p, N> {
        self.attributes.named(pool, name).flat_map(|data| Reader::new(data).table().unwrap_or_default())
    }

    /// The rows of every `LineNumberTable`, in file order, which need not be sorted.
    pub fn line_numbers<'p>(
        &self,
        pool: &'p ConstantPool<'a>,
    ) -> impl Iterator<Item = LineNumber> + use<'a, 'p> {
        self.rows::<4>(pool, b"LineNumberTable")
            .map(|row| LineNumber { start_pc: column(row, 0).into(), line: column(row, 1).into() })
    }

    /// The line that a stack trace would show for `pc`. Takes time linear in the table.
    pub fn line_at(&self, pool: &ConstantPool<'a>, pc: u32) -> Option<u32> {
        let mut best: Option<LineNumber> = None;
        for row in self.line_numbers(pool) {
            if row.start_pc == pc {
                return Some(row.line);
            }
            if row.start_pc < pc && best.is_none_or(|best| best.start_pc <= row.start_pc) {
                best = Some(row);
            }
        }
        best.map(|row| row.line)
    }

    /// The well-formed rows of every `LocalVariableTable`.
    pub fn local_variables<'p>(
        &self,
        pool: &'p ConstantPool<'a>,
    ) -> impl Iterator<Item = LocalVariable<'a>> + use<'a, 'p> {
        self.rows::<10>(pool, b"LocalVariableTable").filter_map(|row| {
            let start_pc = u32::from(column(row, 0));
            Some(LocalVariable {
                start_pc,
                end_pc: start_pc + u32::from(column(row, 1)),
                name: pool.utf8(column(row, 2)).ok()?,
                descriptor: pool.utf8(column(row, 3)).ok()?,
                index: column(row, 4),
            })
        })
    }
}
