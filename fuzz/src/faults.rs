//! Counts every panic as a fault. The hook sees those that the product catches, too.

use std::fs;
use std::panic::{catch_unwind, set_hook};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};

static DIRECTORY: OnceLock<PathBuf> = OnceLock::new();
/// The place and the message of the current input's first panic.
static FIRST: Mutex<Option<(String, String)>> = Mutex::new(None);

/// Without a directory, libFuzzer's own hook stays, and aborts at the first panic.
pub fn watch(directory: Option<PathBuf>) {
    let Some(directory) = directory else { return };
    DIRECTORY.get_or_init(|| directory);
    set_hook(Box::new(|panic| {
        let place = panic.location().map_or("unknown".into(), |at| format!("{}-{}", at.file(), at.line()));
        FIRST.lock().unwrap().get_or_insert((place.replace(['/', '\\'], "-"), panic.to_string()));
    }));
}

/// Runs one input. For each place that panics, the shortest input is kept, beside its message.
pub fn survives(input: &[u8], run: fn(&[u8])) -> bool {
    _ = catch_unwind(|| run(input));
    let Some((place, message)) = FIRST.lock().unwrap().take() else { return true };
    let file = DIRECTORY.wait().join(format!("panic-{place}"));
    if !fs::metadata(&file).is_ok_and(|known| known.len() <= input.len() as u64) {
        fs::write(&file, input).unwrap();
        fs::write(file.with_added_extension("txt"), message + "\n").unwrap();
    }
    false
}
