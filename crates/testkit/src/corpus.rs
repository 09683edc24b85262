//! Real jars, fetched with Maven by pinned coordinates.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{QUICK_START, cache, lock_cache, run};

const DEPENDENCY_PLUGIN: &str = "org.apache.maven.plugins:maven-dependency-plugin:2.8";

/// The eight libraries on which precision and speed are measured.
pub const LIBRARIES: [&str; 8] = [
    "org.apache.commons:commons-lang3:3.22.0",
    "com.google.guava:guava:33.8.0-jre",
    "org.apache.commons:commons-math3:3.6.1",
    "commons-codec:commons-codec:1.23.0",
    "org.apache.commons:commons-compress:1.28.0",
    "com.fasterxml.jackson.core:jackson-core:2.23.0",
    "org.tukaani:xz:1.12",
    "gov.nist.math:jama:1.0.3",
];

/// What the other jars need on their class path.
pub const DEPENDENCIES: [&str; 6] = [
    "com.google.guava:failureaccess:1.0.3",
    "commons-io:commons-io:2.22.0",
    "org.brotli:dec:0.1.2",
    "org.ow2.asm:asm:9.8",
    "com.github.luben:zstd-jni:1.5.7-4",
    "org.scala-lang:scala-library:2.13.18",
];

/// Jars from other compilers and other decades. JUnit 3.8.1 uses `jsr`.
pub const EXTRAS: [&str; 7] = [
    "org.jetbrains.kotlin:kotlin-stdlib:2.4.21",
    "org.scala-lang:scala3-library_3:3.3.9",
    "org.apache.groovy:groovy:5.1.3",
    "junit:junit:3.8.1",
    "commons-lang:commons-lang:2.0",
    "es.urjc.etsii.grafo:scimark:2.2",
    ECJ,
];

/// What the programs in `tools/` compile against.
pub const TOOL_LIBRARIES: [&str; 3] =
    ["org.ow2.asm:asm:9.8", "org.ow2.asm:asm-tree:9.8", "org.ow2.asm:asm-analysis:9.8"];

/// The Eclipse compiler.
pub const ECJ: &str = "org.eclipse.jdt:ecj:3.46.100";

pub fn libraries() -> Vec<PathBuf> {
    fetch(&LIBRARIES)
}

pub fn dependencies() -> Vec<PathBuf> {
    fetch(&DEPENDENCIES)
}

pub fn extras() -> Vec<PathBuf> {
    fetch(&EXTRAS)
}

/// The jar of one artifact of the lists above, such as `"guava"`.
pub fn jar(artifact: &str) -> PathBuf {
    let mut pinned = LIBRARIES.iter().chain(&DEPENDENCIES).chain(&EXTRAS);
    let found = pinned.find(|coordinates| parts(coordinates)[1] == artifact);
    fetch(&[found.unwrap_or_else(|| panic!("{artifact} is not in the corpus"))]).remove(0)
}

/// The jars of `group:artifact:version[:classifier]` coordinates, without their dependencies.
pub fn fetch(coordinates: &[&str]) -> Vec<PathBuf> {
    let directory = cache().join("jars");
    let jar = |coordinates: &&str| directory.join(format!("{}.jar", parts(coordinates)[1..].join("-")));
    if coordinates.iter().any(|c| !jar(c).is_file()) {
        let _lock = lock_cache("jars");
        let items: String =
            coordinates.iter().filter(|c| !jar(c).is_file()).map(|c| element("artifactItem", c)).collect();
        if !items.is_empty() {
            let plugin = "<artifactId>maven-dependency-plugin</artifactId><version>2.8</version>";
            let items = format!("<configuration><artifactItems>{items}</artifactItems></configuration>");
            let stage =
                maven(&format!("<build><plugins><plugin>{plugin}{items}</plugin></plugins></build>"), "copy");
            fs::create_dir_all(&directory).expect("the cache is writable");
            for file in files_in(&stage.path().join("out")) {
                fs::rename(&file, directory.join(file.file_name().expect("it is a file")))
                    .expect("the cache is writable");
            }
        }
    }
    coordinates.iter().map(jar).collect()
}

/// The jar of `group:artifact:version` and all that it needs at run time.
pub fn fetch_with_dependencies(coordinates: &str) -> Vec<PathBuf> {
    let directory = cache().join(parts(coordinates)[1..].join("-"));
    let _lock = lock_cache("jars");
    if !directory.is_dir() {
        let stage = maven(
            &format!("<dependencies>{}</dependencies>", element("dependency", coordinates)),
            "copy-dependencies",
        );
        fs::rename(stage.path().join("out"), &directory).expect("the cache is writable");
    }
    files_in(&directory)
}

/// Runs a goal of the dependency plugin on a throw-away project. The jars land in its `out`.
fn maven(body: &str, goal: &str) -> tempfile::TempDir {
    let stage = tempfile::tempdir_in(cache()).expect("the cache is writable");
    let identity = "<groupId>bytecert</groupId><artifactId>fetch</artifactId><version>1</version>";
    let pom = format!("<project><modelVersion>4.0.0</modelVersion>{identity}{body}</project>");
    fs::write(stage.path().join("pom.xml"), pom).expect("the cache is writable");
    let goal = format!("{DEPENDENCY_PLUGIN}:{goal}");
    run(mvn().args(["-q", &goal, "-DoutputDirectory=out"]).current_dir(stage.path()));
    stage
}

/// Maven in batch mode, set to start quickly.
pub fn mvn() -> Command {
    let mut mvn = Command::new("mvn");
    let own = std::env::var("MAVEN_OPTS").unwrap_or_default();
    // A JVM refuses two collectors, so the user's options get only the first flag.
    let flags = if own.is_empty() { &QUICK_START[..] } else { &QUICK_START[..1] };
    mvn.arg("-B").env("MAVEN_OPTS", format!("{} {own}", flags.join(" ")));
    mvn
}

fn parts(coordinates: &str) -> Vec<&str> {
    coordinates.split(':').collect()
}

fn element(tag: &str, coordinates: &str) -> String {
    let names = ["groupId", "artifactId", "version", "classifier"];
    let fields: String = names
        .iter()
        .zip(parts(coordinates))
        .map(|(name, value)| format!("<{name}>{value}</{name}>"))
        .collect();
    format!("<{tag}>{fields}</{tag}>")
}

fn files_in(directory: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        directory.read_dir().expect("Maven wrote jars").flatten().map(|entry| entry.path()).collect();
    files.sort();
    files
}
