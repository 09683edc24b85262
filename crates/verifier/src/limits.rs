//! Caps that keep hostile input cheap. Each is far above what compilers emit.

/// The slots that verifying one method may copy or compare.
pub const WORK_PER_METHOD: u64 = 1 << 27;

/// The work that one class may take. Past it, its remaining methods are not judged.
pub const WORK_PER_CLASS: u64 = 1 << 30;

/// The longest chain of supertypes. HotSpot overflows its stack on far shorter ones.
pub const HIERARCHY_DEPTH: usize = 1000;

/// Keeps the number of distinct class names within what a type can number.
pub const CLASS_SIZE: usize = 64 << 20;
