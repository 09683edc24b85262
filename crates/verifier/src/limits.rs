//! Caps that keep hostile input cheap. Each is far above what compilers emit.

/// The slots that verifying one method may copy or compare.
pub const WORK_PER_METHOD: u64 = 1 << 27;

/// A slot that is copied and kept counts this often, which holds a method's states to about 256 MiB.
pub(crate) const COST_OF_KEEPING: u64 = 2;

/// The work of a pass that compares or copies many slots at a time.
pub(crate) const fn scan_cost(slots: usize) -> usize {
    slots / 16
}

/// The work that one class may take. Past it, its remaining methods are not judged.
pub const WORK_PER_CLASS: u64 = 1 << 30;

/// The longest chain of supertypes. HotSpot overflows its stack on far shorter ones.
pub const HIERARCHY_DEPTH: usize = 1000;

/// Keeps the number of distinct class names within what a type can number.
pub const CLASS_SIZE: usize = 64 << 20;

/// The bytes of a name or descriptor that a message quotes.
pub const QUOTED_NAME: usize = 1000;

/// The bytes of method names and descriptors in one class's list of errors. Later errors are left out.
pub const LISTED_NAMES: usize = 8 << 20;
