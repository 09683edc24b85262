//! Zip archives and their manifests, as an input and as a library.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use bytecert_classpath::{ClassPath, Input, Options};
use bytecert_testkit::{jdk25, root, run as output_of};

use crate::seeds::Seeds;

pub fn run(input: &[u8]) {
    static FILE: LazyLock<std::path::PathBuf> =
        LazyLock::new(|| std::env::temp_dir().join(format!("bytecert-fuzz-{}.war", std::process::id())));
    fs::write(&*FILE, input).unwrap();
    let open = |preload| {
        ClassPath::open(&Options { inputs: vec![Input::from(&*FILE)], preload, ..Options::default() })
    };
    let (loaded, lazy) = (open(true), open(false));
    let mut buffer = Vec::new();
    for entry in loaded.inputs() {
        assert_eq!(entry.bytes().ok(), entry.read(&mut buffer).ok(), "{}", entry.location());
        loaded.find(entry.name());
    }
    for entry in lazy.inputs() {
        let read = entry.read(&mut buffer).ok();
        assert_eq!(read, entry.bytes().ok(), "{}", entry.location());
    }
    let library = ClassPath::open(&Options { libraries: vec![FILE.clone()], ..Options::default() });
    library.library_names().for_each(|name| _ = library.find(name));
}

/// A multi-release jar with a jar inside, stored and deflated, alone and after a launcher script.
pub fn seeds() -> Seeds {
    let stage = std::env::temp_dir().join(format!("bytecert-seeds-{}", std::process::id()));
    let class = fs::read(root().join("examples/Search.class")).unwrap();
    for directory in ["", "META-INF/versions/11", "WEB-INF/classes", "WEB-INF/lib"] {
        fs::create_dir_all(stage.join(directory)).unwrap();
        fs::write(stage.join(directory).join("Search.class"), &class).unwrap();
    }
    fs::write(stage.join("manifest"), "Multi-Release: true\nClass-Path: other.jar\n").unwrap();
    let jar = |flags: &str, name: &str, members: &[&str]| {
        let mut jar = Command::new(jdk25().home.join("bin/jar"));
        output_of(jar.current_dir(&stage).args([flags, name, "manifest"]).args(members));
        fs::read(stage.join(name)).unwrap()
    };
    let mut seeds = Vec::new();
    for flags in ["cfm", "cfm0"] {
        seeds.push(jar(flags, "WEB-INF/lib/inner.jar", &["Search.class"]));
        seeds.push(jar(flags, "outer.jar", &["Search.class", "META-INF/versions"]));
        seeds.push(jar(flags, "outer.jar", &["WEB-INF/classes", "WEB-INF/lib/inner.jar"]));
    }
    seeds.push([b"#!/bin/sh\nexit\n", &seeds[0][..]].concat());
    fs::remove_dir_all(stage).unwrap();
    seeds
}
