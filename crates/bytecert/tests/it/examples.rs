//! The bundled examples.

use std::fs;

use bytecert_testkit::{jdk17, root};

#[test]
fn committed_classes_are_what_their_sources_compile_to() {
    for name in ["Search", "Mistakes"] {
        let (source, class) = (format!("{name}.java"), format!("{name}.class"));
        let examples = root().join("examples");
        let text = fs::read_to_string(examples.join(&source)).unwrap();
        let compiled = jdk17().compile(&[(&source, &text)], &["-g", "--release", "11"]);
        assert!(
            fs::read(compiled.join(&class)).unwrap() == fs::read(examples.join(&class)).unwrap(),
            "with JDK 17, run: javac -g --release 11 examples/{source}"
        );
    }
}
