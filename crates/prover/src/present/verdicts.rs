//! From the answers to a method's goals, a verdict for each of its checks.

use bytecert_classfile::mutf8;
use bytecert_constraints::{CheckSite, MethodId};
use bytecert_ir::{Body, CheckKind, Site};
use bytecert_logic::Clause;

use super::naming::{self, Namer};
use super::reasons;
use crate::analysis::{Analysis, Refusal};
use crate::unit::{Answer, Question, Unit};
use crate::{Cause, CheckResult, MethodResult, Verdict};

/// A method's checks of the kinds that are judged.
pub struct Listed {
    pub method: MethodId,
    pub sites: Vec<Site>,
    /// The `Check` steps of its system, which outlive the system itself.
    pub steps: Vec<CheckSite>,
}

impl<'a> Analysis<'_, 'a> {
    pub fn lift(&self, method: MethodId) -> Result<Body<'a>, bytecert_ir::LiftError> {
        let options =
            bytecert_ir::Options { overflow_checks: self.options.checks.contains(&CheckKind::Overflow) };
        bytecert_ir::lift(&self.world.class(method.class).file, self.world.method(method), options)
    }
}

pub fn method_result(analysis: &Analysis<'_, '_>, listed: &Listed) -> MethodResult {
    let (world, id) = (analysis.world, listed.method);
    let (pool, method) = (&world.class(id.class).file.pool, world.method(id));
    let mut lines: Vec<_> = method
        .code()
        .ok()
        .flatten()
        .iter()
        .flat_map(|code| code.line_numbers(pool).collect::<Vec<_>>())
        .collect();
    lines.sort_by_key(|row| row.start_pc);
    let found = analysis.by_method.get(&id).map(|found| found.clone().map(|unit| analysis.unit(unit)));
    let found = found.map(|found| {
        found.and_then(|unit| {
            unit.fault.clone().map_or(Ok(unit), |reason| Err(Refusal { cause: Cause::Internal, reason }))
        })
    });
    let needs_names =
        analysis.options.name_proved || matches!(found, Some(Ok(unit)) if unit.open_sites().next().is_some());
    let body = needs_names.then(|| analysis.lift(id).ok()).flatten();
    let namer = body.as_ref().map(|body| Namer::new(world, id, body));
    let mut order: Vec<usize> = (0..listed.steps.len()).collect();
    order.sort_by_key(|&step| listed.steps[step].pc);

    let judge = |site: &Site| {
        let mut result = CheckResult {
            pc: site.pc,
            line: lines
                .partition_point(|row| row.start_pc <= site.pc)
                .checked_sub(1)
                .map(|row| lines[row].line),
            kind: site.kind,
            verdict: Verdict::Proved,
            unreachable: true,
            literal: site.literal,
            expression: None,
            cause: None,
            reason: None,
            requires: None,
        };
        let at_pc = order[order.partition_point(|&step| listed.steps[step].pc < site.pc)..].iter().copied();
        let copies: Vec<usize> = at_pc
            .take_while(|&step| listed.steps[step].pc == site.pc)
            .filter(|&step| listed.steps[step].kind == site.kind)
            .collect();
        match &found {
            // The closed world never calls the method.
            None => {}
            Some(Err(Refusal { cause, reason })) => {
                (result.verdict, result.unreachable, result.cause, result.reason) =
                    (Verdict::Unproved, false, Some(*cause), Some(reason.clone()));
            }
            Some(Ok(unit)) => judge_copies(unit, namer.as_ref(), &copies, &mut result),
        }
        if let Some((namer, &step)) = namer
            .as_ref()
            .zip(copies.first())
            .filter(|_| analysis.options.name_proved || result.verdict != Verdict::Proved)
        {
            let (block, index) = listed.steps[step].statement;
            result.expression =
                Some(namer.names.check(&namer.body.blocks[block as usize].stmts[index as usize]));
        }
        result
    };
    MethodResult {
        name: mutf8::decode(method.name).into_owned(),
        descriptor: mutf8::decode(method.descriptor).into_owned(),
        access: method.access.0,
        checks: listed.sites.iter().map(judge).collect(),
    }
}

/// An instruction in a subroutine has a copy for each call, and one in dead code has none.
fn judge_copies(unit: &Unit, namer: Option<&Namer<'_, '_>>, copies: &[usize], result: &mut CheckResult) {
    let is_vacuous = |question: &Question| {
        unit.goals[question.clone()]
            .iter()
            .any(|goal| matches!(goal.answer, Answer::Proved { is_vacuous: true, .. }))
    };
    let is_dead = |site: usize| is_vacuous(&unit.checks[site]);
    let open: Vec<usize> = copies.iter().copied().filter(|&site| !unit.holds(&unit.checks[site])).collect();
    let Some(&first) = open.first() else {
        result.unreachable = copies.iter().all(|&site| is_dead(site));
        return;
    };
    let inquiry = |site| {
        unit.inquiries.binary_search_by_key(&site, |inquiry| inquiry.site).ok().map(|at| &unit.inquiries[at])
    };
    let kind = result.kind;
    let fails = |site| {
        inquiry(site).and_then(|inquiry| inquiry.fails.as_ref()).is_some_and(|question| {
            unit.holds(question) && (kind == CheckKind::Assert || !is_vacuous(question))
        })
    };
    (result.verdict, result.unreachable) = (Verdict::Unproved, false);
    let Some(namer) = namer else { return };
    if copies.iter().all(|&site| fails(site) || is_dead(site)) {
        (result.verdict, result.reason) = (Verdict::Fails, Some(reasons::failing_bound(unit, namer, first)));
        return;
    }
    let (cause, reason) = reasons::missing(unit, namer, first);
    (result.cause, result.reason) = (Some(cause), Some(reason));
    let conditions = |&site: &usize| {
        inquiry(site)?
            .requires
            .as_ref()
            .filter(|(_, question)| unit.holds(question))
            .map(|(conditions, _)| conditions)
    };
    // Conditions that were each found possible for one copy might contradict each other.
    let agreed =
        conditions(&first).filter(|&wanted| open.iter().all(|site| conditions(site) == Some(wanted)));
    result.requires = agreed.map(|conditions| {
        let clauses: Vec<Clause> =
            conditions.iter().map(|condition| Clause([condition.clone()].into())).collect();
        naming::clauses(&clauses, &|var| namer.variable(&unit.code().procedure, var)).join(" && ")
    });
}
