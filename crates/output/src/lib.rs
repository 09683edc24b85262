//! What the output of every command is made of, whatever it reports on. Internal to bytecert.

pub mod html;
pub mod json;
pub mod text;
