//! The input is a JDK's `lib/modules`.

mod write;

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use bytecert_classpath::{ClassPath, Input, Jdk, Options};
use write::{Compressor, Writer};

use crate::seeds::{self, Seeds};

/// Images are only ever read from files.
static HOME: LazyLock<PathBuf> = LazyLock::new(|| {
    let home = std::env::temp_dir().join(format!("bytecert-fuzz-{}", std::process::id()));
    fs::create_dir_all(home.join("lib")).unwrap();
    home
});

pub fn run(input: &[u8]) {
    let file = HOME.join("lib/modules");
    // Some file systems flush a file that is overwritten.
    _ = fs::remove_file(&file);
    fs::write(file, input).unwrap();
    let Ok(jdk) = Jdk::open(&HOME) else { return };
    let inputs = vec![Input::from(if input.len().is_multiple_of(2) { "jrt:/java.base" } else { "jrt:/" })];
    let path = ClassPath::open(&Options { inputs, jdk: Some(jdk), ..Options::default() });
    let mut buffer = Vec::new();
    for entry in path.inputs() {
        assert_eq!(entry.read(&mut buffer).ok(), entry.bytes().ok(), "{}", entry.location());
        path.find(entry.name());
        path.platform_module(entry.name()).and_then(|module| path.platform_module_info(module));
    }
}

/// The smallest image that `jlink` makes has megabytes, so these are made here.
pub fn seeds() -> Seeds {
    use Compressor::{Sharing, Zip};
    let mut classes = seeds::files("examples", ".class");
    classes.sort_by_key(Vec::len);
    let mut images = Vec::new();
    for big_endian in [false, true] {
        for compressors in [&[][..], &[Zip], &[Sharing], &[Sharing, Zip]] {
            let mut writer = Writer::new(big_endian);
            writer.package("java.lang");
            writer.class("java/lang", "Object", &classes[0][..24], &[]);
            writer.class("java/lang", "Other", &classes[0], compressors);
            writer.class("", "module-info", &classes[0][..24], &[]);
            images.push(writer.finish());

            run(&images[images.len() - 1]);
            let jdk = Jdk::open(&HOME).unwrap();
            let path = ClassPath::open(&Options { jdk: Some(jdk), ..Options::default() });
            assert_eq!(path.find(b"java/lang/Other").found().map(|found| found.bytes), Some(&classes[0][..]));
        }
    }
    images
}
