//! The text report.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use bytecert_verifier::{
    ClassReport, Diagnostic, Frame, JvmError, MethodFrames, MissingClass, Options, Site, Verdict,
};

use super::{count, group_link_errors};
use crate::text::{self, Palette, Tone, counted, grouped, safe};

/// How many places are listed under one cause. JSON has them all.
const SHOWN_SITES: usize = 5;
/// Longer instructions push their own row's types to the right, and no other's.
const WIDEST_COLUMN: usize = 44;

struct Printer {
    out: String,
    palette: Palette,
}

pub fn text(classes: &[ClassReport], options: Options, palette: Palette) -> String {
    let mut printer = Printer { out: String::new(), palette };
    for class in classes {
        class.frames.iter().for_each(|method| printer.frames(class, method));
        class.errors.iter().for_each(|error| printer.error(class, error));
        printer.interfaces(class);
    }
    printer.missing(classes);
    let causes = printer.link_errors(classes);
    printer.summary(classes, options, causes);
    printer.out
}

/// `p/A.f(I)V, pc 3 (A.java:7)`.
fn place(class: &ClassReport, site: &Site) -> String {
    let mut text = class.class.clone();
    if let Some((method, descriptor)) = site.method.as_ref().zip(site.descriptor.as_ref()) {
        _ = write!(text, ".{method}{descriptor}");
    }
    if let Some(pc) = site.pc {
        _ = write!(text, ", pc {pc}");
    }
    match (site.line, &class.source_file) {
        (Some(line), Some(file)) => format!("{text} ({file}:{line})"),
        (Some(line), None) => format!("{text} (line {line})"),
        (None, _) => text,
    }
}

fn types(frame: &Frame) -> (String, String) {
    (format!("({})", frame.registers.join(", ")), format!("[{}]", frame.stack.join(", ")))
}

impl Printer {
    fn heading(&mut self, tone: Tone, label: &str, message: &str) {
        let palette = self.palette;
        _ = writeln!(
            self.out,
            "{}: {}",
            palette.paint(tone, label),
            palette.paint(Tone::Strong, safe(message))
        );
    }

    fn line(&mut self, marker: &str, text: &str) {
        _ = writeln!(self.out, "{} {}", self.palette.paint(Tone::Accent, marker), safe(text));
    }

    fn error(&mut self, class: &ClassReport, error: &Diagnostic) {
        match error.error {
            JvmError::Undecided | JvmError::NoClassDefFound => {
                self.heading(Tone::Warning, "unresolved", &error.message)
            }
            thrown => self.heading(Tone::Error, &format!("error[{}]", thrown.as_str()), &error.message),
        }
        self.line("  -->", &place(class, &error.site));
        let width = error.code.last().map_or(0, |line| line.pc.to_string().len());
        for line in &error.code {
            let text = format!("{:>width$}: {}", line.pc, line.instruction);
            if Some(line.pc) == error.site.pc {
                _ = writeln!(
                    self.out,
                    "{}",
                    self.palette.paint(Tone::Error, format_args!("   > {}", safe(&text)))
                );
            } else {
                self.line("   |", &text);
            }
        }
        if let Some((found, origin)) = error.found.as_ref().zip(error.origin.as_ref()) {
            self.line("   =", &format!("{found} comes from {origin}"));
        }
        if let Some((registers, stack)) = error.frame.as_ref().map(types) {
            self.line("   =", &format!("registers {registers}, stack {stack}"));
        }
        self.line("   =", &format!("in {}", class.location));
        self.out.push('\n');
    }

    fn frames(&mut self, class: &ClassReport, method: &MethodFrames) {
        let title = format!("{}.{}{}", class.class, method.method, method.descriptor);
        _ = writeln!(self.out, "{}", self.palette.paint(Tone::Strong, safe(&title)));
        let mut rows = vec![["pc", "instruction", "registers", "stack"].map(String::from)];
        for (line, frame) in &method.instructions {
            let (registers, stack) = frame.as_ref().map_or(("not reached".into(), String::new()), types);
            rows.push([line.pc.to_string(), line.instruction.clone(), registers, stack]);
        }
        let width = |column: usize| {
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN)
        };
        let (first, second, third) = (width(0), width(1), width(2));
        for [pc, instruction, registers, stack] in &rows {
            let row = format!("  {pc:>first$}  {instruction:second$}  {registers:third$}  {stack}");
            _ = writeln!(self.out, "{}", safe(row.trim_end()));
        }
        self.out.push('\n');
    }

    fn note(&mut self, tone: Tone, label: &str, message: String, location: String, notes: Vec<String>) {
        let diagnostic =
            text::Diagnostic { tone, label: label.into(), message, location, snippet: None, notes };
        diagnostic.write(&mut self.out, self.palette);
    }

    fn interfaces(&mut self, class: &ClassReport) {
        for usage in &class.interface_uses {
            let message =
                format!("a value of type {} may not implement {}", usage.found.join(" or "), usage.interface);
            self.note(Tone::Error, "error[interface]", message, place(class, &usage.site), Vec::new());
        }
        for join in &class.intersections {
            let pruned = match &join.pruned {
                Some(pruned) => format!("pruned to {pruned}"),
                None => "no single type lies between the two".into(),
            };
            let notes = vec![format!("its uses need {}", join.needed.join(" & ")), pruned];
            let message = format!("{} has the type {}", join.slot, join.inferred.join(" & "));
            self.note(Tone::Accent, "note[intersection]", message, place(class, &join.site), notes);
        }
        for site in &class.interfaces_skipped {
            let message = "the method is too large to check its interface types".into();
            self.note(Tone::Warning, "warning", message, place(class, site), Vec::new());
        }
    }

    fn list(&mut self, marker: &str, items: impl ExactSizeIterator<Item = String>) {
        let hidden = items.len().saturating_sub(SHOWN_SITES);
        items.take(SHOWN_SITES).for_each(|item| self.line(marker, &item));
        if hidden > 0 {
            self.line("   =", &format!("and {} more", grouped(hidden)));
        }
        self.out.push('\n');
    }

    fn missing(&mut self, classes: &[ClassReport]) {
        let mut needers = BTreeMap::<&MissingClass, BTreeSet<&str>>::new();
        for class in classes {
            for missing in &class.missing {
                needers.entry(missing).or_default().insert(&class.class);
            }
        }
        for (MissingClass { class, cause }, needers) in needers {
            let message = match cause {
                Some(cause) => format!("class {class} does not load: {cause}"),
                None => format!("class {class} is on no path"),
            };
            self.heading(Tone::Warning, "unresolved", &message);
            self.list("   =", needers.into_iter().map(|needer| format!("needed by {needer}")));
        }
    }

    /// Returns the number of causes.
    fn link_errors(&mut self, classes: &[ClassReport]) -> usize {
        let groups = group_link_errors(classes);
        for ((error, cause), sites) in &groups {
            self.heading(Tone::Error, &format!("error[{}]", error.as_str()), cause);
            self.list("  -->", sites.iter().map(|(class, site)| place(class, site)));
        }
        groups.len()
    }

    fn summary(&mut self, classes: &[ClassReport], options: Options, causes: usize) {
        let verdicts = [
            (Verdict::Accepted, Tone::Good),
            (Verdict::Rejected, Tone::Error),
            (Verdict::Unresolved, Tone::Warning),
        ];
        let parts = verdicts.map(|(verdict, tone)| match count(classes, verdict) {
            0 => format!("0 {}", verdict.as_str()),
            number => {
                self.palette.paint(tone, format!("{} {}", grouped(number), verdict.as_str())).to_string()
            }
        });
        _ = writeln!(self.out, "{}: {}", counted(classes.len(), "class", "classes"), parts.join(", "));
        let total = |length: fn(&ClassReport) -> usize| classes.iter().map(length).sum();
        if options.link {
            let references = counted(total(|class| class.link_errors.len()), "reference", "references");
            _ = writeln!(
                self.out,
                "link: {references} would fail, from {}",
                counted(causes, "cause", "causes")
            );
        }
        if options.interfaces {
            let uses = counted(total(|class| class.interface_uses.len()), "unchecked use", "unchecked uses");
            let joins =
                counted(total(|class| class.intersections.len()), "intersection type", "intersection types");
            let pruned =
                total(|class| class.intersections.iter().filter(|join| join.pruned.is_some()).count());
            _ = writeln!(self.out, "interfaces: {uses}; {joins}, {} pruned", grouped(pruned));
        }
        let absent =
            || classes.iter().flat_map(|class| &class.missing).filter(|missing| missing.cause.is_none());
        if absent().any(|missing| missing.class == "java/lang/Object") {
            _ = writeln!(
                self.out,
                "Name a JDK with --jdk or JAVA_HOME to get a verdict on the unresolved classes."
            );
        } else if absent().next().is_some() {
            _ = writeln!(
                self.out,
                "Add the missing classes with --class-path to get a verdict on the unresolved ones."
            );
        }
    }
}
