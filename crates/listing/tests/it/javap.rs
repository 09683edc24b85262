//! What `javap` prints of real classes assembles back to the same code.

use bytecert_classfile::{ClassFile, Code};
use bytecert_testkit::{corpus, jdk17, run};

use crate::disassemble;

/// `javap` drops the spaces that end a string.
fn without_trailing_spaces(line: String) -> String {
    let Some(mut start) = line.strip_prefix("Ldc String([").and_then(|line| line.strip_suffix("])")) else {
        return line;
    };
    while let Some(shorter) = start.strip_suffix(", 32").or((start == "32").then_some("")) {
        start = shorter;
    }
    start.into()
}

/// The `javap` of JDK 25 leaves out the target of `jsr`.
#[test]
fn old_libraries_survive_a_round_trip() {
    let directory = tempfile::tempdir().unwrap();
    for jar in ["junit", "commons-lang", "jama"] {
        run(jdk17().command("jar").arg("xf").arg(corpus::jar(jar)).current_dir(&directory));
    }
    let (mut files, mut pending) = (Vec::new(), vec![directory.path().to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "class") {
            files.push(path);
        }
    }
    let text =
        run(jdk17().command("javap").args(["-J-Dstdout.encoding=UTF-8", "-c", "-p", "-s"]).args(&files));
    let listing = bytecert_listing::assemble(&text).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(listing.classes.len(), files.len());
    let mut methods = 0;
    for (file, assembled) in files.iter().zip(&listing.classes) {
        let bytes = std::fs::read(file).unwrap();
        let (original, copy) =
            (ClassFile::parse(&bytes).unwrap(), ClassFile::parse(&assembled.bytes).unwrap());
        assert_eq!((original.name, original.super_name), (copy.name, copy.super_name));
        assert_eq!(original.interfaces, copy.interfaces);
        assert!(original.fields.iter().all(|field| copy.field(field.name, field.descriptor).is_some()));
        for method in &original.methods {
            let place = format!("{} {}", assembled.name, String::from_utf8_lossy(method.name));
            let twin = copy.method(method.name, method.descriptor).expect(&place);
            let lines = |class, method| disassemble(class, method).into_iter().map(without_trailing_spaces);
            for (expected, found) in lines(&original, method).zip(lines(&copy, twin)) {
                assert_eq!(expected, found, "{place}");
            }
            assert_eq!(lines(&original, method).count(), lines(&copy, twin).count(), "{place}");
            let stack = |code: Option<Code<'_>>| code.map(|code| code.max_stack);
            assert!(stack(twin.code().unwrap()) <= stack(method.code().unwrap()), "{place}");
            methods += 1;
        }
    }
    assert!(methods > 1500, "{methods}");
}
