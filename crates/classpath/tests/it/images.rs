use std::fs;
use std::path::Path;

use bytecert_classpath::{ClassPath, Input, Jdk, Options};
use bytecert_testkit::{jdk17, jdk25, run};

use crate::support::{Scratch, open};

fn module(home: &Path, name: &str) -> ClassPath {
    let inputs = vec![Input::from(format!("jrt:/{name}"))];
    ClassPath::open(&Options { inputs, jdk: Some(Jdk::open(home).unwrap()), ..Options::default() })
}

/// Only the platform, so that a class is found through the image's own index.
fn platform(home: &Path) -> ClassPath {
    ClassPath::open(&Options { jdk: Some(Jdk::open(home).unwrap()), ..Options::default() })
}

#[test]
fn images_read_as_the_jimage_tool_extracts_them() {
    for jdk in [jdk17(), jdk25()] {
        let scratch = Scratch::new();
        let mut jimage = jdk.command("jimage");
        jimage.args(["extract", "--include", "regex:/java.logging/.*", "--dir"]).arg(scratch.path(""));
        run(jimage.arg(jdk.home.join("lib/modules")));
        let (ours, theirs) = (module(&jdk.home, "java.logging"), open(&scratch.path("java.logging")));
        assert_eq!((ours.release(), ours.inputs().len()), (jdk.release, theirs.inputs().len()));
        let ours = platform(&jdk.home);
        for entry in theirs.inputs() {
            assert_eq!(ours.find(entry.name()).found().unwrap().bytes, entry.bytes().unwrap());
        }
        assert!(ours.find(b"java/lang/NoSuchClass").found().is_none());
        assert!(ours.find(b"java.lang/Object").found().is_none());
        assert!(module(&jdk.home, "java.nothing").problems()[0].cause.contains("no such module"));
    }
}

#[test]
fn compressed_images_hold_the_same_classes() {
    let jdk = jdk17();
    let plain = module(&jdk.home, "java.base");
    for level in ["1", "2"] {
        let scratch = Scratch::new();
        let compress =
            format!("--compress={level}:filter=/java.base/java/util/*,/java.base/java/lang/Object.class");
        let mut jlink = jdk.command("jlink");
        run(jlink
            .args(["-J-XX:TieredStopAtLevel=1", "--add-modules", "java.base", &compress, "--output"])
            .arg(scratch.path("jdk")));
        let compressed = platform(&scratch.path("jdk"));
        let utilities: Vec<_> =
            plain.inputs().iter().filter(|entry| entry.path().starts_with("java/util/")).collect();
        assert!(utilities.len() > 1000);
        for entry in utilities {
            let found = compressed.find(entry.name()).found();
            assert!(
                found.is_some_and(|found| Ok(found.bytes) == entry.bytes()),
                "{} at level {level}",
                entry.path()
            );
        }
    }
}

#[test]
fn what_is_no_jdk_is_refused_by_name() {
    let scratch = Scratch::new();
    assert!(Jdk::open(&scratch.path("")).unwrap_err().cause.contains("not a JDK"));
    let image = fs::read(jdk17().home.join("lib/modules")).unwrap();
    for length in [0, 10, 1000, 2_000_000] {
        scratch.file("lib/modules", &image[..length]);
        assert!(Jdk::open(&scratch.path("")).unwrap_err().location.ends_with("modules"));
    }
}
