//! Verification by type inference, for classes without stack maps: a forward data-flow analysis.
//!
//! The solver runs the instructions in HotSpot's order, and merges where HotSpot does, because that
//! decides which classes have to be loaded.

mod members;
mod merge;
mod program;
mod state;

use std::rc::Rc;

use bytecert_classfile::{Code, Instruction, Method};
use bytecert_fixpoint::{Analysis, Outputs, SolveError, propagate};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use self::program::Program;
use self::state::{CONSTRUCTION_FAILED, State, Subroutine, UNCONSTRUCTED};
use crate::JvmError;
use crate::context::Context;
use crate::fault::{Checked, Fault, refuse, require};
use crate::machine::Machine;
use crate::stack::Stack;
use crate::trace::{Step, Trace};
use crate::types::Type;

/// What is known of one `jsr`.
#[derive(Default)]
struct Call {
    /// The state before it, once it is reached.
    state: Option<State>,
    /// The number of the one `ret` that returns to it.
    ret: Option<usize>,
}

struct Inference<'m, 'c> {
    context: &'m mut Context<'c>,
    code: &'m Code<'c>,
    program: &'m Program,
    result: Type,
    /// The state that the current instruction is changing. Its stack is in `stack` meanwhile.
    state: State,
    stack: Stack,
    /// The object that the current instruction initialises.
    constructed: Option<Type>,
    /// What the handlers were last sent in this block. No new handler's range starts inside a block.
    thrown: Option<State>,
    /// By the number of the `jsr`.
    calls: FxHashMap<usize, Call>,
    /// When tracing: the last state that each instruction ran from.
    seen: Option<Vec<Option<State>>>,
}

pub(crate) fn infer<'c>(
    context: &mut Context<'c>,
    method: &Method,
    code: &Code<'c>,
    mut trace: Option<&mut Trace>,
) -> Checked {
    const LARGEST_ORDINARY_FRAME: u16 = 256;
    let joins_before = context.reference_joins;
    let mut program = Program::new(context, code)?;
    let by_blocks = solve(context, method, code, &program, trace.as_deref_mut());
    // HotSpot merges at every instruction, not only where paths meet. That differs only once a reference
    // type has been widened, or when an error ends a block before its handlers are merged, and then only in
    // which classes get loaded. With huge frames it costs too much.
    let is_exact = by_blocks.is_ok() && context.reference_joins == joins_before;
    if is_exact || code.max_locals.max(code.max_stack) > LARGEST_ORDINARY_FRAME {
        return by_blocks;
    }
    context.begin_method();
    program.read_handlers(context, code)?;
    program.keeps_state.fill(true);
    solve(context, method, code, &program, trace)
}

fn solve<'c>(
    context: &mut Context<'c>,
    method: &Method,
    code: &Code<'c>,
    program: &Program,
    trace: Option<&mut Trace>,
) -> Checked {
    let count = program.offsets.len();
    let mut registers = Vec::new();
    let result = context.entry_registers(method, &mut registers)?;
    let flags = if registers.first() == Some(&Type::UNINITIALIZED_THIS) { UNCONSTRUCTED } else { 0 };
    let entry = State { registers: Rc::new(registers), flags, ..State::default() };
    let mut inference = Inference {
        context,
        code,
        program,
        result,
        state: entry.clone(),
        stack: Stack { slots: Vec::new(), limit: code.max_stack.into() },
        constructed: None,
        thrown: None,
        calls: program.callers.values().flatten().map(|&jsr| (jsr, Call::default())).collect(),
        seen: trace.is_some().then(|| vec![None; count]),
    };
    // The context has its own budget, which every transfer draws on.
    let solved = propagate(count, &mut inference, [(0, entry)], u64::MAX);
    if let Some((trace, seen)) = trace.zip(inference.seen) {
        trace.clear();
        trace.extend(seen.into_iter().zip(&program.offsets).filter_map(|(state, &pc)| {
            state.map(|state| Step {
                pc,
                registers: state.registers,
                stack: state.stack.into_vec(),
                is_declared: false,
            })
        }));
    }
    match solved {
        Ok(_) => Ok(()),
        Err(SolveError::Analysis(fault)) => Err(fault),
        Err(SolveError::DidNotConverge { .. }) => {
            Err(Fault::new(JvmError::Undecided, "type inference did not converge"))
        }
    }
}

impl Analysis for Inference<'_, '_> {
    type State = State;
    type Error = Box<Fault>;

    fn transfer(&mut self, first: usize, before: &State, outputs: &mut Outputs<State>) -> Checked {
        self.context.spend(before.stack.len())?;
        self.state = State { stack: SmallVec::new(), ..before.clone() };
        self.stack.assign(&before.stack);
        self.thrown = None;
        for node in first.. {
            let pc = self.program.offsets[node];
            if !self.run(node, pc, outputs).map_err(|fault| fault.at(pc))? {
                break;
            }
        }
        Ok(())
    }

    fn join(&mut self, node: usize, state: &mut State, other: &State) -> Checked<bool> {
        if other.is_reminder {
            return Ok(true);
        }
        let changed =
            state.merge(self.context, other).map_err(|fault| fault.at(self.program.offsets[node]))?;
        if changed && let Some(call) = self.calls.get_mut(&node) {
            call.state = Some(state.clone());
        }
        Ok(changed)
    }
}

impl Inference<'_, '_> {
    /// The current state, or that state with just one value on the stack.
    fn snapshot(&mut self, stack: Option<Type>) -> State {
        let stack = stack.map_or_else(|| SmallVec::from_slice(&self.stack.slots), |only| smallvec![only]);
        self.context.work += stack.len() as u64;
        let State { registers, subroutines, flags, .. } = &self.state;
        State {
            registers: registers.clone(),
            stack,
            subroutines: subroutines.clone(),
            flags: *flags,
            is_reminder: false,
        }
    }

    /// Runs one instruction on the current state. Returns whether the next is to run on it at once.
    #[inline(always)]
    fn run(&mut self, node: usize, pc: u32, outputs: &mut Outputs<State>) -> Checked<bool> {
        let (code, program) = (self.code, self.program);
        self.context.spend(4 + self.state.subroutines().len() + program.handlers.len() / 8)?;
        let is_covered = program.handlers.iter().any(|(handler, _)| handler.covers(pc));
        let opcode = code.bytes[pc as usize];
        if is_covered || self.seen.is_some() || !program.is_inside_block(node, opcode) {
            return self.run_in_full(node, pc, is_covered, outputs);
        }
        self.execute(code, pc, &Instruction::decode_as(opcode, code.bytes, pc)?.0)?;
        Ok(true)
    }

    /// As [`Self::run`], for an instruction whose state may be needed elsewhere.
    #[inline(never)]
    fn run_in_full(
        &mut self,
        node: usize,
        pc: u32,
        is_covered: bool,
        outputs: &mut Outputs<State>,
    ) -> Checked<bool> {
        let (code, program) = (self.code, self.program);
        let (instruction, _) = Instruction::decode(code.bytes, pc)?;
        if let Some(mut seen) = self.seen.take() {
            seen[node] = Some(self.snapshot(None));
            self.seen = Some(seen);
        }
        let crosses_subroutine = matches!(instruction, Instruction::Jsr(_) | Instruction::Ret(_));
        let before = crosses_subroutine.then(|| self.snapshot(None));
        if is_covered && !self.thrown.as_ref().is_some_and(|thrown| thrown.has_registers_of(&self.state)) {
            let mut thrown = self.snapshot(Some(Type::TOP));
            if crosses_subroutine {
                thrown.forget_new_objects(self.context);
            }
            self.throw(pc, thrown, outputs)?;
        }
        self.constructed = None;
        self.execute(code, pc, &instruction)?;
        // A constructor may also throw after it has initialised the object.
        if let Some(object) = self.constructed.filter(|_| is_covered) {
            let mut thrown = self.snapshot(Some(Type::TOP));
            thrown.flags |= if object == Type::UNINITIALIZED_THIS { CONSTRUCTION_FAILED } else { 0 };
            self.throw(pc, thrown, outputs)?;
        }
        if let Some(before) = before {
            let mut after = self.snapshot(None);
            after.forget_new_objects(self.context);
            match instruction {
                Instruction::Jsr(entry) => self.call(node, entry, &before, after, outputs)?,
                Instruction::Ret(register) => self.return_to_callers(node, register, &after, outputs)?,
                _ => {}
            }
            return Ok(false);
        }
        let mut targets = SmallVec::<[usize; 2]>::new();
        let mut continues = false;
        if instruction.falls_through() {
            let next = self.after(node)?;
            continues = !program.keeps_state[next];
            if !continues {
                targets.push(next);
            }
        }
        instruction.for_each_target(|target| targets.push(program.number(target)));
        for target in targets {
            let after = self.snapshot(None);
            self.context.spend(1)?;
            self.send(outputs, target, after);
        }
        Ok(continues)
    }

    /// Passes `state` to the handlers that cover `pc`, each with its exception as the stack.
    fn throw(&mut self, pc: u32, state: State, outputs: &mut Outputs<State>) -> Checked {
        let program = self.program;
        for &(handler, caught) in program.handlers.iter().filter(|(handler, _)| handler.covers(pc)) {
            self.context.spend(16)?;
            self.send(
                outputs,
                program.number(handler.handler_pc),
                State { stack: smallvec![caught], ..state.clone() },
            );
        }
        self.thrown = Some(state);
        Ok(())
    }

    #[inline]
    fn send(&mut self, outputs: &mut Outputs<State>, target: usize, state: State) {
        if !self.calls.is_empty()
            && let Some(call) = self.calls.get_mut(&target)
        {
            call.state.get_or_insert_with(|| state.clone());
        }
        outputs.send(target, state);
    }

    fn after(&self, node: usize) -> Checked<usize> {
        require!(node + 1 < self.program.offsets.len(), Verify, "control falls off the end of the code");
        Ok(node + 1)
    }

    fn call(
        &mut self,
        node: usize,
        entry: u32,
        before: &State,
        mut after: State,
        outputs: &mut Outputs<State>,
    ) -> Checked {
        let is_recursive = after.subroutines().iter().any(|running| running.entry == entry);
        require!(!is_recursive, Verify, "the subroutine at pc {entry} calls itself");
        self.context.spend(after.subroutine_size())?;
        let running = Rc::make_mut(after.subroutines.get_or_insert_default());
        running.push(Subroutine { entry, touched: Default::default() });
        let call = self.calls.entry(node).or_default();
        call.state = Some(before.clone());
        // What the `ret` passes back depends on the state here, even if the subroutine's own is unchanged.
        if let Some(ret) = call.ret {
            outputs.send(ret, State { is_reminder: true, ..State::default() });
        }
        self.send(outputs, self.program.number(entry), after);
        Ok(())
    }

    fn return_to_callers(
        &mut self,
        node: usize,
        register: u16,
        state: &State,
        outputs: &mut Outputs<State>,
    ) -> Checked {
        let entry = state.register(register.into()).subroutine().unwrap_or_default();
        for &jsr in self.program.callers.get(&entry).into_iter().flatten().rev() {
            let target = self.after(jsr)?;
            let call = self.calls.entry(jsr).or_default();
            let is_only_ret = *call.ret.get_or_insert(node) == node;
            require!(is_only_ret, Verify, "the subroutine at pc {entry} has more than one ret");
            let Some(caller) = &call.state else { continue };
            let Some(depth) = state.subroutines().iter().rposition(|running| running.entry == entry) else {
                refuse!(Verify, "ret may be reached from outside the subroutine at pc {entry}");
            };
            let touched = &state.subroutines()[depth].touched;
            let length = caller.registers.len().max(state.registers.len());
            self.context.spend(length + state.stack.len() + state.subroutine_size())?;
            let registers =
                (0..length).map(|at| if touched.contains(at) { state } else { caller }.register(at));
            let returned = State {
                registers: Rc::new(registers.collect()),
                subroutines: (depth > 0).then(|| Rc::new(state.subroutines()[..depth].to_vec())),
                ..state.clone()
            };
            self.send(outputs, target, returned);
        }
        Ok(())
    }
}
