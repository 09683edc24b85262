use std::sync::Arc;

use bytecert_certify::{is_stale, renew};
use bytecert_checker::format::Certificate;
use bytecert_classfile::mutf8::{decode, encode};
use bytecert_prover::{CheckKind, Options, Problem};

use super::checks::{Check, Kind, Method, Verdict};
use super::inputs::{Error, Inputs};

/// What [`prove`] judges, and whether it makes a certificate.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ProveOptions(Options);

impl ProveOptions {
    /// Indexes, sizes, divisions and assertions, without a certificate.
    pub fn new() -> Self {
        Self::default()
    }

    /// Judges these kinds of check instead.
    pub fn kinds(mut self, kinds: &[Kind]) -> Self {
        self.0.checks = CheckKind::ALL.into_iter().filter(|&kind| kinds.contains(&Kind::of(kind))).collect();
        self
    }

    /// Whether to make a [certificate](Proofs::certificate).
    pub fn certify(mut self, certify: bool) -> Self {
        self.0.certify = certify;
        self
    }
}

/// The answer of [`prove`] or [`check`].
#[derive(Clone, Debug)]
pub struct Proofs {
    checks: Vec<Check>,
    unreadable: Vec<Error>,
    warnings: Vec<Error>,
    certificate: Option<Vec<u8>>,
}

impl Proofs {
    /// Every check of the judged kinds, in the order of inputs, methods and offsets.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The inputs and classes that could not be read. Their checks are not listed.
    pub fn unreadable(&self) -> &[Error] {
        &self.unreadable
    }

    /// What cost proofs but no verdicts, such as a world that could not be closed or a method on which
    /// bytecert failed.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// The bytes of the certificate file, if [`prove`] was [asked](ProveOptions::certify) for one.
    pub fn certificate(&self) -> Option<&[u8]> {
        self.certificate.as_deref()
    }
}

/// Infers invariants and gives every check a verdict.
///
/// # Errors
///
/// If no input can be read, the chosen JDK is not one, or the main class has no `main` method.
pub fn prove(inputs: &Inputs, options: &ProveOptions) -> Result<Proofs, Error> {
    let options = Options { main: inputs.main.clone(), ..options.0.clone() };
    inputs.with_class_path(true, |class_path, mut unreadable| {
        let outcome = bytecert_prover::prove(class_path, &options, &|_, _| {}).map_err(Error::new)?;
        let error = |problem: &Problem| Error::new(format!("{}: {}", problem.location, problem.cause));
        unreadable.extend(outcome.errors.iter().map(error));
        let warnings = outcome.warnings.iter().map(error).collect();
        let mut checks = Vec::new();
        for class in outcome.classes {
            for result in class.methods {
                let method = Arc::new(Method {
                    class: class.name.clone(),
                    name: result.name,
                    descriptor: result.descriptor,
                });
                checks.extend(result.checks.into_iter().map(|check| Check {
                    method: method.clone(),
                    pc: check.pc,
                    line: check.line,
                    kind: Kind::of(check.kind),
                    verdict: match check.verdict {
                        bytecert_prover::Verdict::Proved => Verdict::Proved,
                        bytecert_prover::Verdict::Unproved => Verdict::Unproved,
                        bytecert_prover::Verdict::Fails => Verdict::Fails,
                    },
                    reason: check.reason,
                    requires: check.requires,
                }));
            }
        }
        Ok(Proofs { checks, unreadable, warnings, certificate: outcome.certificate })
    })
}

/// Confirms a certificate. The checks that it establishes are proved, the others unproved.
///
/// Nothing is searched for, unless the certificate was made by another release or for another JDK. Then new
/// proofs are sought for its claims, and there is a [warning](Proofs::warnings).
///
/// ```
/// use bytecert::{Inputs, ProveOptions, Verdict};
///
/// # std::env::set_current_dir(bytecert_testkit::root()).unwrap();
/// let inputs = Inputs::new().path("examples/Search.class");
/// let proofs = bytecert::prove(&inputs, &ProveOptions::new().certify(true))?;
/// let certificate = proofs.certificate().expect("one was asked for");
///
/// let confirmed = bytecert::check(&inputs, certificate)?;
/// assert_eq!(confirmed.checks(), proofs.checks());
/// assert!(confirmed.checks().iter().all(|check| check.verdict() == Verdict::Proved));
/// assert!(bytecert::check(&Inputs::new().path("examples/Mistakes.class"), certificate).is_err());
/// # Ok::<(), bytecert::Error>(())
/// ```
///
/// # Errors
///
/// If the certificate is not valid for these inputs, or as for [`prove`].
pub fn check(inputs: &Inputs, certificate: &[u8]) -> Result<Proofs, Error> {
    inputs.with_class_path(true, |class_path, mut unreadable| {
        let mut certificate = Certificate::parse(certificate).map_err(Error::new)?;
        let main = inputs.main.as_deref().map(encode);
        let world = bytecert_checker::open_world(class_path, &certificate.header, main.as_deref())
            .map_err(Error::new)?;
        let renewed = is_stale(&certificate, class_path).then(|| renew(class_path, &world, &certificate));
        let renewed = renewed.transpose().map_err(Error::new)?;
        let (promised, mut warnings) = (certificate.header.proved as usize, Vec::new());
        if let Some(renewed) = &renewed {
            certificate = Certificate::parse(&renewed.bytes).map_err(Error::new)?;
            warnings.push(Error::new(
                "the certificate is from another release or JDK, so new proofs were sought",
            ));
        }
        let report = bytecert_checker::check(class_path, &world, &certificate, None).map_err(Error::new)?;
        if let Some(failure) = report.failures.first() {
            return Err(Error::new(format!("the certificate is invalid: {}", failure.message(&world))));
        }
        if renewed.is_some() && report.proved() < promised {
            let lost = promised - report.proved();
            return Err(Error::new(format!("the certificate's claims no longer prove {lost} of the checks")));
        }
        unreadable.extend(world.damaged().iter().map(Error::new));
        let mut checks = Vec::new();
        for listed in &report.methods {
            let (class, member) = (&world.class(listed.method.class).file, world.method(listed.method));
            let [class_name, name, descriptor] =
                [class.name, member.name, member.descriptor].map(|text| decode(text).into_owned());
            let (method, code) =
                (Arc::new(Method { class: class_name, name, descriptor }), member.code().ok().flatten());
            checks.extend(listed.checks.iter().map(|&(pc, kind, is_proved)| Check {
                method: method.clone(),
                pc,
                line: code.as_ref().and_then(|code| code.line_at(&class.pool, pc)),
                kind: Kind::of(kind),
                verdict: if is_proved { Verdict::Proved } else { Verdict::Unproved },
                reason: None,
                requires: None,
            }));
        }
        Ok(Proofs { checks, unreadable, warnings, certificate: None })
    })
}
