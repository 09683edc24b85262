//! HTML reports: one static page that draws itself from JSON.
//!
//! No name or source text is ever spliced into markup. It travels as JSON, and the scripts of `page/`, whose
//! `types.d.ts` describes the data, put it into text nodes.

use serde::Serialize;

use crate::json;

/// Nothing may be fetched, whatever the page holds.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
const STYLE: &str = concat!(include_str!("page/style.css"), include_str!("page/code.css"));
const SCRIPTS: [&str; 8] = [
    include_str!("page/dom.js"),
    include_str!("page/graph.js"),
    include_str!("page/source.js"),
    include_str!("page/detail.js"),
    include_str!("page/checks.js"),
    include_str!("page/flow.js"),
    include_str!("page/verify.js"),
    include_str!("page/main.js"),
];

/// A graph that has been laid out, in pixels. A box is `[x, y, width, height]`.
#[derive(Clone, Debug, Serialize)]
pub struct Drawing {
    pub view: [i64; 4],
    pub boxes: Vec<[i64; 4]>,
    /// The corners of each edge.
    pub routes: Vec<Vec<(i64, i64)>>,
}

/// A page being filled.
#[derive(Default)]
pub struct Page {
    parts: String,
    count: usize,
}

impl Page {
    /// Adds data that the browser parses only when it is shown, and returns its number.
    pub fn add_part(&mut self, part: &impl Serialize) -> usize {
        self.parts += &data_element(&format!("part{}", self.count), part);
        self.count += 1;
        self.count - 1
    }

    /// The whole file. `data` names its `command`, which picks the view.
    pub fn finish(self, data: &impl Serialize) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>bytecert</title>\n<style>\n{STYLE}</style>\n</head>\n\
             <body>\n<noscript>This report needs JavaScript.</noscript>\n{}{}\
             <script>\n\"use strict\";\n{}</script>\n</body>\n</html>\n",
            data_element("data", data),
            self.parts,
            SCRIPTS.concat(),
        )
    }
}

/// Without a `<`, nothing in the data can end the element or open a comment.
fn data_element(id: &str, data: &impl Serialize) -> String {
    let text = json::document(data).replace('<', "\\u003c");
    format!("<script type=\"application/json\" id=\"{id}\">{text}</script>\n")
}
