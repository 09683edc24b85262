//! A zero-copy reader of JVM class files. Internal to bytecert: no API here is stable.
//!
//! The reader is structural and lenient. [`ClassFile::parse`] finds the constants, members and
//! attributes; what lies inside them is decoded on demand, and no input makes it panic. Whether a
//! JVM would accept the class is the verifier's question.
//!
//! Names and descriptors are the file's own modified UTF-8 bytes. [`mutf8::display`] prints them.

pub mod access;
mod attribute;
mod class;
mod code;
pub mod descriptor;
mod error;
mod instruction;
pub mod mutf8;
pub mod opcode;
mod pool;
mod reader;

pub use access::AccessFlags;
pub use attribute::{Attribute, Attributes, BootstrapMethod};
pub use class::{ClassFile, Field, Method};
pub use code::{Code, Handler, LineNumber, LocalVariable};
pub use descriptor::{BaseType, FieldType, MethodDescriptor};
pub use error::{Error, Result};
pub use instruction::{
    ArrayKind, BinaryOp, Condition, Instruction, Instructions, InvokeKind, Kind, Switch, instruction_length,
};
pub use pool::{Constant, ConstantPool, DynamicRef, Entry, MemberRef, MethodHandle, ReferenceKind, tag};
pub use reader::Reader;
