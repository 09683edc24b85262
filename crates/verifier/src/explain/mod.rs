//! From faults and traces to what a reader sees.

mod disassemble;
mod origin;

use bytecert_classfile::mutf8::decode;
use bytecert_classfile::{ClassFile, Code};

pub(crate) use self::disassemble::member;
use self::origin::Origins;
use crate::context::Context;
use crate::fault::{Expected, Fault, Mismatch, Slot};
use crate::judgement::{Mode, bodies, trace};
use crate::trace::Step;
use crate::{Diagnostic, Frame, MethodFrames, Site};

/// The instructions shown on each side of a faulty one.
const NEIGHBOURS: usize = 3;
/// What printing one type costs, in the slots that the work limit counts.
const COST_OF_TEXT: usize = 64;

pub(crate) fn site(file: &ClassFile, method: usize, code: Option<&Code>, pc: Option<u32>) -> Site {
    let method = &file.methods[method];
    Site {
        method: Some(decode(method.name).into_owned()),
        descriptor: Some(decode(method.descriptor).into_owned()),
        pc,
        line: code.zip(pc).and_then(|(code, pc)| code.line_at(&file.pool, pc)),
    }
}

/// The expected and the found type.
fn sides(context: &Context, mismatch: &Mismatch) -> (String, String) {
    let expected = match mismatch.expected {
        Expected::Type(expected) => context.show(expected.whole()),
        Expected::Described(description) => description.into(),
    };
    let is_whole_value = matches!(mismatch.slot, Some(Slot::Stack(_)));
    let found = if is_whole_value { mismatch.found.whole() } else { mismatch.found };
    (expected, context.show(found))
}

pub(crate) fn message(context: &Context, fault: &Fault) -> String {
    match fault.mismatch.map(|mismatch| sides(context, &mismatch)) {
        Some((expected, found)) => format!("{}: expected {expected}, found {found}", fault.message),
        None => fault.message.clone(),
    }
}

/// The diagnostic for a fault of the class as a whole.
pub(crate) fn bare(fault: &Fault) -> Diagnostic {
    Diagnostic {
        error: fault.error,
        site: Site::default(),
        message: fault.message.clone(),
        expected: None,
        found: None,
        origin: None,
        code: Vec::new(),
        frame: None,
    }
}

/// `mode` is the verifier that found the fault, if it was one.
pub(crate) fn diagnose(context: &mut Context, mode: Option<Mode>, fault: &Fault) -> Diagnostic {
    let mut diagnostic = Diagnostic { message: message(context, fault), ..bare(fault) };
    (diagnostic.expected, diagnostic.found) =
        fault.mismatch.map(|mismatch| sides(context, &mismatch)).unzip();
    let Some(method) = fault.method else { return diagnostic };
    let file = context.file;
    let code = file.methods[method].code().ok().flatten();
    diagnostic.site = site(file, method, code.as_ref(), fault.pc);
    let (Some(code), Some(pc), Some(mode)) = (code, fault.pc, mode) else { return diagnostic };

    let offsets: Vec<_> = disassemble::offsets(&code).collect();
    let here = offsets.partition_point(|&offset| offset < pc);
    let shown = &offsets[here.saturating_sub(NEIGHBOURS)..offsets.len().min(here + NEIGHBOURS + 1)];
    diagnostic.code = shown.iter().map(|&pc| disassemble::line(&file.pool, &code, pc)).collect();
    if !fault.error.rejects() {
        return diagnostic;
    }
    let (steps, _) = trace(context, mode, method, &code);
    if let Ok(position) = steps.binary_search_by_key(&pc, |step| step.pc) {
        diagnostic.frame = frame(context, &steps[position], 0);
        let has_receiver = !file.methods[method].is_static();
        let slot = fault.mismatch.and_then(|mismatch| mismatch.slot);
        diagnostic.origin =
            slot.and_then(|slot| Origins::new(context, &code, &steps, has_receiver).describe(position, slot));
    }
    diagnostic
}

/// Shows at least `width` registers. `None` once the budget is spent.
fn frame(context: &mut Context, step: &Step, width: usize) -> Option<Frame> {
    let width = width.max(step.registers.len());
    context.spend(COST_OF_TEXT * (width + step.stack.len())).ok()?;
    let register = |register| match step.register(register) {
        half if half.is_high_half() => "top".into(),
        whole => context.show(whole),
    };
    let values = step.stack.iter().filter(|slot| !slot.is_high_half());
    Some(Frame {
        registers: (0..width).map(register).collect(),
        stack: values.map(|&slot| context.show(slot)).collect(),
    })
}

/// The types before every instruction of every method.
pub(crate) fn frames(context: &mut Context, mode: Mode) -> Vec<MethodFrames> {
    let file = context.file;
    let mut methods = Vec::new();
    for (method, code) in bodies(context) {
        let (steps, _) = trace(context, mode, method, &code);
        let instruction = |pc: u32| {
            let step = steps.binary_search_by_key(&pc, |step| step.pc).ok();
            let types = step.and_then(|position| frame(context, &steps[position], code.max_locals.into()));
            (disassemble::line(&file.pool, &code, pc), types)
        };
        methods.push(MethodFrames {
            method: decode(file.methods[method].name).into_owned(),
            descriptor: decode(file.methods[method].descriptor).into_owned(),
            instructions: disassemble::offsets(&code).map(instruction).collect(),
        });
    }
    methods
}
