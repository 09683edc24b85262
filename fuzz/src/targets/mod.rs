//! Each target panics where an input shows a fault.

mod archive;
mod baseline;
mod certificate;
mod class;
mod image;
mod listing;
mod while_program;

use crate::seeds::Seeds;

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
    pub seeds: fn() -> Seeds,
}

pub static TARGETS: [Target; 7] = [
    Target { name: "archive", run: archive::run, seeds: archive::seeds },
    Target { name: "class", run: class::run, seeds: class::seeds },
    Target { name: "image", run: image::run, seeds: image::seeds },
    Target { name: "certificate", run: certificate::run, seeds: certificate::seeds },
    Target { name: "while", run: while_program::run, seeds: while_program::seeds },
    Target { name: "listing", run: listing::run, seeds: listing::seeds },
    Target { name: "baseline", run: baseline::run, seeds: baseline::seeds },
];

/// Chooses options by the input's length, so that each input stays a file that the command reads.
struct Dice(usize);

impl Dice {
    fn new(input: &[u8]) -> Self {
        Self(input.len().wrapping_mul(0x9e37_79b9) >> 7)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        let chosen = self.0 % choices.len();
        self.0 /= choices.len();
        choices[chosen].clone()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.pick(&Vec::from_iter(0..count)) == 0
    }
}
