//! Finds the bytes of class files: in archives, directories and JDK images.
//!
//! This crate is internal to bytecert and makes no promise of stability.
//!
//! A [`ClassPath`] lists the *input* entries, which are reported on, and looks classes up by internal
//! name in the JVM's order: the platform, the inputs, the libraries. Opening one reads archive
//! directories only; a class is inflated when somebody asks for it. It knows nothing of what is in a
//! class beyond the name that it declares.

mod archive;
mod bytes;
mod class_path;
mod entry;
mod group;
mod jdk;
mod jimage;
pub mod launcher;
mod layout;
pub mod limits;
mod manifest;
mod scan;
mod walk;
mod zip;

pub use archive::Archive;
pub use class_path::{ClassPath, Found, Input, Lookup, Options};
pub use entry::{Container, ContainerId, ContainerKind, Entry, Origin, Problem};
pub use jdk::Jdk;
