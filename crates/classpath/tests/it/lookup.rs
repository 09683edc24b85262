use bytecert_classpath::{ClassPath, Input, Jdk, Lookup, Options, Origin};
use bytecert_testkit::jdk17;

use crate::support::{Scratch, class, mark, zip};

#[test]
fn the_platform_comes_first_then_inputs_then_libraries_in_order() {
    let scratch = Scratch::new();
    let input =
        zip(&[("java/lang/String.class", &class("java/lang/String", 1)), ("A.class", &class("A", 1))]);
    let jar = zip(&[("A.class", &class("A", 3)), ("B.class", &class("B", 3)), ("C.class", &class("C", 3))]);
    scratch.file("early/B.class", &class("B", 2));
    scratch.file("late/C.class", &class("C", 4));
    scratch.file("late/D.class", &class("D", 4));
    let class_path = ClassPath::open(&Options {
        inputs: vec![
            scratch.file("in.jar", &input).into(),
            Input::Memory { label: "m.jbc".into(), classes: vec![class("M", 5)] },
        ],
        libraries: vec![
            scratch.path("early"),
            scratch.path("gone.jar"),
            scratch.file("l.jar", &jar),
            scratch.path("late"),
        ],
        jdk: Jdk::open(&jdk17().home).ok(),
        preload: false,
    });
    assert_eq!(["A", "B", "C", "D", "M"].map(|name| mark(&class_path, name).unwrap()), [1, 2, 3, 4, 5]);
    let origin = |name: &str| class_path.find(name.as_bytes()).found().unwrap().origin;
    assert_eq!(
        ["java/lang/String", "A", "D"].map(origin),
        [Origin::Platform, Origin::Input, Origin::Library]
    );
    assert_eq!(class_path.find_input(b"java/lang/String"), Some(0));
    assert_eq!((class_path.problems().len(), class_path.warnings().len()), (0, 1));
    for name in ["E", "../late/D", "", &scratch.path("late/D").to_string_lossy()] {
        assert!(matches!(class_path.find(name.as_bytes()), Lookup::Missing), "{name}");
    }
}

#[test]
fn a_class_under_another_path_is_found_by_its_own_name() {
    let scratch = Scratch::new();
    let jar = zip(&[
        ("A.class", &class("A", 1)),
        ("Wrong.class", &class("p/Right", 2)),
        ("Z.class", &class("Z", 3)),
    ]);
    for preload in [false, true] {
        let inputs = vec![scratch.file("a.jar", &jar).into()];
        let class_path = ClassPath::open(&Options { inputs, preload, ..Options::default() });
        assert_eq!((mark(&class_path, "p/Right"), mark(&class_path, "Wrong")), (Some(2), None));
    }
}

#[test]
fn a_manifest_extends_the_class_path_even_in_a_cycle() {
    let scratch = Scratch::new();
    let first =
        scratch.file("a.jar", &zip(&[("META-INF/MANIFEST.MF", b"Class-Path: gone.jar my%20lib/b.jar\n")]));
    scratch.file(
        "my lib/b.jar",
        &zip(&[("META-INF/MANIFEST.MF", b"Class-Path: ../a.jar\n"), ("B.class", &class("B", 2))]),
    );
    let class_path = ClassPath::open(&Options { libraries: vec![first], ..Options::default() });
    assert_eq!((mark(&class_path, "B"), class_path.warnings()), (Some(2), &[][..]));
}

#[test]
fn names_beyond_the_basic_plane_match_their_files() {
    let scratch = Scratch::new();
    let name = b"\xed\xa0\x81\xed\xb0\x80";
    scratch.file("dir/\u{10400}.class", &class(name, 1));
    for library in [scratch.path("dir"), scratch.file("a.jar", &zip(&[("\u{10400}.class", &class(name, 1))]))]
    {
        let class_path = ClassPath::open(&Options { libraries: vec![library], ..Options::default() });
        assert!(class_path.find(name).found().is_some());
    }
}
