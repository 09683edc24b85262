//! `bytecert-check`.

use std::process::Command;

use bytecert_certify::write::{Coverage, Evidence, MethodEvidence, write};
use bytecert_classpath::{ClassPath, Input, Options};
use bytecert_constraints::World;
use bytecert_ir::CheckKind;
use bytecert_testkit::jdk17;

#[test]
fn it_lists_the_verdicts_and_tells_refusal_from_misuse() {
    let source = "class A { static int f(int x) { return x == 0 ? 1 / x : 2 / x; } }";
    let classes = jdk17().compile(&[("A.java", source)], &[]);
    let path = ClassPath::open(&Options {
        inputs: vec![Input::from(&classes)],
        preload: true,
        ..Options::default()
    });
    let world = World::new(&path);
    let methods = world.inputs().flat_map(|class| world.methods(class));
    let methods = methods.map(|method| MethodEvidence::new(method, Coverage::Provable)).collect();
    let bytes =
        write(&path, &world, &[CheckKind::Divide], None, Evidence { claims: Vec::new(), methods }).bytes;

    let run = |bytes: &[u8], flag: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_bytecert-check"));
        let output =
            command.arg(&classes).arg("--jdk").arg(jdk17().home).arg(flag).arg(file.path()).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    assert_eq!(
        run(&bytes, "--cert"),
        (0, "unproved\tdivide\tA.f(I)I\t6\nproved\tdivide\tA.f(I)I\t12\n".into())
    );
    assert!(matches!(run(&bytes[..20], "--cert"), (1, text) if text.contains("damaged or cut short")));
    assert!(matches!(run(&bytes, "--certificate"), (2, text) if text.contains("unknown flag")));
}
