//! What an HTML report shows beyond the other formats: invariants and graphs.

use bytecert_classpath::ClassPath;
use bytecert_dataflow::render::drawing;
use bytecert_dataflow::render::svg::{Arrow, Node};
use bytecert_prover::{ExplainedBlock, ExplainedMethod, Options};
use bytecert_report::html::{Drawn, choose_methods};
use bytecert_report::prove::Check;

use super::Failure;

/// A larger graph cannot be read, and is shown as a listing.
const MAX_BLOCKS: usize = 200;
/// The characters of a statement that its box has room for.
const MAX_WIDTH: usize = 40;

/// The invariants for a `prove` report. They take a run of their own, so that the verdicts and the
/// certificate are those of every other format.
pub fn explain_chosen(
    class_path: &ClassPath,
    options: &Options,
    checks: &[Check<'_>],
) -> Result<Vec<ExplainedMethod>, Failure> {
    let chosen = choose_methods(checks);
    if chosen.is_empty() {
        return Ok(Vec::new());
    }
    let options = Options { certify: false, name_proved: false, ..options.clone() };
    let is_chosen =
        |class: &str, method: &str, descriptor: &str| chosen.contains(&[class, method, descriptor]);
    Ok(bytecert_prover::explain(class_path, &options, &is_chosen, false)?.methods)
}

pub fn draw(methods: Vec<ExplainedMethod>) -> Vec<Drawn> {
    let node = |block: &ExplainedBlock| {
        let below = block.lines.iter().map(|line| " ".repeat(line.text.chars().count().min(MAX_WIDTH) + 2));
        Node { title: "B000 loop".into(), below: below.collect(), ..Node::default() }
    };
    let drawn = |mut method: ExplainedMethod| {
        // Checks of the kinds that were not judged would double the size of each box.
        for block in &mut method.blocks {
            block.lines.retain(|line| line.check.is_some() || !line.text.starts_with("check "));
        }
        let graph = (1..=MAX_BLOCKS).contains(&method.blocks.len()).then(|| {
            let arrows = method.blocks.iter().enumerate().flat_map(|(from, block)| {
                block.successors.iter().map(move |&(to, _)| Arrow { from, to, label: String::new() })
            });
            drawing(&method.blocks.iter().map(node).collect::<Vec<_>>(), &arrows.collect::<Vec<_>>())
        });
        (method, graph)
    };
    methods.into_iter().map(drawn).collect()
}
