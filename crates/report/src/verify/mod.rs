//! The reports of `bytecert verify`.

mod findings;
mod json;
mod text;

use std::collections::BTreeMap;

use bytecert_verifier::{ClassReport, JvmError, Site, Verdict};

pub use self::findings::{Complaint, complaints, keep_wanted, sarif, without_accepted};
pub use self::json::json;
pub use self::text::text;

fn count(classes: &[ClassReport], verdict: Verdict) -> usize {
    classes.iter().filter(|class| class.verdict == verdict).count()
}

/// By error and cause: the references that would fail for it.
type LinkGroups<'r> = BTreeMap<(JvmError, &'r str), Vec<(&'r ClassReport, &'r Site)>>;

fn group_link_errors(classes: &[ClassReport]) -> LinkGroups<'_> {
    let mut groups = LinkGroups::new();
    for class in classes {
        for error in &class.link_errors {
            groups.entry((error.error, &error.cause)).or_default().push((class, &error.site));
        }
    }
    groups
}
