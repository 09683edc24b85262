//! Internal to bytecert: text decoding and the WHILE language. No stability is promised.

pub mod text;
