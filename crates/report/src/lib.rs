//! Reports: text for people; JSON, SARIF and HTML for tools and browsers.
//!
//! This crate is internal to bytecert and makes no promise of stability. It does no file I/O of its own
//! for output: every report is built in memory, so that the caller can write it all or not at all.

pub mod baseline;
pub mod check;
pub mod explain;
pub mod finding;
pub mod html;
mod inlining;
pub mod json;
pub mod names;
pub mod pattern;
pub mod prove;
pub mod rules;
pub mod sarif;
pub mod sources;
pub mod text;
pub mod verify;
