//! The input is one class file, or several end to end.

use bytecert_classfile::ClassFile;
use bytecert_dataflow::flow::{self, Analysis};
use bytecert_prover::{DomainChoice, Options};

use super::Dice;
use crate::pipeline;
use crate::seeds::{self, Seeds};

const MAGIC: [u8; 4] = 0xcafe_babe_u32.to_be_bytes();

pub fn run(input: &[u8]) {
    let later_starts = (1..input.len()).filter(|&at| input[at..].starts_with(&MAGIC));
    let bounds: Vec<_> = [0].into_iter().chain(later_starts).chain([input.len()]).collect();
    let path = pipeline::open(bounds.windows(2).map(|pair| input[pair[0]..pair[1]].to_vec()).collect());
    let mut dice = Dice::new(input);
    pipeline::verify(&path, dice.one_in(2));
    let Ok(first) = ClassFile::parse(&input[..bounds[1]]) else { return };

    use DomainChoice::{Auto, Intervals, Octagons, Polyhedra};
    let options = Options {
        checks: dice.pick(&[Options::default().checks, pipeline::all_checks().checks]),
        domain: dice.pick(&[Auto, Auto, Auto, Auto, Intervals, Octagons, Polyhedra]),
        main: first
            .methods
            .iter()
            .any(|method| method.name == b"main")
            .then(|| String::from_utf8_lossy(first.name).into_owned()),
        ..pipeline::all_checks()
    };
    match dice.pick(&["prove", "prove", "prove", "explain", "flow"]) {
        "prove" => _ = pipeline::prove_and_check(&path, &options),
        "explain" => {
            let options = Options { certify: false, ..options };
            _ = bytecert_prover::explain(&path, &options, &|_, _, _| true, dice.one_in(2));
        }
        _ => {
            let analysis: Analysis = dice.pick(&["reaching", "busy", "intervals"]).parse().unwrap();
            for cfg in
                first.methods.iter().flat_map(|method| bytecert_dataflow::method::lower(&first, method))
            {
                _ = flow::flow(&cfg, &flow::Options::new(analysis.clone()));
            }
        }
    }
}

pub fn seeds() -> Seeds {
    let mut programs = [seeds::programs(&["-g"]), seeds::programs(&["-g:none", "--release", "11"])].concat();
    let listings = seeds::listings().into_iter().flat_map(|text| bytecert_listing::read(&text, "seed.jbc"));
    programs.extend(listings.map(|listing| listing.into_class_files()));
    programs.iter().map(|classes| classes.concat()).collect()
}
