//! Prints the workbench's results: as text, Markdown or LaTeX, as JSON, and as a graph.

mod document;
mod graph;
mod html;
mod json;
pub mod svg;
mod tables;

pub use document::{Document, Markup};
pub use graph::{dot, picture};
pub use html::{drawing, flow_html};
pub use json::{execution_json, flow_json, optimized_json};
pub use tables::{RunStep, execution_document, facts_text, flow_document, optimized_document};
