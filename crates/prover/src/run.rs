//! The two entry points: from a class path to verdicts, or to explanations.

use std::sync::atomic::{AtomicUsize, Ordering};

use bytecert_classfile::mutf8;
use bytecert_classpath::ClassPath;
use bytecert_constraints::{ClassId, Closing, MethodId, World};
use bytecert_verifier::Verifier;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::analysis::{Analysis, Refusal, guarded};
use crate::present::{Listed, explain_method, method_result};
use crate::unit::Unit;
use crate::{Cause, ClassResult, Error, Explanation, Options, Outcome, Problem};

/// The newest class file version whose instructions are known: that of Java 25.
const NEWEST_VERSION: u16 = 69;

type Progress<'p> = &'p (dyn Fn(usize, usize) + Sync);

/// Judges every check of the inputs, on the current rayon pool. The class path must be preloaded.
pub fn prove(path: &ClassPath, options: &Options, progress: Progress<'_>) -> Result<Outcome, Error> {
    let (world, warnings) = open(path, options)?;
    let mut analysis = Analysis::new(&world, options, FxHashSet::default());
    let classes = analyse(&mut analysis, path, progress);
    let outcome = outcome(&analysis, path, &classes, warnings);
    // Freeing takes a while, and nobody need wait for it.
    let Analysis { units, relations, .. } = analysis;
    rayon::spawn(move || drop((units, relations)));
    Ok(outcome)
}

/// Shows the invariants of the methods that `select` accepts, given class, name and descriptor.
pub fn explain(
    path: &ClassPath,
    options: &Options,
    select: &(dyn Fn(&str, &str, &str) -> bool + Sync),
    pruned: bool,
) -> Result<Explanation, Error> {
    let (world, warnings) = open(path, options)?;
    let is_selected = |&id: &MethodId| {
        let method = world.method(id);
        matches!(method.code(), Ok(Some(_)))
            && select(
                &mutf8::decode(world.class(id.class).file.name),
                &mutf8::decode(method.name),
                &mutf8::decode(method.descriptor),
            )
    };
    let watched: Vec<MethodId> =
        world.inputs().flat_map(|class| world.methods(class)).filter(is_selected).collect();
    let mut analysis = Analysis::new(&world, options, watched.iter().copied().collect());
    let classes = analyse(&mut analysis, path, &|_, _| {});
    let outcome = outcome(&analysis, path, &classes, warnings);
    let used = pruned.then(|| analysis.used_claims());
    if !pruned {
        analysis.confirm_watched();
    }
    let methods = watched
        .par_iter()
        .map(|&method| explain_method(&analysis, &outcome, method, used.as_ref()))
        .collect();
    Ok(Explanation { methods, outcome })
}

fn open<'a>(path: &'a ClassPath, options: &Options) -> Result<(World<'a>, Vec<Problem>), Error> {
    let mut world = World::new(path);
    let mut warnings = Vec::new();
    if let Some(main) = &options.main {
        match world.close(&mutf8::encode(main)) {
            Closing::Closed => {}
            Closing::NoMain => return Err(Error::NoMain(main.clone())),
            Closing::Unseen(class) => warnings.push(Problem {
                location: format!("--main {main}"),
                cause: format!("the program uses {}, which cannot be read and might call anything, so the world stays open", mutf8::display(&class)),
            }),
            Closing::Reflective(method) => warnings.push(Problem {
                location: format!("--main {main}"),
                cause: format!("the program calls {}, which might run any public code, so the world stays open", mutf8::display(&method)),
            }),
        }
    }
    Ok((world, warnings))
}

/// One input class after the first look at it.
struct Surveyed {
    id: ClassId,
    with_code: usize,
    listed: Vec<Listed>,
    errors: Vec<String>,
}

type FirstLook = (MethodId, Result<Unit, Refusal>);

fn survey(analysis: &Analysis<'_, '_>, verifier: &Verifier<'_>, id: ClassId) -> (Surveyed, Vec<FirstLook>) {
    let world = analysis.world;
    let class = world.class(id);
    let mut surveyed = Surveyed { id, with_code: 0, listed: Vec::new(), errors: Vec::new() };
    let mut units = Vec::new();
    let rejections = std::cell::LazyCell::new(|| guarded(|| verifier.failing_methods(&class.file)));
    for method in world.methods(id).filter(|&method| !matches!(world.method(method).code(), Ok(None))) {
        surveyed.with_code += 1;
        let declared = world.method(method);
        let mut sites = bytecert_ir::check_sites(&class.file, declared).unwrap_or_else(|error| {
            surveyed.errors.push(format!(
                "method {}{}: {error}",
                mutf8::display(declared.name),
                mutf8::display(declared.descriptor)
            ));
            Vec::new()
        });
        sites.retain(|site| analysis.options.checks.contains(&site.kind));
        let is_watched = analysis.watched.contains(&method);
        let mut steps = Vec::new();
        if (!sites.is_empty() || is_watched) && world.is_reachable(method) {
            let rejection = match &*rejections {
                Ok(failures) => failures
                    .iter()
                    .find(|failure| failure.method == usize::from(method.index))
                    .map(|failure| format!("the method fails verification: {}", failure.cause)),
                Err(fault) => Some(fault.clone()),
            };
            let mut unit = match rejection {
                Some(reason) => Err(Refusal { cause: Cause::Unverifiable, reason }),
                None => analysis.first_look(method),
            };
            if let Ok(unit) = &mut unit {
                steps = unit.code().procedure.sites.clone();
                // The tables that an initialiser fills are costly to translate, and their lengths are often wanted.
                if !is_watched && declared.name != b"<clinit>" && unit.open_sites().next().is_none() {
                    unit.finish(analysis.options.certify);
                }
            }
            units.push((method, unit));
        }
        if !sites.is_empty() {
            surveyed.listed.push(Listed { method, sites, steps });
        }
    }
    (surveyed, units)
}

fn analyse(analysis: &mut Analysis<'_, '_>, path: &ClassPath, progress: Progress<'_>) -> Vec<Surveyed> {
    let inputs: Vec<ClassId> = analysis.world.inputs().collect();
    // The first look at each class is about a third of the work.
    let (total, done) = (3 * inputs.len(), AtomicUsize::new(0));
    let verifier = Verifier::new(path);
    let look = |&id: &ClassId| {
        let found = survey(analysis, &verifier, id);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        found
    };
    let (classes, units): (Vec<Surveyed>, Vec<Vec<FirstLook>>) =
        inputs.par_iter().with_max_len(4).map(look).unzip();
    units.into_iter().flatten().for_each(|(method, unit)| analysis.add_unit(method, unit));
    analysis.deepen();
    progress(total * 5 / 6, total);
    analysis.guess_preconditions();
    analysis.inquire();
    progress(total, total);
    classes
}

fn outcome(
    analysis: &Analysis<'_, '_>,
    path: &ClassPath,
    classes: &[Surveyed],
    warnings: Vec<Problem>,
) -> Outcome {
    let world = analysis.world;
    let damaged = world
        .damaged()
        .iter()
        .map(|problem| Problem { location: problem.location.clone(), cause: problem.cause.clone() });
    let mut outcome = Outcome { errors: damaged.collect(), warnings, ..Outcome::default() };
    let result = |surveyed: &Surveyed| {
        let class = world.class(surveyed.id);
        ClassResult {
            name: mutf8::decode(class.file.name).into_owned(),
            input: class.input.unwrap_or_default(),
            source_file: class.file.source_file().map(|name| mutf8::decode(name).into_owned()),
            methods: surveyed.listed.iter().map(|listed| method_result(analysis, listed)).collect(),
        }
    };
    outcome.classes = classes.par_iter().with_max_len(16).map(result).collect();
    for (surveyed, class) in classes.iter().zip(&outcome.classes) {
        let problem = |cause: String| Problem { location: path.inputs()[class.input].location(), cause };
        outcome.methods += surveyed.with_code;
        outcome.errors.extend(surveyed.errors.iter().cloned().map(problem));
        let version = world.class(surveyed.id).file.major_version;
        if version > NEWEST_VERSION {
            outcome.warnings.push(problem(format!(
                "class file version {version} is newer than {NEWEST_VERSION} (Java 25); it is read as that"
            )));
        }
        for method in &class.methods {
            let fault = method
                .checks
                .first()
                .filter(|check| check.cause == Some(Cause::Internal))
                .and_then(|check| check.reason.as_ref());
            outcome.warnings.extend(fault.map(|fault| {
                problem(format!(
                    "method {}{} is left unproved after an {fault}",
                    method.name, method.descriptor
                ))
            }));
        }
    }
    if analysis.options.certify {
        let listed: Vec<&Listed> = classes.iter().flat_map(|class| &class.listed).collect();
        analysis.certify(path, &listed, &mut outcome);
    }
    outcome
}
