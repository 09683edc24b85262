//! The JSON report. Its fields are a promise, so they are spelled out here and not derived from the results.

use bytecert_classpath::Problem;
use bytecert_verifier::{ClassReport, CodeLine, Diagnostic, Frame, Options, Site, Verdict};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Complaint, count, findings, group_link_errors};
use crate::json::ProblemRow;

#[derive(Serialize)]
struct Body<'r> {
    classes: Vec<Class<'r>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link_errors: Option<Vec<Value>>,
    summary: Value,
    errors: Vec<ProblemRow<'r>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    findings: Vec<Value>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    stale: &'r [String],
}

/// A struct, as most rows have nothing else and there are many.
#[derive(Serialize)]
struct Class<'r> {
    class: &'r str,
    path: &'r str,
    verdict: &'static str,
    errors: Vec<Value>,
    missing: Vec<&'r str>,
    #[serde(flatten)]
    details: serde_json::Map<String, Value>,
}

/// `options` says which of the optional fields to write.
pub fn json(
    classes: &[ClassReport],
    options: Options,
    complaints: &[Complaint<'_>],
    stale: &[String],
    errors: &[Problem],
) -> String {
    let summary = json!({
        "accepted": count(classes, Verdict::Accepted),
        "rejected": count(classes, Verdict::Rejected),
        "unresolved": count(classes, Verdict::Unresolved),
    });
    let link_errors = options.link.then(|| link_errors(classes));
    let classes = classes.iter().map(|report| class(report, options)).collect();
    let (errors, findings) = (errors.iter().map(ProblemRow::from).collect(), findings::rows(complaints));
    crate::json::report("verify", &Body { classes, link_errors, summary, errors, findings, stale })
}

fn class(report: &ClassReport, options: Options) -> Class<'_> {
    let mut details = serde_json::Map::new();
    let mut add = |key: &str, value: Value| drop(details.insert(key.into(), value));
    if report.verdict != Verdict::Accepted {
        add("location", json!(report.location));
    }
    if report.order_dependent {
        add("order_dependent", json!(true));
    }
    let faulty =
        report.missing.iter().filter_map(|m| Some(json!({"class": m.class, "cause": m.cause.as_ref()?})));
    if faulty.clone().next().is_some() {
        add("unloadable", faulty.collect());
    }
    if options.interfaces {
        let uses = report.interface_uses.iter();
        add(
            "interface_uses",
            uses.map(|u| at(&u.site, json!({"interface": u.interface, "found": u.found}))).collect(),
        );
        let intersections = report.intersections.iter().map(|i| {
            at(
                &i.site,
                json!({"slot": i.slot, "inferred": i.inferred, "needed": i.needed, "pruned": i.pruned}),
            )
        });
        add("intersections", intersections.collect());
        add("interfaces_skipped", report.interfaces_skipped.iter().map(|site| at(site, json!({}))).collect());
    }
    if options.frames {
        let methods = report.frames.iter().map(|method| {
            let instructions: Value =
                method.instructions.iter().map(|(line, frame)| step(line, frame.as_ref())).collect();
            json!({"method": method.method, "descriptor": method.descriptor, "instructions": instructions})
        });
        add("frames", methods.collect());
    }
    Class {
        class: &report.class,
        path: &report.path,
        verdict: report.verdict.as_str(),
        errors: report.errors.iter().map(error).collect(),
        missing: report.missing.iter().map(|missing| missing.class.as_str()).collect(),
        details,
    }
}

/// Adds the fields of a site to an object.
fn at(site: &Site, mut object: Value) -> Value {
    object["method"] = json!(site.method);
    object["descriptor"] = json!(site.descriptor);
    object["pc"] = json!(site.pc);
    object["line"] = json!(site.line);
    object
}

fn error(error: &Diagnostic) -> Value {
    let code: Value =
        error.code.iter().map(|line| json!({"pc": line.pc, "instruction": line.instruction})).collect();
    let object = json!({
        "error": error.error.as_str(),
        "message": error.message,
        "expected": error.expected,
        "found": error.found,
        "origin": error.origin,
        "code": code,
        "registers": error.frame.as_ref().map(|frame| &frame.registers),
        "stack": error.frame.as_ref().map(|frame| &frame.stack),
    });
    at(&error.site, object)
}

fn step(line: &CodeLine, frame: Option<&Frame>) -> Value {
    json!({
        "pc": line.pc,
        "instruction": line.instruction,
        "registers": frame.map(|frame| &frame.registers),
        "stack": frame.map(|frame| &frame.stack),
    })
}

fn link_errors(classes: &[ClassReport]) -> Vec<Value> {
    let groups = group_link_errors(classes).into_iter().map(|((error, cause), sites)| {
        let sites: Value = sites
            .iter()
            .map(|(class, site)| at(site, json!({"class": class.class, "path": class.path})))
            .collect();
        json!({"error": error.as_str(), "cause": cause, "sites": sites})
    });
    groups.collect()
}
