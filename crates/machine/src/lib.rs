//! A defensive machine for bytecode listings. Internal to bytecert.
//!
//! Every value carries its type, and every instruction checks its operands. Where a JVM without a verifier
//! would go wrong, the machine is *stuck* and says why. Whatever the JVM itself checks at run time throws the
//! JVM's exception.

mod arithmetic;
mod calls;
mod entry;
mod frame;
mod library;
mod machine;
mod objects;
mod program;
mod step;
mod value;

use std::fmt;

use bytecert_listing::Listing;

/// What to run.
#[derive(Clone, Debug)]
pub struct Options {
    /// A static method, as `name`, `Class.name` or either with a descriptor. By default `main`, or the only one.
    pub method: Option<String>,
    /// One for each parameter: `5`, `true`, `1.5`, `null`, `[1,2,3]`, or the text of a string.
    pub arguments: Vec<String>,
    pub step_limit: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The result, unless the method is `void`.
    Returned(Option<String>),
    /// An exception that nothing caught, by the internal name of its class.
    Threw {
        class: String,
        message: Option<String>,
    },
    /// A type error: the verifier exists to rule these out.
    Stuck(String),
    /// The program needs a part of the JDK that the machine does not have.
    Unsupported(String),
    StepLimit,
    MemoryLimit,
}

/// An instruction of the listing. Like all text from the machine, its fields are safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub class: String,
    pub method: String,
    pub pc: u32,
    pub line: u32,
    pub label: Option<String>,
    pub instruction: String,
}

/// The running frame just before an instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub location: Location,
    /// The number of callers.
    pub depth: usize,
    /// `-` stands for a register that holds nothing usable.
    pub registers: Vec<String>,
    /// Bottom first.
    pub stack: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The method that was started, such as `Main.factorial(int)`.
    pub method: String,
    pub outcome: Outcome,
    /// The instructions that were started.
    pub steps: u64,
    /// The instruction that stopped the machine, or threw the exception. `None` after a return.
    pub stopped_at: Option<State>,
    /// What the program printed to `System.out`.
    pub output: String,
    /// The final values of the static fields, as `Class.field`, in the order of their declarations.
    pub statics: Vec<(String, String)>,
}

/// Why a run cannot start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StartError(String);

impl fmt::Display for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for StartError {}

/// Runs a static method of a listing. `trace` sees the state before each instruction, until it returns `false`.
pub fn run(
    listing: &Listing,
    options: &Options,
    trace: Option<&mut dyn FnMut(State) -> bool>,
) -> Result<Run, StartError> {
    let program = program::Program::load(listing)?;
    let method = entry::choose(&program, options.method.as_deref())?;
    let mut machine = machine::Machine::new(&program, options.step_limit);
    let arguments = machine.parse_arguments(method, &options.arguments)?;
    Ok(machine.run(method, arguments, trace))
}
