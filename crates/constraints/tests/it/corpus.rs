//! Real libraries translate to well-formed systems.

use bytecert_classpath::{ClassPath, Input, Jdk};
use bytecert_constraints::{Options, World, translate};
use bytecert_ir::CheckKind;
use bytecert_testkit::{corpus, jdk25};

#[test]
fn every_method_of_the_corpus_has_a_well_formed_system() {
    let path = ClassPath::open(&bytecert_classpath::Options {
        inputs: corpus::libraries().into_iter().map(Input::Path).collect(),
        libraries: corpus::dependencies(),
        jdk: Some(Jdk::open(&jdk25().home).unwrap()),
        preload: true,
    });
    let world = World::new(&path);
    let all = Options { checks: CheckKind::ALL.into(), ..Options::default() };
    let mut count = 0;
    for id in world.inputs().flat_map(|class| world.methods(class)) {
        let method = world.method(id);
        if method.access.is_abstract() || method.access.is_native() {
            continue;
        }
        for options in [&all, &Options::default()] {
            let procedure = translate(&world, id, options).map_err(|error| error.to_string());
            let [class, name] = [world.class(id.class).file.name, method.name].map(<[u8]>::escape_ascii);
            assert_eq!(procedure.and_then(|procedure| procedure.system.validate()), Ok(()), "{class}.{name}");
        }
        count += 1;
    }
    assert!(count > 30_000, "only {count} methods");
}
