//! Real code: all of it lifts, and its check sites are those that the JDK's own class reader finds.

use std::path::PathBuf;

use bytecert_classfile::{ClassFile, mutf8};
use bytecert_classpath::{ClassPath, Jdk, Options};
use bytecert_ir::{CheckKind, Names, check_sites, lift};
use bytecert_testkit::{corpus, jdk17, jdk25, run};

use crate::well_formed::{self, ALL_CHECKS};

fn for_each_class(input: PathBuf, jdk: Option<Jdk>, mut visit: impl FnMut(&ClassFile<'_>)) {
    let path = ClassPath::open(&Options { inputs: vec![input.into()], jdk, ..Options::default() });
    assert!(path.problems().is_empty() && !path.inputs().is_empty());
    let mut buffer = Vec::new();
    for entry in path.inputs().iter().filter(|entry| !entry.is_versioned()) {
        visit(&ClassFile::parse(entry.read(&mut buffer).unwrap()).unwrap());
    }
}

/// Lifts every method, and returns the number of checks that were left out as unreachable.
fn lift_all(input: PathBuf, jdk: Option<Jdk>) -> usize {
    let mut unreachable = 0;
    for_each_class(input, jdk, |class| {
        for method in class.methods.iter().filter(|method| method.code().unwrap().is_some()) {
            let place = || format!("{}.{}", mutf8::display(class.name), mutf8::display(method.name));
            let body = lift(class, method, ALL_CHECKS).unwrap_or_else(|error| panic!("{}: {error}", place()));
            unreachable += well_formed::check(class, method, &body);
        }
    });
    unreachable
}

#[test]
fn every_method_of_the_corpus_lifts() {
    // javac leaves no dead code, so there every site has its statement.
    for jar in corpus::libraries() {
        assert_eq!(lift_all(jar.clone(), None), 0, "{jar:?}");
    }
    corpus::extras().into_iter().for_each(|jar| _ = lift_all(jar, None));
}

#[test]
fn every_method_of_java_base_lifts() {
    for jdk in [jdk17(), jdk25()] {
        assert_eq!(lift_all("jrt:/java.base".into(), Some(Jdk::open(&jdk.home).unwrap())), 0);
    }
}

#[test]
fn sites_equal_those_of_the_oracle() {
    let jars = [corpus::libraries(), corpus::extras()].concat();
    let output = run(jdk25().tool("CheckSites").args(&jars));
    let mut expected: Vec<&str> = output.lines().collect();
    let mut found = Vec::new();
    for jar in jars {
        for_each_class(jar, None, |class| {
            for method in &class.methods {
                let place = [class.name, method.name, method.descriptor].map(mutf8::decode).join("\t");
                for site in check_sites(class, method).unwrap() {
                    let form = match (site.kind, site.literal) {
                        (_, true) => "literal",
                        (CheckKind::Index, _) => "computed",
                        _ => "-",
                    };
                    found.push(format!("{place}\t{}\t{}\t{form}", site.pc, site.kind));
                }
            }
        });
    }
    expected.sort_unstable();
    found.sort_unstable();
    found.iter().zip(&expected).for_each(|(found, expected)| assert_eq!(found, expected));
    assert_eq!(found.len(), expected.len());
}

#[test]
fn damaged_code_is_an_error_or_a_well_formed_body() {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut lifted, mut refused) = (0, 0);
    for_each_class(corpus::jar("junit"), None, |class| {
        for (index, method) in class.methods.iter().enumerate() {
            let Some(code) = method.code().unwrap() else { continue };
            let start = code.bytes.as_ptr().addr() - class.bytes.as_ptr().addr();
            let end = start + code.bytes.len() + 2 + 8 * code.exception_table.len();
            for _ in 0..100 {
                let mut bytes = class.bytes.to_vec();
                for _ in 0..random.usize(1..3) {
                    bytes[random.usize(start - 8..end)] = random.u8(..203);
                }
                let class = ClassFile::parse(&bytes).unwrap();
                let method = &class.methods[index];
                _ = check_sites(&class, method);
                let Ok(body) = lift(&class, method, ALL_CHECKS) else {
                    refused += 1;
                    continue;
                };
                well_formed::check(&class, method, &body);
                assert!(!Names::new(&class, method, &body).listing().is_empty());
                lifted += 1;
            }
        }
    });
    assert!(lifted > 5000 && refused > 5000, "{lifted} {refused}");
}
