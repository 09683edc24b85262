use crate::support::{Scratch, class, mark, open, paths, zip};

#[test]
fn classes_are_known_by_the_names_they_declare() {
    let scratch = Scratch::new();
    scratch.file("target/classes/p/A.class", &class("p/A", 1));
    scratch.file("target/a-copy.class", &class("B", 2));
    scratch.file("target/B.class", &class("B", 3));
    let class_path = open(&scratch.path("target"));
    assert_eq!(paths(&class_path), ["B.class", "a-copy.class", "classes/p/A.class"]);
    assert_eq!((mark(&class_path, "p/A"), mark(&class_path, "B")), (Some(1), Some(3)));
    assert!(class_path.inputs().iter().all(|entry| !entry.is_loose()));

    let loose = open(&scratch.path("target/classes/p/A.class"));
    assert!(loose.inputs()[0].is_loose());
    assert_eq!((paths(&loose), mark(&loose, "p/A")), (vec!["A.class"], Some(1)));
}

#[test]
fn jars_count_only_in_a_directory_without_classes() {
    let scratch = Scratch::new();
    scratch.file("lib/a.jar", &zip(&[("p/A.class", &class("p/A", 1))]));
    assert_eq!(paths(&open(&scratch.path(""))), ["lib/a.jar!/p/A.class"]);
    scratch.file("B.class", &class("B", 1));
    assert_eq!(paths(&open(&scratch.path(""))), ["B.class"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_once() {
    use std::os::unix::fs::symlink;
    let scratch = Scratch::new();
    scratch.file("in/p/A.class", &class("p/A", 1));
    scratch.file("elsewhere/B.class", &class("q/B", 2));
    for (target, link) in
        [("in", "in/p/cycle"), ("in/p", "in/alias"), ("elsewhere", "in/q"), ("gone", "in/C.class")]
    {
        symlink(scratch.path(target), scratch.path(link)).unwrap();
    }
    let class_path = open(&scratch.path("in"));
    assert_eq!(paths(&class_path), ["C.class", "p/A.class", "q/B.class"]);
    assert!(class_path.inputs()[0].bytes().is_err());
}
