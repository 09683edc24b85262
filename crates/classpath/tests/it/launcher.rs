use bytecert_classpath::launcher::{split_argument_file, split_class_path};
use bytecert_testkit::{class_path, jdk17, run};

use crate::support::Scratch;

#[test]
fn wildcards_take_only_the_jars_directly_inside() {
    let scratch = Scratch::new();
    let [b, a, ..] =
        ["lib/b.JAR", "lib/a.jar", "lib/c.zip", "lib/deeper/d.jar"].map(|path| scratch.file(path, b""));
    let elements = split_class_path(&class_path([scratch.path("lib/*"), "".into(), "x".into()]));
    assert_eq!(elements, [a, b, ".".into(), "x".into()]);
}

#[test]
fn argument_files_split_as_the_java_launcher_splits_them() {
    let text = "Echo plain\t\"two words\" 'it\"s' a\"b c\"d # comment\r\n\"\" back\\slash \"c:\\\\x\\ty\" \"con\\\n   tinued\"\n\"open quote\nlast";
    let source =
        "class Echo { public static void main(String[] a) { for (String s : a) System.out.println(s); } }";
    let (jdk, scratch) = (jdk17(), Scratch::new());
    let file = format!("@{}", scratch.file("args", text.as_bytes()).display());
    let echoed = run(jdk.java().arg("-cp").arg(jdk.compile(&[("Echo.java", source)], &[])).arg(file));
    assert_eq!(split_argument_file(text)[1..], echoed.lines().collect::<Vec<_>>());
}
