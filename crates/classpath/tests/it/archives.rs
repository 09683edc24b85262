use std::fs;

use bytecert_classpath::{ClassPath, Input, Jdk, Lookup, Options, limits};
use bytecert_testkit::{corpus, jdk17, jdk25, run};

use crate::support::{Scratch, class, mark, open, paths, raw, zip, zip_raw};

#[test]
fn a_real_jar_reads_as_the_jar_tool_extracts_it() {
    let (scratch, jar) = (Scratch::new(), corpus::jar("commons-codec"));
    run(jdk17().command("jar").arg("xf").arg(&jar).current_dir(scratch.path("")));
    let (archive, extracted) = (open(&jar), open(&scratch.path("")));
    assert!(archive.inputs().len() > 100);
    assert_eq!(archive.inputs().len(), extracted.inputs().len());
    let mut buffer = Vec::new();
    for entry in archive.inputs() {
        assert_eq!(entry.read(&mut buffer).unwrap(), fs::read(scratch.path(entry.path())).unwrap());
    }
}

#[test]
fn launcher_scripts_and_zip64_are_read_alone_and_together() {
    let small = zip(&[("p/A.class", &class("p/A", 1))]);
    let mut members = vec![raw("filler", b""); 70_000];
    members.push(raw("p/A.class", &class("p/A", 1)));
    for archive in [small, zip_raw(&members)] {
        for script in ["", "#!/bin/sh\nexec java -jar \"$0\" \"$@\"\n"] {
            let scratch = Scratch::new();
            let class_path = scratch.open("app", &[script.as_bytes(), &archive].concat());
            assert_eq!((class_path.problems(), mark(&class_path, "p/A")), (&[][..], Some(1)));
        }
    }
}

#[test]
fn a_multi_release_jar_yields_what_the_chosen_jdk_loads() {
    let scratch = Scratch::new();
    let jar = |manifest: &str| {
        zip(&[
            ("META-INF/MANIFEST.MF", manifest.as_bytes()),
            ("META-INF/versions/21/p/A.class", &class("p/A", 21)),
            ("p/A.class", &class("p/A", 8)),
            ("META-INF/versions/11/p/A.class", &class("p/A", 11)),
            ("META-INF/versions/21/p/New.class", &class("p/New", 21)),
            ("META-INF/versions/9/module-info.class", &class("module-info", 0)),
        ])
    };
    let multi = "Manifest-Version: 1.0\r\nmulti-Release: TRUE\r\n\r\n";
    let elsewhere = "Manifest-Version: 1.0\n\nName: p/\nMulti-Release: true\n";
    for (manifest, jdk, a, new) in
        [(multi, jdk17(), 11, None), (multi, jdk25(), 21, Some(21)), (elsewhere, jdk25(), 8, None)]
    {
        for preload in [false, true] {
            let inputs = vec![Input::from(scratch.file("m.jar", &jar(manifest)))];
            let class_path = ClassPath::open(&Options {
                inputs,
                jdk: Jdk::open(&jdk.home).ok(),
                preload,
                libraries: vec![],
            });
            assert_eq!(class_path.inputs().len(), 4);
            assert_eq!((mark(&class_path, "p/A"), mark(&class_path, "p/New")), (Some(a), new));
            let selected = class_path.inputs().iter().filter(|entry| entry.is_selected());
            assert_eq!(selected.count(), 1 + new.iter().count());
        }
    }
}

#[test]
fn nested_jars_count_where_they_would_run() {
    let scratch = Scratch::new();
    let library = zip(&[("q/B.class", &class("q/B", 2)), ("p/A.class", &class("p/A", 9))]);
    for root in ["BOOT-INF", "WEB-INF"] {
        let (nested, own) = (format!("{root}/lib/b.jar"), format!("{root}/classes/p/A.class"));
        let outer = zip(&[(&nested, &library), (&own, &class("p/A", 1)), ("fixtures/data.jar", &library)]);
        let class_path = scratch.open("app.war", &outer);
        assert_eq!(paths(&class_path), [own, format!("{nested}!/q/B.class"), format!("{nested}!/p/A.class")]);
        assert_eq!((mark(&class_path, "p/A"), mark(&class_path, "q/B")), (Some(1), Some(2)));
    }
    let class_path = scratch.open("a.aar", &zip(&[("classes.jar", &library), ("lint.jar", &library)]));
    assert_eq!(paths(&class_path), ["classes.jar!/q/B.class", "classes.jar!/p/A.class"]);
}

#[test]
fn a_jmod_holds_the_classes_of_its_module() {
    let jdk = jdk17();
    let jmod = open(&jdk.home.join("jmods/java.sql.jmod"));
    let inputs = vec![Input::from("jrt:/java.sql")];
    let image = ClassPath::open(&Options { inputs, jdk: Jdk::open(&jdk.home).ok(), ..Options::default() });
    assert_eq!(jmod.inputs().len(), image.inputs().len());
    for entry in image.inputs() {
        assert_eq!(jmod.find(entry.name()).found().unwrap().bytes, entry.bytes().unwrap());
    }
}

#[test]
fn a_damaged_entry_costs_only_itself() {
    let good = class("p/Bad", 0);
    let (path, data, crc, size) = raw("p/Bad.class", &good);
    let damaged = [
        ((path.clone(), vec![0xff; 9], crc, size), "damaged compressed data"),
        ((path.clone(), data.clone(), crc ^ 1, size), "checksum"),
        ((path.clone(), data.clone(), crc, size - 1), "does not hold"),
        ((path.clone(), data.clone(), crc, 60 << 20), "does not hold"),
        ((path.clone(), data[..5].to_vec(), crc, size), "does not hold"),
        ((path, data, crc, 1 << 30), "limit of 64 MiB"),
    ];
    for (member, cause) in damaged {
        let scratch = Scratch::new();
        let class_path = scratch.open("a.jar", &zip_raw(&[member, raw("p/A.class", &class("p/A", 1))]));
        assert_eq!(mark(&class_path, "p/A"), Some(1));
        let Lookup::Unreadable(problem) = class_path.find(b"p/Bad") else { panic!("{cause}") };
        assert!(
            problem.location.ends_with("a.jar!/p/Bad.class") && problem.cause.contains(cause),
            "{problem}"
        );
    }
}

#[test]
fn files_that_are_no_archives_are_named() {
    let scratch = Scratch::new();
    let whole = zip(&[("p/A.class", &class("p/A", 1))]);
    for (data, cause) in
        [(&b""[..], "not a class file"), (b"<html>", "not a class file"), (&whole[..50], "truncated")]
    {
        let class_path = scratch.open("a.jar", data);
        assert!(
            matches!(class_path.problems(), [p] if p.location.ends_with("a.jar") && p.cause.contains(cause))
        );
    }
    assert_eq!(open(&scratch.path("gone.jar")).problems()[0].cause, "No such file or directory");
}

#[test]
fn no_changed_byte_makes_reading_panic_or_yield_other_contents() {
    let scratch = Scratch::new();
    let original = class("p/A", 1);
    let whole = zip(&[("p/A.class", &original), ("WEB-INF/lib/b.jar", &zip(&[("p/A.class", &original)]))]);
    for (at, value) in (0..whole.len()).flat_map(|at| [0, 0x7f, 0xff].map(|value| (at, value))) {
        let mut changed = whole.clone();
        changed[at] = value;
        for entry in scratch.open("a.war", &changed).inputs() {
            assert!(entry.bytes().is_err() || entry.bytes().unwrap() == original, "byte {at}");
        }
    }
}

#[test]
fn expansion_and_nesting_are_limited() {
    let scratch = Scratch::new();
    let huge = (0..100).map(|n| (format!("C{n}.class"), vec![0; 100], 0, 60 << 20));
    let class_path = scratch.open("bomb.jar", &zip_raw(&huge.collect::<Vec<_>>()));
    assert!(class_path.problems()[0].cause.contains("expands") && class_path.inputs().len() < 3);
    assert!(class_path.container(class_path.inputs()[0].container()).incomplete);

    let mut archive = zip(&[("A.class", &class("A", 1))]);
    for depth in 1..=limits::ARCHIVE_NESTING + 1 {
        archive = zip(&[("WEB-INF/lib/inner.jar", &archive)]);
        let class_path = scratch.open("deep.war", &archive);
        let within = depth <= limits::ARCHIVE_NESTING;
        assert_eq!((mark(&class_path, "A").is_some(), class_path.problems().is_empty()), (within, within));
    }
}

#[test]
fn manifests_and_paths_count_towards_the_expansion() {
    let scratch = Scratch::new();
    let is_refused =
        |war: &[u8]| scratch.open("a.war", war).problems().iter().any(|p| p.cause.contains("expands"));
    let claims_much = zip_raw(&[("META-INF/MANIFEST.MF".into(), vec![0; 100], 0, 60 << 20)]);
    assert!(is_refused(&zip(&[("WEB-INF/lib/a.jar", &claims_much[..]); 3])));

    let empty_classes = zip_raw(&vec![raw("A.class", b""); 3000]);
    let long_path = format!("WEB-INF/lib/{}.jar", "a".repeat(60_000));
    assert!(is_refused(&zip(&[(&long_path, &empty_classes)])));
    assert!(!is_refused(&zip(&[("WEB-INF/lib/a.jar", &empty_classes)])));
}

#[test]
fn members_that_overlap_count_their_compressed_size() {
    let mut members = vec![("A.class".to_owned(), Vec::new(), 0, 0); 200];
    members[199].1 = vec![0; 1 << 20];
    let mut archive = zip_raw(&members);
    let directory = archive.len() - 22 - 200 * (46 + "A.class".len());
    for header in archive[directory..].chunks_exact_mut(46 + "A.class".len()) {
        header[20..24].copy_from_slice(&(1u32 << 20).to_le_bytes());
    }
    assert!(Scratch::new().open("a.jar", &archive).problems()[0].cause.contains("expands"));
}

#[test]
fn a_damaged_manifest_is_reported_because_it_decides_which_classes_load() {
    let mut manifest = raw("META-INF/MANIFEST.MF", b"Multi-Release: true\n");
    manifest.2 ^= 1;
    let scratch = Scratch::new();
    let class_path = scratch.open("a.jar", &zip_raw(&[manifest, raw("A.class", &class("A", 1))]));
    assert!(class_path.problems()[0].cause.contains("manifest"));
    assert!(class_path.container(class_path.inputs()[0].container()).incomplete);
}

#[test]
fn sizes_and_offsets_are_read_from_a_zip64_field() {
    let member = raw("A.class", &class("A", 1));
    let plain = zip_raw(std::slice::from_ref(&member));
    let (rest, end) = plain.split_at(plain.len() - 22);
    let values = [member.3.into(), member.1.len() as u64, 0].map(u64::to_le_bytes).concat();
    let mut archive = [rest, b"\xfe\xca\0\0\x01\0\x18\0", &values, end].concat();
    let (header, end) = (rest.len() - 46 - "A.class".len(), archive.len() - 22);
    archive[header + 20..header + 28].fill(0xff);
    archive[header + 42..header + 46].fill(0xff);
    archive[header + 30] = 32;
    archive[end + 12] += 32;
    assert_eq!(mark(&Scratch::new().open("a.jar", &archive), "A"), Some(1));
}

#[test]
fn odd_members_are_read_as_the_jdk_reads_them() {
    let scratch = Scratch::new();
    let members: [(&str, &[u8]); 4] = [
        ("A.class", &class("A", 1)),
        ("A.class", &class("A", 2)),
        ("B.class/", &class("B", 3)),
        ("__MACOSX/._A.class", b"metadata"),
    ];
    let class_path = scratch.open("a.jar", &zip(&members));
    assert_eq!(
        (mark(&class_path, "A"), mark(&class_path, "B"), class_path.inputs().len()),
        (Some(2), Some(3), 3)
    );
}
