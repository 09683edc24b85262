//! Keeping reports in proportion to their input.
//!
//! Every method of a class can share one name of 64 KB, and each of their errors would copy it.

use std::fmt;

use bytecert_classfile::mutf8;

use crate::{Site, limits};

/// A name for a message: safe for a terminal, and cut short if it is absurdly long.
#[derive(Clone, Copy)]
pub(crate) struct Abridged<'t>(&'t [u8]);

pub(crate) fn display(text: &[u8]) -> Abridged<'_> {
    Abridged(text)
}

impl fmt::Display for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.split_at_checked(limits::QUOTED_NAME) {
            Some((start, [_, ..])) => write!(f, "{}...", mutf8::display(start)),
            _ => write!(f, "{}", mutf8::display(self.0)),
        }
    }
}

impl fmt::Debug for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// Counts the names in a list of sites. Those stay whole, because programs match on them.
#[derive(Default)]
pub(crate) struct SiteNames(usize);

impl SiteNames {
    /// Whether the list has room for `site` too.
    pub fn admit(&mut self, site: &Site) -> bool {
        self.0 += site.method.iter().chain(&site.descriptor).map(String::len).sum::<usize>();
        self.0 <= limits::LISTED_NAMES
    }
}
