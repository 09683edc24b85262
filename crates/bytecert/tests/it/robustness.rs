//! What may go wrong around a run: the disk, the pipe, the names in the input, and bytecert itself.

use std::fs;
use std::process::{Command, Stdio};

use bytecert_testkit::{jdk17, root};
use serde_json::json;

use crate::prove::MIXED;
use crate::support::{Project, Run};

/// A project with classes, a certificate for them, and the examples.
fn project() -> Project {
    let project = Project::new();
    project
        .build(MIXED)
        .copy(&root().join("examples"), "examples")
        .run("prove target/classes --cert a.cert")
        .exits(1);
    project
}

/// A limit on the size of files stops the first write: with a signal, or if that is ignored, with an error.
#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_or_a_full_disk_leaves_the_old_file_and_no_other() {
    let project = project();
    for arguments in [
        "prove target/classes --cert",
        "prove target/classes --write-baseline",
        "prove target/classes --format html -o",
        "verify target/classes --format sarif -o",
        "check target/classes --cert a.cert --emit-coq",
        "flow examples/count.while -a live -o",
    ] {
        for (disk_is_full, file) in [(false, "old"), (false, "new"), (true, "old"), (true, "new")] {
            project.write("out/old", "old");
            let trap = if disk_is_full { "trap '' XFSZ;" } else { "" };
            let script = format!("{trap} ulimit -c 0; ulimit -f 0; exec \"$0\" {arguments} out/{file}");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_bytecert")]).env("JAVA_HOME", jdk17().home);
            let ended = shell.current_dir(project.path("")).output().unwrap();
            let names_the_file =
                String::from_utf8_lossy(&ended.stderr).contains(&format!("cannot write out/{file}"));
            assert_eq!(
                (ended.status.code(), names_the_file),
                (disk_is_full.then_some(2), disk_is_full),
                "{script}"
            );
            let left = project.path("out").read_dir().unwrap().count();
            assert_eq!((left, &*project.read("out/old")), (1, "old"), "{script}");
        }
    }
    project.run("prove target/classes -o /dev/full").exits(2).complains("No space left");
}

#[test]
#[cfg(unix)]
fn a_report_replaces_its_file_through_a_link_and_keeps_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let project = project();
    project.write("out/report", "old");
    fs::set_permissions(project.path("out/report"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("out/report", project.path("link")).unwrap();
    project.run("prove gone.jar -o link").exits(2);
    assert_eq!(project.read("out/report"), "old");
    assert_eq!(project.run("prove target/classes -o link").exits(1).stdout, "");
    assert_eq!(project.read("out/report"), project.run("prove target/classes").stdout);
    assert_eq!(project.path("out/report").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(project.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn no_command_writes_over_what_it_reads() {
    let project = project();
    project.run("prove target/classes --write-baseline b").exits(0);
    for (arguments, cause) in [
        ("prove target/classes/p/A.class -o target/classes/p/A.class", "it is an input"),
        ("prove target/classes --baseline b -o b", "it is an input"),
        ("verify target/classes --baseline b -o ./b", "it is an input"),
        ("check target/classes --cert a.cert --emit-coq a.cert", "it is an input"),
        ("flow examples/count.while -a live -o examples/count.while", "it is an input"),
        ("run examples/count.while -o examples/count.while", "it is an input"),
        ("prove target/classes -o same --cert same", "two flags name it"),
        ("prove target/classes --cert -", "standard output is for the report"),
        ("prove target/classes -o nowhere/report", "nowhere/report: its directory does not exist"),
    ] {
        project.run(arguments).exits(2).complains(cause);
    }
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let project = project();
    for arguments in [
        "prove target/classes --method at",
        "prove target/classes --method at -o /dev/stdout",
        "explain target/classes",
        "verify target/classes",
        "check target/classes --cert a.cert",
        "flow examples/count.while -a live",
        "optimize examples/count.while",
        "run examples/factorial.jbc 3",
        "completions bash",
        "man",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(project.command(arguments).stdout(Stdio::from(writer)));
        assert_eq!((run.status, &*run.stderr), (0, ""), "{arguments}");
    }
}

/// Escape, CSI, carriage return, bell, three bidirectional controls, and a line that starts with `%%`.
const HOSTILE: &str = "\x1b\u{9b}\r\x07\u{202e}\u{200f}\u{61c}\n%%";
/// An identifier of as many bytes.
const MARK: &str = "ZZZZZZZZZZZZZZZZ";

fn poisoned(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    while let Some(at) = bytes.windows(MARK.len()).position(|window| window == MARK.as_bytes()) {
        bytes[at..at + MARK.len()].copy_from_slice(HOSTILE.as_bytes());
    }
    bytes
}

/// The first line that has a piece of [`HOSTILE`] as it is. Colours are allowed.
fn harmful_line(output: &str) -> Option<String> {
    let mut pieces = output.split("\x1b[");
    let first = pieces.next().unwrap();
    let colourless = pieces.map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'));
    let plain: String =
        [first].into_iter().chain(colourless.map(|rest| rest.strip_prefix('m').unwrap())).collect();
    let is_control = |c: char| c != '%' && HOSTILE.contains(c);
    plain
        .split('\n')
        .find(|line| line.contains(is_control) || line.trim_start().starts_with("%%"))
        .map(String::from)
}

#[test]
#[cfg(unix)]
fn control_characters_in_the_input_never_reach_the_terminal() {
    let in_a_line = HOSTILE.replace(['\r', '\n'], "");
    let source = "public class A# extends Base# {
        static int size# = 1;
        private static int half#(int x#) { return 8 / x#; }
        public static int use#() { return half#(2) / size#; }
        public static int last#(int[] a#) { return a#[a#.length]; } // COMMENT
        public static int at#(int[] a#, int i#) { return a#[i#] + Gone#.f#(\"#\"); }
        public static int sum#(int[] a#) { int s# = 0; for (int x# : a#) s# += x#; return s#; }
    }
    class Base# {}
    class Gone# { static int f#(String s) { return 0; } }
    class Orphan# extends Gone# {}";
    let source = source.replace('#', MARK);
    let project = Project::new();
    let name = |text: &str| text.replace('#', HOSTILE);
    let compiled = jdk17().compile(&[(&format!("A{MARK}.java"), &source)], &["-g"]);
    for class in ["A", "Base", "Orphan"] {
        let bytes = poisoned(&fs::read(compiled.join(format!("{class}{MARK}.class"))).unwrap());
        project
            .write(&name(&format!("in#/{class}#.class")), &bytes)
            .write(&name("cut#.class"), &bytes[..bytes.len() - 9]);
    }
    project.write(&name("in#/A#.java"), source.replace("COMMENT", &in_a_line));
    project.write(&name("a#.while"), format!("x := 1 / 0 // {in_a_line}\n"));
    project.write(&name("bad#.while"), format!("x := {in_a_line}\n"));
    let listing = "class A { static void f() {\ngetstatic java/lang/System.out:Ljava/io/PrintStream;\nldc \"TEXT\"\n\
                   invokevirtual java/io/PrintStream.println(Ljava/lang/String;)V\nldc \"TEXT\"\nireturn\n} }";
    project.write(&name("a#.jbc"), listing.replace("TEXT", &in_a_line));
    project.write(&name("bad#.jbc"), format!("method {in_a_line}\n"));
    let escaped = json!(HOSTILE).to_string();
    let suppressions =
        ["\"**\"", &escaped].map(|class| format!("[[suppress]]\nclass = {class}\nreason = {escaped}\n"));
    project
        .write(&name("a#.toml"), suppressions.concat())
        .write(&name("bad#.toml"), format!("{escaped} = 1"));
    project.write(&name("a#.baseline"), format!("bytecert-baseline 1\nA f()V index fails {in_a_line}\n"));
    project.write(&name("bad#.baseline"), format!("bytecert-baseline 1\nA f()V index {in_a_line} x\n"));
    project.write(&name("bad#.jar"), "junk");

    let in_formats = |arguments: &str, formats: &str| -> Vec<String> {
        formats.split(' ').map(|format| format!("{arguments} --format {format}")).collect()
    };
    let matrix = [
        in_formats(
            "prove in# cut#.class bad#.jar bad#.jbc -v --cert a#.cert --baseline a#.baseline",
            "text json sarif html",
        ),
        in_formats(
            "prove in# -v --config a#.toml -cp gone#:bad#.jar --source-path gone#",
            "text json sarif html",
        ),
        in_formats("prove a#.while", "text json sarif html"),
        in_formats("explain in#", "text json html"),
        in_formats("explain a#.while", "text json html"),
        in_formats("verify in# cut#.class a#.jbc --link --interfaces --frames", "text json sarif html"),
        in_formats("check in# bad#.jar --cert a#.cert", "text json"),
        in_formats("flow in# --method at* -a intervals --trace", "text json markdown latex dot svg html"),
        in_formats("flow a#.jbc --method f -a reaching", "text dot svg"),
        in_formats("run a#.jbc --trace", "text json markdown latex"),
    ];
    let singles = [
        "check in# --cert a#.cert --dump",
        "check in# --cert a#.cert --emit-coq /dev/stdout",
        "check in#/Base#.class --cert a#.cert",
        "prove in# --write-baseline /dev/stdout",
        "prove in# --config bad#.toml",
        "prove in# --baseline bad#.baseline",
        "prove in# --baseline gone#",
        "prove in# --jdk gone#",
        "prove in# --main #",
        "prove in# --method #x",
        "prove in# -o gone#/report",
        "prove in# --checks #",
        "prove in# --#",
        "prove gone#.java",
        "explain in# --class #x",
        "flow in# -a live",
        "flow in# -a live --method #x",
        "flow a#.while -a #",
        "flow a#.while -a signs --inputs #",
        "optimize bad#.while",
        "optimize a#.while --keep #",
        "run bad#.jbc",
        "run a#.jbc --method #",
        "run a#.while --set #",
        "@gone#",
        "in#",
    ];
    let mut faults = Vec::new();
    for arguments in matrix.iter().flatten().map(String::as_str).chain(singles) {
        let run = Run::of(project.command(&name(arguments)).env("CLICOLOR_FORCE", "1"));
        let output = run.stdout + &run.stderr;
        if !["%%", "%25%25", "\\%\\%"].iter().any(|end| output.contains(end)) {
            faults.push(format!("{arguments}: no name is shown, so nothing is tested: {output:.200}"));
        }
        faults.extend(harmful_line(&output).map(|line| format!("{arguments}: {line:?}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// A debug assertion in the prover fails on a method of this name.
#[test]
#[cfg(debug_assertions)]
fn an_internal_error_costs_one_method_and_says_so() {
    let body = "(int[] a) { return a.length > 0 ? a[0] : 0; }";
    let project = Project::new();
    project.build(&format!(
        "package p; public class A {{ public int bytecert$panic{body} public int other{body} }}"
    ));
    let run = project.run("prove target/classes --cert a.cert --format json").exits(0);
    let run = run.complains("A.class: method bytecert$panic([I)I is left unproved after an internal error");
    let verdicts = |run: &Run| [0, 1].map(|at| run.json()["checks"][at]["verdict"].clone());
    assert_eq!(verdicts(&run), ["unproved", "proved"]);
    assert_eq!(run.json()["checks"][0]["category"], "internal");
    assert_eq!(
        verdicts(&project.run("check target/classes --cert a.cert --format json").exits(0)),
        verdicts(&run)
    );
    project.run("prove target/classes --deny unproved").exits(1).prints("internal error");
    project
        .run("prove target/classes --format sarif")
        .exits(0)
        .prints("left unproved after an internal error");
    project
        .run("explain target/classes")
        .exits(0)
        .prints("not analysed: internal error")
        .prints("index: proved");
}

#[test]
fn a_class_cannot_name_another_file_as_its_source() {
    let project = Project::new();
    let mut class = fs::read(project.build(MIXED).path("target/classes/p/A.class")).unwrap();
    let at = class.windows(6).position(|window| window == b"A.java").unwrap();
    class[at..at + 6].copy_from_slice(b"../key");
    project.write("target/classes/p/A.class", class);
    for file in ["key", "src/main/java/key", "src/main/java/p/key"] {
        project.write(file, "secret\n".repeat(9));
    }
    for format in ["text", "html"] {
        let run = project.run(&format!("prove target/classes -v --format {format}")).prints("out of bounds");
        assert!(!run.stdout.contains("secret"));
    }
}
