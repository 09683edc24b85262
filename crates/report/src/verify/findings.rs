//! The complaints of `verify` as findings, for filters, baselines, suppressions and SARIF.

use std::collections::HashSet;

use bytecert_classpath::Problem;
use bytecert_verifier::{ClassReport, JvmError, Site, Verdict};
use serde_json::{Value, json};

use crate::finding::{Finding, Grade, Standing};
use crate::pattern::Filter;
use crate::sources::Sources;
use crate::{rules, sarif};

/// Where a finding is in the reports, and its whole message.
#[derive(Clone, Debug)]
pub struct Detail {
    class: usize,
    /// Its index in the class's list for its kind.
    item: usize,
    message: String,
}

pub type Complaint<'a> = Finding<'a, Detail>;

/// Drops what the filter does not want of a class. The verdict stays that of the whole class.
pub fn keep_wanted(class: &mut ClassReport, filter: &Filter) {
    let is_wanted = |site: &Site| match site.method.as_ref().zip(site.descriptor.as_ref()) {
        Some((method, descriptor)) => filter.wants_method(&class.class, method, descriptor),
        None => true,
    };
    class.errors.retain(|error| is_wanted(&error.site));
    class.link_errors.retain(|error| is_wanted(&error.site));
    class.interface_uses.retain(|usage| is_wanted(&usage.site));
    class.intersections.retain(|join| is_wanted(&join.site));
    class.interfaces_skipped.retain(is_wanted);
    class.frames.retain(|frames| filter.wants_method(&class.class, &frames.method, &frames.descriptor));
}

/// `inputs` gives each class's index in `ClassPath::inputs`. A missing class alone does not fail the run.
pub fn complaints<'a>(classes: &'a [ClassReport], inputs: &[usize]) -> Vec<Complaint<'a>> {
    let mut complaints = Vec::new();
    for (index, (class, &input)) in classes.iter().zip(inputs).enumerate() {
        let mut add = |kind, item, site: Option<&'a Site>, grade, message: String| {
            complaints.push(Finding {
                input,
                class: &class.class,
                method: site.and_then(|site| site.method.as_deref()).unwrap_or_default(),
                descriptor: site.and_then(|site| site.descriptor.as_deref()).unwrap_or_default(),
                pc: site.and_then(|site| site.pc),
                line: site.and_then(|site| site.line),
                kind,
                grade,
                subject: without_numbers(&message).into(),
                literal: false,
                denied: grade != Grade::Unresolved,
                standing: Standing::Plain,
                detail: Detail { class: index, item, message },
            });
        };
        for (item, error) in class.errors.iter().enumerate() {
            let rejects = class.verdict == Verdict::Rejected
                && !matches!(error.error, JvmError::Undecided | JvmError::NoClassDefFound);
            let grade = if rejects { Grade::Rejected } else { Grade::Unresolved };
            add(
                "verify",
                item,
                Some(&error.site),
                grade,
                format!("{}: {}", error.error.as_str(), error.message),
            );
        }
        for (item, missing) in class.missing.iter().enumerate() {
            add(
                "missing",
                item,
                None,
                Grade::Unresolved,
                format!("class {} cannot be loaded", missing.class),
            );
        }
        for (item, error) in class.link_errors.iter().enumerate() {
            add(
                "link",
                item,
                Some(&error.site),
                Grade::Fails,
                format!("{}: {}", error.error.as_str(), error.cause),
            );
        }
        for (item, usage) in class.interface_uses.iter().enumerate() {
            let message = format!("{} may not implement {}", usage.found.join(" or "), usage.interface);
            add("interface", item, Some(&usage.site), Grade::Unproved, message);
        }
    }
    complaints
}

/// Offsets, registers and pool indexes move with every edit. Digits within a name stay.
fn without_numbers(message: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$' | '/');
    let word = |piece: &str| {
        let (word, separator) = piece.split_at(piece.find(|c| !is_in_name(c)).unwrap_or(piece.len()));
        let is_number = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
        [if is_number { "*" } else { word }, separator].concat()
    };
    message.split_inclusive(|c| !is_in_name(c)).map(word).collect()
}

/// The classes without the complaints that have been accepted; `None` if there are no such complaints.
pub fn without_accepted(classes: &[ClassReport], complaints: &[Complaint<'_>]) -> Option<Vec<ClassReport>> {
    fn drop_items<T>(items: &mut Vec<T>, is_dropped: impl Fn(usize) -> bool) {
        let mut indexes = 0..;
        items.retain(|_| !indexes.next().is_some_and(&is_dropped));
    }
    let accepted = complaints.iter().filter(|complaint| complaint.standing.is_accepted());
    let accepted: HashSet<_> = accepted.map(|c| (c.detail.class, c.kind, c.detail.item)).collect();
    let mut classes = (!accepted.is_empty()).then(|| classes.to_vec())?;
    for (index, class) in classes.iter_mut().enumerate() {
        drop_items(&mut class.errors, |item| accepted.contains(&(index, "verify", item)));
        drop_items(&mut class.missing, |item| accepted.contains(&(index, "missing", item)));
        drop_items(&mut class.link_errors, |item| accepted.contains(&(index, "link", item)));
        drop_items(&mut class.interface_uses, |item| accepted.contains(&(index, "interface", item)));
    }
    Some(classes)
}

/// The `findings` of the JSON report: the complaints that a baseline or a suppression has judged.
pub(super) fn rows(complaints: &[Complaint<'_>]) -> Vec<Value> {
    let row = |complaint: &Complaint<'_>| {
        let mut row = json!({
            "class": complaint.class,
            "method": Some(complaint.method).filter(|method| !method.is_empty()),
            "descriptor": Some(complaint.descriptor).filter(|descriptor| !descriptor.is_empty()),
            "pc": complaint.pc,
            "kind": complaint.kind,
            "message": complaint.detail.message,
            "status": complaint.standing.name()?,
        });
        if let Some(reason) = complaint.standing.justification() {
            row["justification"] = json!(reason);
        }
        Some(row)
    };
    complaints.iter().filter_map(row).collect()
}

pub fn sarif(complaints: &[Complaint<'_>], sources: &Sources<'_>, errors: &[Problem]) -> String {
    let log = sarif::Log {
        command: "verify",
        rules: rules::VERIFY,
        sources,
        errors,
        warnings: &[],
        assumptions: &[],
    };
    log.render(complaints, |complaint| Some(complaint.detail.message.clone()))
}
