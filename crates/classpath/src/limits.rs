//! Caps on what an input may make us read. Each is far above what real artefacts need.

/// The largest class file, manifest or source file, in bytes.
pub const ENTRY_SIZE: u64 = 64 << 20;

/// The largest archive inside another archive, in bytes.
pub const NESTED_ARCHIVE_SIZE: u64 = 1 << 30;

/// How many archives may enclose an archive.
pub const ARCHIVE_NESTING: usize = 4;

/// What listing a file of an archive counts towards [`total_expansion`], beside its path and contents.
pub(crate) const COST_OF_LISTING: u64 = 512;

/// How many bytes of classes, manifests and nested archives an archive file of the given size may expand
/// to. Class files deflate to about 40%, so only an archive built to exhaust its reader comes near this.
pub fn total_expansion(archive_size: u64) -> u64 {
    (128 << 20) + archive_size.saturating_mul(20)
}
