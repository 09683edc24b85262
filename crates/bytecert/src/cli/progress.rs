//! A progress bar on standard error, for runs that are long and watched.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(500);

/// The bar disappears when this is dropped.
pub struct Progress {
    label: &'static str,
    /// `None` where nobody is watching.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new(label: &'static str) -> Self {
        Self { label, started: std::io::stderr().is_terminal().then(Instant::now), bar: OnceLock::new() }
    }

    /// May be called from any thread, and often.
    pub fn set(&self, done: usize, total: usize) {
        if self.started.is_some_and(|started| started.elapsed() >= PATIENCE) {
            let bar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("{prefix} [{bar:40}] {percent}% {elapsed}");
                let style = style.expect("the template is valid").progress_chars("=> ");
                ProgressBar::new(total as u64).with_style(style).with_prefix(self.label)
            });
            if bar.length() != Some(total as u64) {
                bar.set_length(total as u64);
            }
            bar.set_position(done as u64);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}
