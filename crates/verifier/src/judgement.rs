//! Running the right verifier on every method of a class, with the fail-over of version 50.

use bytecert_classfile::Code;

use crate::checking::Checker;
use crate::context::Context;
use crate::fault::{Checked, Fault};
use crate::hierarchy::LoadFailure;
use crate::inference::infer;
use crate::trace::Trace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Checking,
    Inference,
}

/// Whether a class that fails to load counts against the method that needs it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MissingClasses {
    Fatal,
    Forgiven,
}

/// What went wrong in one method.
pub(crate) struct Trouble {
    /// The classes that failed to load. HotSpot stops at the first, and so never sees the `fault`.
    pub failures: Vec<LoadFailure>,
    pub fault: Option<Box<Fault>>,
}

impl Trouble {
    fn leads_to_fail_over(&self) -> bool {
        let is_retried = |fault: &Fault| fault.error.rejects() && !fault.forbids_fail_over;
        self.failures.is_empty() && self.fault.as_deref().is_some_and(is_retried)
    }
}

pub(crate) struct Judgement {
    /// The verifier whose answer counts.
    pub mode: Mode,
    pub troubles: Vec<Trouble>,
    /// Whether another order of the methods would have changed `mode`.
    pub order_dependent: bool,
}

/// Verifies every method with code, except those in `skipped`, which is sorted.
pub(crate) fn judge(context: &mut Context, skipped: &[usize], missing: MissingClasses) -> Judgement {
    let version = context.file.major_version;
    let mut mode = if version >= 50 { Mode::Checking } else { Mode::Inference };
    let mut troubles = run(context, mode, skipped, missing);
    let mut order_dependent = false;
    if version == 50 && troubles.iter().any(Trouble::leads_to_fail_over) {
        order_dependent = !troubles.iter().all(Trouble::leads_to_fail_over);
        if troubles[0].leads_to_fail_over() {
            mode = Mode::Inference;
            troubles = run(context, mode, skipped, missing);
        } else {
            troubles.retain(|trouble| !trouble.leads_to_fail_over());
        }
    }
    Judgement { mode, troubles, order_dependent }
}

/// The methods that have code, with their indices.
pub(crate) fn bodies<'c>(context: &Context<'c>) -> impl Iterator<Item = (usize, Code<'c>)> + use<'c> {
    context.file.methods.iter().enumerate().filter_map(|(index, method)| Some((index, method.code().ok()??)))
}

fn run(context: &mut Context, mode: Mode, skipped: &[usize], missing: MissingClasses) -> Vec<Trouble> {
    let (methods, bodies) = (&context.file.methods, bodies(context));
    let mut checker = Checker::new(context);
    let mut troubles = Vec::new();
    for (method, code) in bodies.filter(|(method, _)| skipped.binary_search(method).is_err()) {
        checker.context.begin_method();
        let fault = match mode {
            Mode::Checking => checker.check(&methods[method], &code, None),
            Mode::Inference => infer(checker.context, &methods[method], &code, None),
        };
        if missing == MissingClasses::Forgiven {
            checker.context.failures.clear();
        }
        if fault.is_err() || !checker.context.failures.is_empty() {
            let failures = std::mem::take(&mut checker.context.failures);
            troubles.push(Trouble { failures, fault: fault.err().map(|fault| fault.in_method(method)) });
        }
    }
    troubles
}

/// Verifies one method again, keeping the types before each instruction that it reaches.
pub(crate) fn trace<'c>(
    context: &mut Context<'c>,
    mode: Mode,
    method: usize,
    code: &Code<'c>,
) -> (Trace, Checked) {
    let (method, mut trace) = (&context.file.methods[method], Trace::new());
    context.begin_method();
    let result = match mode {
        Mode::Checking => Checker::new(context).check(method, code, Some(&mut trace)),
        Mode::Inference => infer(context, method, code, Some(&mut trace)),
    };
    (trace, result)
}
