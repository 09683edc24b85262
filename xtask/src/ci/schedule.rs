//! Runs steps side by side, each after those that it waits for.

use std::sync::mpsc;
use std::thread;

use anyhow::Result;

pub struct Step {
    pub name: &'static str,
    /// Steps that must have ended, well or not. They come earlier in the list.
    pub after: &'static [&'static str],
    pub run: fn() -> Result<()>,
}

/// The steps of those names with all that they wait for; without names, every step.
pub fn select<'a>(steps: &'a [Step], names: &[String]) -> Vec<&'a Step> {
    let mut selected: Vec<&Step> = Vec::new();
    for step in steps.iter().rev() {
        let is_awaited = selected.iter().any(|later| later.after.contains(&step.name));
        if names.is_empty() || is_awaited || names.iter().any(|name| name == step.name) {
            selected.insert(0, step);
        }
    }
    selected
}

/// What `work` made of each step, in the order in which they ended.
pub fn run<T: Send>(
    steps: &[&Step],
    workers: usize,
    work: impl Fn(&Step) -> T + Sync,
) -> Vec<(&'static str, T)> {
    let (mut waiting, mut ended) = (steps.to_vec(), Vec::<(&str, T)>::new());
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        while ended.len() < steps.len() {
            let running = steps.len() - waiting.len() - ended.len();
            let has_ended = |name: &&str| ended.iter().any(|(other, _)| other == name);
            match waiting.iter().position(|step| step.after.iter().all(has_ended)) {
                Some(ready) if running < workers => {
                    let (step, sender, work) = (waiting.remove(ready), sender.clone(), &work);
                    scope.spawn(move || {
                        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(step)));
                        _ = sender.send((step.name, result));
                    });
                }
                _ => {
                    assert!(running > 0, "`{}` waits for a step that never runs", waiting[0].name);
                    let (name, result) = receiver.recv().expect("we hold a sender");
                    ended.push((name, result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))));
                }
            }
        }
    });
    ended
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, Mutex};

    use super::super::STEPS;
    use super::*;

    #[test]
    fn every_step_runs_once_after_those_that_it_waits_for() {
        let (done, both) = (Mutex::new(Vec::new()), Barrier::new(2));
        let ended = run(&select(STEPS, &[]), 2, |step| {
            // These two can only end if they run side by side.
            if STEPS[..2].iter().any(|first| first.name == step.name) {
                both.wait();
            }
            let mut done = done.lock().unwrap();
            done.push(step.name);
            step.after.iter().all(|name| done.contains(name))
        });
        assert_eq!(ended.len(), STEPS.len());
        assert!(STEPS.iter().all(|step| ended.contains(&(step.name, true))));
    }

    #[test]
    fn a_step_brings_along_what_it_waits_for() {
        let names: Vec<_> = select(STEPS, &["tests".into()]).iter().map(|step| step.name).collect();
        assert_eq!(names, ["build", "proofs", "tests"]);
    }
}
