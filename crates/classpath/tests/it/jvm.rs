//! Odd archives must show us the class that they show a JVM.

use std::path::PathBuf;

use bytecert_classpath::{ClassPath, Jdk, Options};
use bytecert_testkit::{jdk17, jdk25, run};

use crate::support::{Scratch, class, mark, zip};

/// Prints the last byte of `A.class` in each jar, or 0.
const PROBE: &str = r#"
import java.net.*;

class Probe {
    public static void main(String[] jars) throws Exception {
        for (String jar : jars) {
            // The launcher makes each element of the class path canonical.
            URL[] path = {new java.io.File(jar).getCanonicalFile().toURI().toURL()};
            var found = new URLClassLoader(path, null).getResourceAsStream("A.class");
            byte[] bytes = found == null ? new byte[1] : found.readAllBytes();
            System.out.println(bytes[bytes.length - 1]);
        }
    }
}"#;

fn odd_archives() -> Vec<(&'static str, Vec<u8>)> {
    let [one, two, three] = [1, 2, 3].map(|mark| class("A", mark));
    let plain = zip(&[("A.class", &one)]);
    let patched = |at: usize, bytes: &[u8]| {
        let mut archive = plain.clone();
        archive[at..at + bytes.len()].copy_from_slice(bytes);
        archive
    };
    let end = plain.len() - 22;
    let with_comment = |text: &[u8]| [&patched(end + 20, &[text.len() as u8]), text].concat();
    let versioned = |manifest: &str, version: &str| {
        let path = format!("META-INF/versions/{version}/A.class");
        zip(&[("meta-inf/Manifest.mf", manifest.as_bytes()), (&path, &two), ("A.class", &one)])
    };
    let pointing = |manifest: &str| zip(&[("META-INF/MANIFEST.MF", manifest.as_bytes())]);
    vec![
        ("twice", zip(&[("A.class", &one), ("A.class", &two)])),
        ("slash last", zip(&[("A.class", &one), ("A.class/", &two)])),
        ("slash first", zip(&[("A.class/", &one), ("A.class", &two)])),
        ("slash twice", zip(&[("A.class/", &one), ("A.class/", &two)])),
        ("one archive after another", [plain.clone(), zip(&[("A.class", &three)])].concat()),
        ("junk after the end", [&plain[..], b"junk"].concat()),
        ("an end record in the comment", with_comment(&[&b"PK\x05\x06"[..], &[0; 30]].concat())),
        ("a count that is too low", patched(end + 8, &[0; 4])),
        ("another local name", patched(30, b"B")),
        ("other local sizes", patched(14, &[0; 12])),
        ("version 8", versioned("Multi-Release: true\n", "8")),
        ("version 7", versioned("Multi-Release: true\n", "7")),
        ("version 09", versioned("Multi-Release: true\n", "09")),
        ("version 21", versioned("multi-release: TRUE\r", "21")),
        ("a folded Multi-Release", versioned("Multi-Rel\n ease: true\n", "9")),
        ("a space after true", versioned("Multi-Release: true \n", "9")),
        ("no line end", versioned("Multi-Release: true", "9")),
        ("an unended continuation", versioned("Multi-Release: true\n ", "9")),
        ("a later section", versioned("A: b\n\nName: c\nMulti-Release: true\n", "9")),
        ("a library", pointing("Class-Path: gone.jar tw\n ice.jar\n")),
        ("a folded Class-Path", pointing("Class-\n Path: twice.jar\n")),
        ("a directory", pointing("Class-Path: classes/\n")),
        ("a directory without its slash", pointing("Class-Path: classes\n")),
    ]
}

#[test]
fn odd_archives_yield_the_class_that_the_jvm_loads() {
    let scratch = Scratch::new();
    scratch.file("classes/A.class", &class("A", 4));
    let write = |(name, bytes): (&str, Vec<u8>)| scratch.file(&format!("{name}.jar"), &bytes);
    let mut jars: Vec<PathBuf> = odd_archives().into_iter().map(write).collect();
    #[cfg(unix)]
    {
        let link = scratch.path("classes/a link.jar");
        std::os::unix::fs::symlink(scratch.path("a library.jar"), &link).unwrap();
        jars.push(link);
    }
    let probe = jdk17().compile(&[("Probe.java", PROBE)], &[]);
    for jdk in [jdk17(), jdk25()] {
        let theirs = run(jdk.java().arg("-cp").arg(&probe).arg("Probe").args(&jars));
        assert_eq!(theirs.lines().count(), jars.len());
        let differs = |(jar, theirs): &(&PathBuf, &str)| {
            let (libraries, jdk) = (vec![jar.into()], Jdk::open(&jdk.home).ok());
            let class_path = ClassPath::open(&Options { libraries, jdk, ..Options::default() });
            mark(&class_path, "A").unwrap_or(0).to_string() != *theirs
        };
        let differences: Vec<_> = jars.iter().zip(theirs.lines()).filter(differs).collect();
        assert_eq!(differences, [], "JDK {}", jdk.release);
    }
}
