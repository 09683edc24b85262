//! The entry points.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytecert_classfile::ClassFile;
use bytecert_classfile::mutf8::decode;
use bytecert_classpath::{ClassPath, Entry, Problem};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::fault::{Checked, Fault, require};
use crate::format::{self, Depth};
use crate::hierarchy::{Class, Hierarchy, LoadFailure, Loader, Realm, Search};
use crate::judgement::{Judgement, MissingClasses, judge};
use crate::text::{SiteNames, display};
use crate::{ClassReport, JvmError, MissingClass, Verdict, explain, interfaces, limits, link};

/// What to find out beyond the JVM's verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Resolve every reference in the code.
    pub link: bool,
    /// Infer intersection types, and check the uses of interfaces.
    pub interfaces: bool,
    /// Record the types before every instruction.
    pub frames: bool,
}

/// A method that does not verify.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodFailure {
    /// An index into [`ClassFile::methods`].
    pub method: usize,
    /// One line, safe for a terminal.
    pub cause: String,
}

/// Verifies classes against one class path. Threads may share it, and then share what it has loaded.
pub struct Verifier<'p> {
    hierarchy: Hierarchy<'p>,
}

/// A class that has been through its definition.
struct Subject<'c> {
    context: Context<'c>,
    /// A supertype that HotSpot fails to load before it meets any of the `faults`.
    unloadable: Option<LoadFailure>,
    faults: Vec<Fault>,
}

impl<'p> Verifier<'p> {
    pub fn new(path: &'p ClassPath) -> Self {
        Self { hierarchy: Hierarchy::new(path, Search::Everywhere) }
    }

    /// The methods of `file` that fail verification, in order. Empty for a good class, and cheap then.
    ///
    /// This is for analyses, which ask whether the code is well typed. So whatever a flag or another class
    /// path could mend is no failure: a missing class, a supertype that is not exported, a version too new
    /// for the JDK. A fault that keeps the class from being defined fails every method.
    pub fn failing_methods(&self, file: &ClassFile) -> Vec<MethodFailure> {
        let fail_all = |cause: String| {
            (0..file.methods.len()).map(|method| MethodFailure { method, cause: cause.clone() }).collect()
        };
        if let Err(fault) = check_size(file.bytes) {
            return fail_all(fault.message);
        }
        let found = self.hierarchy.path.find(file.name).found().filter(|found| found.bytes == file.bytes);
        let realm = self.hierarchy.realm(file.name, found.map(|found| found.container));
        // Keeping a class of a refused version out of the shared cache keeps results independent of order.
        let is_shared = found.is_some() && format::check_version(file.bytes, self.hierarchy.release).is_ok();
        let Subject { mut context, unloadable, faults } = self.define(file, realm, is_shared);
        if let Some(fault) = faults.iter().find(|fault| fault.error != JvmError::IllegalAccess) {
            let name = |method: usize| format!("in {}: ", display(file.methods[method].name));
            return fail_all(format!(
                "{}: {}{}",
                fault.error.as_str(),
                fault.method.map(name).unwrap_or_default(),
                fault.message
            ));
        }
        if unloadable == Some(LoadFailure::Circular) {
            return fail_all(circularity().message);
        }
        let troubles = judge(&mut context, &[], MissingClasses::Forgiven).troubles;
        let failure = |fault: Box<Fault>| {
            let at = fault.pc.map(|pc| format!(" at pc {pc}")).unwrap_or_default();
            let cause = format!("{}{at}: {}", fault.error.as_str(), explain::message(&context, &fault));
            MethodFailure { method: fault.method.unwrap_or_default(), cause }
        };
        troubles.into_iter().filter_map(|trouble| trouble.fault).map(failure).collect()
    }

    /// Verifies every input, on the current rayon pool. The results are in the order of the inputs.
    pub fn verify_all(&self, options: Options) -> Vec<Result<ClassReport, Problem>> {
        self.verify_all_with(options, |_| ())
    }

    /// As [`Self::verify_all`], telling `progress` how many classes are done.
    pub fn verify_all_with(
        &self,
        options: Options,
        progress: impl Fn(usize) + Sync,
    ) -> Vec<Result<ClassReport, Problem>> {
        let path = self.hierarchy.path;
        let run = |verifier: &Self| -> Vec<_> {
            let done = AtomicUsize::new(0);
            let verify = |buffer: &mut Vec<u8>, entry| {
                progress(done.fetch_add(1, Ordering::Relaxed));
                verifier.verify_entry(entry, buffer, options)
            };
            path.inputs().par_iter().map_init(Vec::new, verify).collect()
        };
        // Looking for a missing class under the wrong paths inflates every input. Verifying them tells
        // for free whether any is misplaced, and hardly ever is one.
        let results = run(&Self { hierarchy: Hierarchy::new(path, Search::ProperPaths) });
        let mut pairs = path.inputs().iter().zip(&results);
        let is_misplaced = |(entry, result): (&Entry, &Result<ClassReport, _>)| {
            result.as_ref().is_ok_and(|report| report.class != decode(entry.name()))
        };
        if pairs.any(is_misplaced) { run(self) } else { results }
    }

    /// Verifies one of the class path's inputs. `buffer` is scratch space.
    pub fn verify_entry(
        &self,
        entry: &Entry,
        buffer: &mut Vec<u8>,
        options: Options,
    ) -> Result<ClassReport, Problem> {
        let read_ahead = self.hierarchy.take_read_ahead(entry);
        let (bytes, defined) = match &read_ahead {
            Some(input) => (&input.bytes[..], input.class.clone()),
            None => (entry.read(buffer)?, None),
        };
        let mut report = ClassReport::new(&decode(entry.name()), entry.path(), entry.location());
        let run =
            catch_unwind(AssertUnwindSafe(|| self.verify_bytes(entry, bytes, defined, options, &mut report)));
        if let Err(fault) =
            run.unwrap_or_else(|_| Err(Fault::new(JvmError::Undecided, "internal error in bytecert")))
        {
            if let Ok(name) = ClassFile::peek_name(bytes) {
                report.class = decode(name).into_owned();
            }
            report.errors.push(explain::bare(&fault));
        }
        report.missing.sort();
        report.missing.dedup();
        let is_rejected = report.errors.iter().any(|error| error.error.rejects());
        report.order_dependent |= is_rejected && !report.missing.is_empty();
        report.verdict = match is_rejected {
            true => Verdict::Rejected,
            false if report.errors.is_empty() && report.missing.is_empty() => Verdict::Accepted,
            false => Verdict::Unresolved,
        };
        Ok(report)
    }

    /// Fills in the report. An error is a fault that leaves nothing else to look at. `defined` is the class,
    /// if loading it has already found its format and supertypes in order.
    fn verify_bytes(
        &self,
        entry: &Entry,
        bytes: &[u8],
        defined: Option<Arc<Class>>,
        options: Options,
        report: &mut ClassReport,
    ) -> Checked {
        format::check_version(bytes, self.hierarchy.release)?;
        check_size(bytes)?;
        let (file, damage) = ClassFile::parse_partly(bytes)?;
        if file.name != entry.name() {
            report.class = decode(file.name).into_owned();
        }
        report.source_file = file.source_file().map(|name| decode(name).into_owned());

        let realm = self.hierarchy.realm(file.name, Some(entry.container()));
        let Subject { mut context, unloadable, faults } = match (damage, defined) {
            (Some(damage), _) => {
                let mut loader = Loader::new(&self.hierarchy, Some(file.name));
                note_failure(&loader.unloadable_interface(&file, realm)?.ok_or(damage)?, report);
                return Ok(());
            }
            (None, Some(class)) => {
                let context = Context::new(&file, Loader::new(&self.hierarchy, None), realm, Ok(class));
                Subject { context, unloadable: None, faults: Vec::new() }
            }
            (None, None) => {
                self.define(&file, realm, entry.name() == file.name && self.hierarchy.is_found_by_name(entry))
            }
        };
        if let Some(failure) = unloadable {
            report.link_errors.extend(options.link.then(|| link::unloadable_supertype(&failure)));
            note_failure(&failure, report);
            return Ok(());
        }
        let mut names = SiteNames::default();
        let diagnostics = faults.iter().map(|fault| explain::diagnose(&mut context, None, fault));
        report.errors.extend(diagnostics.take_while(|error| names.admit(&error.site)));
        if context.this_class.is_none() {
            return Ok(());
        }

        let mut malformed: Vec<_> = faults.iter().filter_map(|fault| fault.method).collect();
        malformed.sort_unstable();
        let Judgement { mode, troubles, order_dependent } =
            judge(&mut context, &malformed, MissingClasses::Fatal);
        report.order_dependent = order_dependent;
        context.begin_extras();
        let mut seen = FxHashSet::default();
        for failure in troubles.iter().flat_map(|trouble| &trouble.failures) {
            if !matches!(failure, LoadFailure::Missing(class) if !seen.insert(Arc::as_ptr(class))) {
                note_failure(failure, report);
            }
        }
        let met = troubles.iter().filter(|trouble| trouble.failures.is_empty());
        let diagnostics =
            met.filter_map(|t| Some(explain::diagnose(&mut context, Some(mode), t.fault.as_ref()?)));
        report.errors.extend(diagnostics.take_while(|error| names.admit(&error.site)));
        if !faults.is_empty() {
            // HotSpot never gets to the code, so it loads nothing for it.
            report.missing.clear();
            return Ok(());
        }
        if options.link {
            report.link_errors = link::resolve_all(&mut context);
        }
        if options.interfaces {
            interfaces::analyse(&mut context, mode, report);
        }
        if options.frames {
            report.frames = explain::frames(&mut context, mode);
        }
        Ok(())
    }

    /// `is_shared` says that looking the class up by name gives these very bytes.
    fn define<'c>(&'c self, file: &'c ClassFile<'c>, realm: Realm, is_shared: bool) -> Subject<'c> {
        let mut loader = Loader::new(&self.hierarchy, (!is_shared).then_some(file.name));
        let definition = loader.define(file, realm, Some(Depth::Code));
        let this = match definition.class {
            Some(class) if definition.faults.is_empty() => loader.register(class, file),
            Some(class) => Ok(Arc::new(class)),
            None => Err(LoadFailure::missing(file.name, None)),
        };
        let context = Context::new(file, loader, realm, this);
        Subject { context, unloadable: definition.unloadable, faults: definition.faults }
    }
}

fn check_size(bytes: &[u8]) -> Checked {
    require!(
        bytes.len() <= limits::CLASS_SIZE,
        Undecided,
        "the class is larger than the limit of {} MiB",
        limits::CLASS_SIZE >> 20
    );
    Ok(())
}

fn circularity() -> Box<Fault> {
    Fault::new(JvmError::ClassCircularity, "this class, or one that it needs, is its own supertype")
}

fn note_failure(failure: &LoadFailure, report: &mut ClassReport) {
    let fault = match failure {
        LoadFailure::Missing(missing) => return report.missing.push(MissingClass::clone(missing)),
        LoadFailure::Circular => circularity(),
        LoadFailure::TooDeep => Fault::new(
            JvmError::Undecided,
            format!("supertypes nest more than {} deep", limits::HIERARCHY_DEPTH),
        ),
    };
    let diagnostic = explain::bare(&fault);
    if !report.errors.contains(&diagnostic) {
        report.errors.push(diagnostic);
    }
}
