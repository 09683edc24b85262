//! Reads a certificate and checks it. Internal to bytecert.

pub mod format;
