//! Programs that fail on a real JVM for a reason that is easy to overlook. Their sources are in `../witnessed`.

use std::fs;
use std::path::Path;

use bytecert_prover::{Options, Outcome, Verdict};
use bytecert_testkit::{jdk17, run};
use tempfile::TempDir;

use crate::support::{closed, open, prove};

const ASM: [&str; 2] = [
    "--add-exports=java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED",
    "--add-exports=java.base/jdk.internal.org.objectweb.asm.tree=ALL-UNNAMED",
];

/// A directory of its own with the class and its nested ones.
fn classes(name: &str) -> TempDir {
    let files =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/witnessed")).unwrap().flatten();
    let read = |file: fs::DirEntry| {
        (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap())
    };
    let mut sources: Vec<_> = files.map(read).collect();
    sources.sort();
    let sources: Vec<_> = sources.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    let directory = tempfile::tempdir().unwrap();
    for file in fs::read_dir(jdk17().compile(&sources, &ASM)).unwrap().flatten() {
        if file.file_name().to_str().unwrap().split(['$', '.']).next() == Some(name) {
            fs::copy(file.path(), directory.path().join(file.file_name())).unwrap();
        }
    }
    directory
}

/// Runs `main`, and requires that a check is left open on the line where it fails.
#[track_caller]
fn assert_failure_is_open(outcome: &Outcome, class_path: &[&Path], main: &str) {
    let mut java = jdk17().java();
    java.args(["-Xint", "-Xmx8m", "-XX:+UseSerialGC", "-cp"]).arg(std::env::join_paths(class_path).unwrap());
    let trace = String::from_utf8(java.arg(main).output().unwrap().stderr).unwrap();
    let cause = trace.rsplit("Caused by: ").next().unwrap();
    assert!(cause.contains("ArithmeticException") || cause.contains("ArrayIndexOutOfBounds"), "{trace}");
    let frame = cause.lines().nth(1).unwrap().trim_start_matches("\tat ").trim_end_matches(')');
    let (class, line) = (frame.split('.').next().unwrap(), frame.rsplit(':').next().unwrap().parse().ok());
    let methods = &outcome.classes.iter().find(|found| found.name == class).unwrap().methods;
    let mut on_line = methods.iter().flat_map(|method| &method.checks).filter(|check| check.line == line);
    let is_index = cause.contains("ArrayIndex");
    let check = on_line.find(|check| check.kind.name() == if is_index { "index" } else { "divide" }).unwrap();
    assert_ne!(check.verdict, Verdict::Proved, "{trace}");
}

#[track_caller]
fn assert_open(main: &str, options: &Options) {
    let classes = classes(main);
    assert_failure_is_open(&prove(&open(&[classes.path()], &[], true), options), &[classes.path()], main);
}

#[test]
fn a_string_constant_may_run_out_of_memory() {
    assert_open("Starved", &Options::default());
}

#[test]
fn a_constant_may_be_younger_than_an_allocation() {
    assert_open("LateAlias", &Options::default());
}

#[test]
fn deserialisation_calls_a_constructor() {
    assert_open("Revived", &Options::default());
    // Nor may a certificate claim that it never runs.
    let classes = classes("Revived");
    let path = open(&[classes.path()], &[], true);
    let world = bytecert_constraints::World::new(&path);
    let constructor = world.declared_method(world.find(b"Revived").unwrap(), b"<init>", b"()V");
    assert_eq!(world.callers(constructor.unwrap()), None);
}

#[test]
fn main_reaches_what_the_jdk_finds_by_name() {
    for main in ["Annotated", "Components", "Managed"] {
        assert_open(main, &closed(main));
    }
}

#[test]
fn main_reaches_providers_among_inputs_and_libraries() {
    let (program, library) = (classes("Served"), tempfile::tempdir().unwrap());
    let (program, library) = (program.path(), library.path());
    let services = library.join("META-INF/services");
    fs::create_dir_all(&services).unwrap();
    fs::write(services.join("java.nio.charset.spi.CharsetProvider"), "Served$Provider").unwrap();
    let assert_open = || {
        let outcome = prove(&open(&[program], &[library], true), &closed("Served"));
        assert_eq!(outcome.warnings, []);
        assert_failure_is_open(&outcome, &[program, library], "Served");
    };
    assert_open();
    fs::rename(program.join("Served$Provider.class"), library.join("Served$Provider.class")).unwrap();
    assert_open();
}

#[test]
fn a_package_may_go_on_in_a_library_directory() {
    let (split, rest) = (classes("Split"), classes("Rest"));
    let (split, rest) = (split.path(), rest.path());
    assert_failure_is_open(
        &prove(&open(&[split], &[rest], true), &Options::default()),
        &[split, rest],
        "Rest",
    );

    let alone = prove(&open(&[split], &[split], true), &Options::default());
    assert_eq!(alone.classes[0].methods[0].checks[0].verdict, Verdict::Proved);
}

#[test]
fn a_bootstrap_argument_may_run_code() {
    let (linked, tool) = (classes("Linked"), classes("Concatenation"));
    run(jdk17()
        .java()
        .args(ASM)
        .arg("-cp")
        .arg(tool.path())
        .arg("Concatenation")
        .arg(linked.path().join("Linked.class")));
    let outcome = prove(&open(&[linked.path()], &[], true), &Options::default());
    assert_failure_is_open(&outcome, &[linked.path()], "Linked");
}

#[test]
fn a_jmod_need_not_be_part_of_the_jdk() {
    let (program, plugin, module) = (classes("Modular"), classes("Plugin"), tempfile::tempdir().unwrap());
    let (jmod, inside) = (module.path().join("plugin.jmod"), module.path().join("classes"));
    fs::create_dir(&inside).unwrap();
    fs::copy(plugin.path().join("Plugin.class"), inside.join("Plugin.class")).unwrap();
    run(jdk17().command("jar").current_dir(&module).args(["cMf", "plugin.jmod", "classes"]));
    fs::write(&jmod, [&b"JM\x01\x00"[..], &fs::read(&jmod).unwrap()].concat()).unwrap();
    let outcome = prove(&open(&[program.path(), &jmod], &[], true), &Options::default());
    assert_failure_is_open(&outcome, &[program.path(), plugin.path()], "Modular");
}
