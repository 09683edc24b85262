//! `bytecert run` on a bytecode listing.

use std::path::Path;

use bytecert_dataflow::render::{Document, Markup};
use bytecert_machine::{Location, Options, Outcome as End, Run, State};
use bytecert_report::text::counted;
use serde_json::{Value, json};

use super::output::OutputArgs;
use super::workbench::TRACE_VALUES;
use super::{Outcome, Status, files};

#[derive(clap::Args)]
#[group(id = "listing")]
pub struct Args {
    /// The arguments of a listing's method: numbers, true, false, null, [1,2,3] or strings
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    pub arguments: Vec<String>,

    /// The static method to start, as f, A.f or f(int) [default: main, or the only one]
    #[arg(long, value_name = "M", help_heading = "Listings")]
    pub method: Option<String>,
}

pub fn run(path: &Path, args: Args, step_limit: u64, traces: bool, output: &OutputArgs) -> Outcome {
    let (listing, file) = (files::read_listing(path)?, path.display().to_string());
    let options = Options { method: args.method, arguments: args.arguments, step_limit };
    let (mut states, mut values) = (Vec::new(), 0);
    let mut record = |state: State| {
        values += 1 + state.registers.len() + state.stack.len();
        states.push(state);
        values < TRACE_VALUES
    };
    let run = bytecert_machine::run(&listing, &options, traces.then_some(&mut record))
        .map_err(|error| format!("{file}: {error}"))?;
    let trace = traces.then_some(&states[..]);
    output.write_plain(&match output.format.markup() {
        Some(markup) => document(&file, &run, trace, markup),
        None => json(&run, trace),
    })?;
    Ok(match run.outcome {
        End::Returned(_) => Status::Clean,
        End::Unsupported(_) => Status::BadInput,
        _ => Status::Findings,
    })
}

fn message(run: &Run) -> String {
    let (method, steps) = (&run.method, counted(run.steps as usize, "step", "steps"));
    match &run.outcome {
        End::Returned(Some(result)) => format!("{method} returned {result} after {steps}."),
        End::Returned(None) => format!("{method} returned after {steps}."),
        End::Threw { class, message: None } => format!("{method} threw {class} at step {}.", run.steps),
        End::Threw { class, message: Some(why) } => {
            format!("{method} threw {class} at step {}: {why}.", run.steps)
        }
        End::Stuck(reason) => format!("Stuck at step {}: {reason}.", run.steps),
        End::Unsupported(what) => format!("Stopped at step {}: the machine does not have {what}.", run.steps),
        End::StepLimit => format!("Stopped after {steps}; raise the limit with --max-steps."),
        End::MemoryLimit => format!("Stopped at step {}: the machine's memory is full.", run.steps),
    }
}

fn instruction(location: &Location) -> String {
    let label = location.label.as_ref().map_or(String::new(), |label| format!("{label}: "));
    label + &location.instruction
}

fn values(values: &[String]) -> String {
    format!("[{}]", values.join(", "))
}

fn document(file: &str, run: &Run, trace: Option<&[State]>, markup: Markup) -> String {
    let mut document = Document::new(markup);
    if let Some(trace) = trace {
        let header = ["step", "method", "line", "instruction", "registers before", "stack before"];
        let rows = trace.iter().enumerate().map(|(index, State { location, depth, registers, stack })| {
            let method = format!("{}{}.{}", "· ".repeat(*depth.min(&8)), location.class, location.method);
            let (step, line) = ((index + 1).to_string(), location.line.to_string());
            vec![step, method, line, instruction(location), values(registers), values(stack)]
        });
        document.table([header.map(String::from).into()].into_iter().chain(rows).collect());
        if (trace.len() as u64) < run.steps {
            document.paragraph(&format!("The trace is cut off after {} rows.", trace.len()));
        }
    }
    if !run.output.is_empty() {
        document.listing(run.output.lines().map(String::from));
    }
    document.paragraph(&message(run));
    if let Some(State { location, registers, stack, .. }) = &run.stopped_at {
        document.listing([
            format!("at         {file}:{}, in {}.{}", location.line, location.class, location.method),
            format!("           {}", instruction(location)),
            format!("registers  {}", values(registers)),
            format!("stack      {}", values(stack)),
        ]);
    }
    if !run.statics.is_empty() {
        document.listing(run.statics.iter().map(|(field, value)| format!("{field} = {value}")));
    }
    document.finish()
}

fn json(run: &Run, trace: Option<&[State]>) -> String {
    let state = |State { location, depth, registers, stack }: &State| {
        let Location { class, method, pc, line, label, instruction } = location;
        json!({
            "class": class, "method": method, "pc": pc, "line": line, "label": label, "instruction": instruction,
            "depth": depth, "registers": registers, "stack": stack,
        })
    };
    let (outcome, result, exception) = match &run.outcome {
        End::Returned(result) => ("returned", result.as_ref(), None),
        End::Threw { class, .. } => ("threw", None, Some(class)),
        End::Stuck(_) => ("stuck", None, None),
        End::Unsupported(_) => ("unsupported", None, None),
        End::StepLimit | End::MemoryLimit => ("limit", None, None),
    };
    let statics: Value = run.statics.iter().cloned().collect();
    let mut body = json!({
        "outcome": outcome, "message": message(run), "result": result, "exception": exception, "steps": run.steps,
        "stopped_at": run.stopped_at.as_ref().map(state), "output": run.output, "statics": statics,
    });
    if let Some(trace) = trace {
        body["trace"] = trace.iter().map(state).collect();
    }
    bytecert_report::json::report("run", &body)
}
