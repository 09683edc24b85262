//! `prove` and `explain` on WHILE programs. The verdicts are put in the prover's terms, so that reports,
//! baselines and exit statuses are those of any other input: a program is a class with one method, `main`,
//! and a label is an offset.

use std::collections::HashMap;
use std::path::PathBuf;

use bytecert_classpath::ClassPath;
use bytecert_dataflow::Cfg;
use bytecert_dataflow::judge::{Check, Judged, judge};
use bytecert_dataflow::render::{Document, Markup};
use bytecert_dataflow::values::{self, DomainName, Kind};
use bytecert_prover::{
    CheckKind, CheckResult, ClassResult, DomainChoice, ExplainedBlock, ExplainedLine, ExplainedMethod,
    MethodResult, Options, Outcome, Verdict,
};
use bytecert_report::prove::{Report, Tally, grade};
use bytecert_report::sources::Sources;
use bytecert_report::text::{Diagnostic, Palette, Tone, counted, safe, write_review};
use bytecert_syntax::{Show, Source};

use super::{Failure, files};

const METHOD: &str = "main";
const DESCRIPTOR: &str = "()V";

pub fn assumptions() -> Vec<String> {
    vec!["Integers are unbounded, and every `assume` holds.".into()]
}

pub fn no_classes() -> ClassPath {
    let (inputs, libraries) = Default::default();
    ClassPath::open(&bytecert_classpath::Options { inputs, libraries, jdk: None, preload: false })
}

/// Judged programs.
pub struct Programs(Vec<Program>);

struct Program {
    path: PathBuf,
    source: Source,
    cfg: Cfg,
    judged: Judged,
}

fn kind(kind: Kind) -> CheckKind {
    match kind {
        Kind::Index => CheckKind::Index,
        Kind::Divide => CheckKind::Divide,
        Kind::Assert => CheckKind::Assert,
    }
}

fn verdict(check: &Check) -> Verdict {
    match check.verdict {
        values::Verdict::Unproved => Verdict::Unproved,
        values::Verdict::Fails => Verdict::Fails,
        values::Verdict::Proved | values::Verdict::Unreachable => Verdict::Proved,
    }
}

impl Programs {
    /// `None` unless all the inputs are WHILE programs.
    pub fn judge(inputs: &[PathBuf], options: &Options) -> Result<Option<Self>, Failure> {
        if !inputs.iter().all(|path| files::has_extension(path, &["while"]) && !path.is_dir()) {
            return Ok(None);
        }
        if options.certify {
            return Err("--cert: certificates are for bytecode, not for WHILE programs".into());
        }
        let domain = match options.domain {
            DomainChoice::Auto => None,
            DomainChoice::Constants => Some(DomainName::Constants),
            DomainChoice::Intervals => Some(DomainName::Intervals),
            DomainChoice::Octagons => Some(DomainName::Octagons),
            DomainChoice::Polyhedra => Some(DomainName::Polyhedra),
        };
        let program = |path: &PathBuf| {
            let source = files::read_program(path)?;
            let cfg = Cfg::of_program(&source.program);
            let judged = judge(&cfg, domain, |own| options.checks.contains(&kind(own)));
            Ok(Program { path: path.clone(), source, cfg, judged })
        };
        inputs.iter().map(program).collect::<Result<_, _>>().map(|programs| Some(Self(programs)))
    }

    pub fn outcome(&self) -> Outcome {
        let check = |check: &Check| CheckResult {
            pc: check.label,
            line: check.line,
            kind: kind(check.kind),
            verdict: verdict(check),
            unreachable: check.verdict == values::Verdict::Unreachable,
            literal: false,
            expression: Some(check.goal.clone()),
            cause: None,
            reason: check.reason.clone(),
            requires: None,
        };
        let class = |(input, program): (usize, &Program)| {
            let checks = program.judged.checks.iter().map(check).collect();
            let method =
                MethodResult { name: METHOD.into(), descriptor: DESCRIPTOR.into(), access: 0, checks };
            let source_file = program.path.file_name().map(|name| name.to_string_lossy().into());
            ClassResult { name: program.name(), input, source_file, methods: vec![method] }
        };
        Outcome {
            classes: self.0.iter().enumerate().map(class).collect(),
            methods: self.0.len(),
            ..Outcome::default()
        }
    }

    pub fn add_sources(&self, sources: &Sources<'_>) {
        for (input, program) in self.0.iter().enumerate() {
            sources.provide(input, &program.path, &program.source.decoded.text);
        }
    }

    /// Every check that is not proved, with its line of source, and then all checks as a table.
    pub fn prove_text(report: &Report<'_>, palette: Palette) -> String {
        let mut out = String::new();
        let mut rows = vec![["place", "label", "kind", "condition", "verdict"].map(String::from).to_vec()];
        for check in report.checks {
            let (source, result) = (report.sources.of(check.input), check.detail.check);
            let location = source.location(check.line);
            let verdict =
                format!("{}{}", check.grade.name(), if result.unreachable { " (unreachable)" } else { "" });
            rows.push(vec![
                safe(&location).into_owned(),
                result.pc.to_string(),
                check.kind.into(),
                check.subject.to_string(),
                verdict,
            ]);
            if let Some(message) = result.reason.clone() {
                let (tone, level) =
                    if check.fails_run() { (Tone::Error, "error") } else { (Tone::Warning, "warning") };
                let (label, snippet) =
                    (format!("{level}[{}]", check.kind), source.snippet(check.line, &check.subject));
                Diagnostic { tone, label, message, location, snippet, notes: Vec::new() }
                    .write(&mut out, palette);
            }
        }
        let Tally { checks, proved, unproved, fails } = Tally::of(report.checks);
        let mut document = Document::new(Markup::Text);
        if checks > 0 {
            document.table(rows);
        }
        document.paragraph(&format!(
            "{}: {proved} proved, {unproved} unproved, {fails} failing.",
            counted(checks, "check", "checks")
        ));
        out += &document.finish();
        write_review(&mut out, report.checks, report.stale, report.verbose);
        out
    }

    /// Each program, with what holds before each block as a comment.
    pub fn explain_text(&self, palette: Palette) -> String {
        let texts = self.0.iter().map(|Program { path, source, cfg, judged }| {
            let comment = |block| {
                let facts = judged.invariant(cfg, block);
                let facts = facts.map_or("unreachable".into(), |facts| {
                    if facts.is_empty() { "true".into() } else { facts.join(", ") }
                });
                palette.paint(Tone::Accent, format!("// {{ {facts} }}")).to_string()
            };
            let mut notes: HashMap<_, _> = cfg
                .blocks
                .iter()
                .enumerate()
                .map(|(index, block)| (block.label, comment(Some(index))))
                .collect();
            for check in &judged.checks {
                let verdict =
                    format!("  {} {}: {}", check.kind.name(), check.goal, grade(verdict(check)).name());
                notes.entry(check.label).or_default().push_str(&verdict);
            }
            let program = source.program.print_annotated(true, &|label| notes.get(&label).cloned());
            format!(
                "// {}, with {}\n{program}{}\n",
                safe(&path.to_string_lossy()),
                judged.domain.name(),
                comment(None)
            )
        });
        texts.collect::<Vec<_>>().join("\n")
    }

    pub fn explained(&self) -> Vec<ExplainedMethod> {
        self.0.iter().map(Program::explained).collect()
    }
}

impl Program {
    fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// A block for each label: a line for each of its checks, then its own.
    fn explained(&self) -> ExplainedMethod {
        let Self { cfg, judged, .. } = self;
        let line = |index: usize, text, check| {
            let block = &cfg.blocks[index];
            ExplainedLine {
                pc: block.label,
                line: block.place.line(),
                text,
                invariant: judged.invariant(cfg, Some(index)),
                check,
            }
        };
        let mut blocks =
            vec![
                ExplainedBlock { lines: Vec::new(), successors: Vec::new(), is_loop_head: false };
                cfg.blocks.len()
            ];
        for check in &judged.checks {
            let text = format!("check {}", check.goal);
            blocks[check.block].lines.push(line(check.block, text, Some((kind(check.kind), verdict(check)))));
        }
        for (index, block) in cfg.blocks.iter().enumerate() {
            blocks[index].lines.push(line(index, block.action.show(&cfg.names).to_string(), None));
        }
        for edge in &cfg.edges {
            blocks[edge.from].successors.push((edge.to, false));
            blocks[edge.to].is_loop_head |= edge.to <= edge.from;
        }
        ExplainedMethod {
            class: self.name(),
            name: METHOD.into(),
            descriptor: DESCRIPTOR.into(),
            precondition: Vec::new(),
            postcondition: judged.invariant(cfg, None).unwrap_or_else(|| vec!["false".into()]),
            field_invariants: Vec::new(),
            blocks,
            error: None,
        }
    }
}
