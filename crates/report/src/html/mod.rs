//! The data of the HTML reports of `prove`, `explain` and `verify`.

mod checks;

use bytecert_output::html::Page;
use serde_json::Value;

pub use self::checks::{Drawn, choose_methods};

/// The page of `verify`, from its JSON report.
pub fn verify(report: &str) -> String {
    let mut page = Page::default();
    let mut data: Value = serde_json::from_str(report).expect("the report is JSON");
    let classes = data["classes"].as_array_mut().into_iter().flatten();
    for frames in classes.filter_map(|class| class.get_mut("frames")) {
        let is_empty = frames.as_array().is_none_or(Vec::is_empty);
        *frames = (!is_empty).then(|| page.add_part(frames)).into();
    }
    page.finish(&data)
}
