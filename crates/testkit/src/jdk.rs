//! The JDKs that tests compare against.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{cache, lock_cache, root, run};

/// The flags of a JVM that does not run for long.
pub const QUICK_START: [&str; 2] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

/// An installed JDK.
#[derive(Clone, Debug)]
pub struct Jdk {
    pub home: PathBuf,
    pub release: u16,
}

pub fn jdk17() -> Jdk {
    Jdk::find(17)
}

pub fn jdk25() -> Jdk {
    Jdk::find(25)
}

impl Jdk {
    /// Looks at `JAVA_HOME_<release>`, the variable that GitHub's runners set, `JAVA_HOME`, and the usual
    /// directories.
    pub fn find(release: u16) -> Self {
        let variables =
            [format!("JAVA_HOME_{release}"), format!("JAVA_HOME_{release}_X64"), "JAVA_HOME".into()];
        let named = variables.iter().filter_map(std::env::var_os).map(PathBuf::from);
        let directories = ["/usr/lib/jvm", "/opt", "/Library/Java/JavaVirtualMachines"];
        let mut installed: Vec<_> =
            directories.iter().flat_map(fs::read_dir).flatten().flatten().map(|e| e.path()).collect();
        installed.sort();
        let installed = installed.into_iter().flat_map(|home| [home.join("Contents/Home"), home]);
        let home = named.chain(installed).find(|home| release_of(home) == Some(release));
        let home =
            home.unwrap_or_else(|| panic!("JDK {release} is needed: install it and set JAVA_HOME_{release}"));
        Self { home, release }
    }

    /// One of the JDK's programs, such as `jar` or `jlink`.
    pub fn command(&self, program: &str) -> Command {
        Command::new(self.home.join("bin").join(program))
    }

    pub fn java(&self) -> Command {
        self.command("java")
    }

    /// `javac`, set to start quickly.
    pub fn javac(&self) -> Command {
        let mut javac = self.command("javac");
        javac.args(QUICK_START.map(|flag| format!("-J{flag}"))).args(["-encoding", "UTF-8", "-proc:none"]);
        javac
    }

    /// Compiles `(path, text)` sources and returns the directory of classes. It is cached under a hash of
    /// the sources and options, so treat it as read-only.
    pub fn compile(&self, sources: &[(&str, &str)], options: &[&str]) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        (&self.home, sources, options).hash(&mut hasher);
        let compiled = cache().join("compiled");
        let classes = compiled.join(format!("{:016x}", hasher.finish()));
        if classes.is_dir() {
            return classes;
        }
        let _lock = lock_cache("compiled");
        if !classes.is_dir() {
            fs::create_dir_all(&compiled).expect("the cache is writable");
            let stage = tempfile::tempdir_in(&compiled).expect("the cache is writable");
            let mut javac = self.javac();
            javac.args(options).arg("-d").arg(stage.path().join("classes"));
            for (path, text) in sources {
                let file = stage.path().join("src").join(path);
                fs::create_dir_all(file.parent().expect("it is under src")).expect("the cache is writable");
                fs::write(&file, text).expect("the cache is writable");
                javac.arg(file);
            }
            run(&mut javac);
            fs::rename(stage.path().join("classes"), &classes).expect("javac wrote classes");
        }
        classes
    }

    /// A command that runs `tools/NAME.java`, or the class `NAME` of the sources in `tools/NAME/`. It is
    /// compiled beforehand, so that timing it is fair.
    pub fn tool(&self, name: &str) -> Command {
        self.tool_with(&[], name)
    }

    /// As [`Self::tool`], for a short run that is not timed: the JVM spends little on compiling and collecting.
    pub fn quick_tool(&self, name: &str) -> Command {
        self.tool_with(&QUICK_START, name)
    }

    fn tool_with(&self, flags: &[&str], name: &str) -> Command {
        let tools = root().join("tools");
        let mut files: Vec<_> = match tools.join(name).read_dir() {
            Ok(directory) => directory.flatten().map(|entry| entry.path()).collect(),
            Err(_) => vec![tools.join(format!("{name}.java"))],
        };
        files.sort();
        let read = |file| fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        let texts: Vec<_> = files.iter().map(read).collect();
        let names = files.iter().filter_map(|file| file.file_name()?.to_str());
        let sources: Vec<_> = names.zip(texts.iter().map(String::as_str)).collect();
        let mut java = self.java();
        java.args(flags).arg("-cp").arg(self.compile(&sources, &[])).arg(name);
        java
    }
}

fn release_of(home: &Path) -> Option<u16> {
    let javac = home.join(format!("bin/javac{}", std::env::consts::EXE_SUFFIX));
    let text = fs::read_to_string(home.join("release")).ok().filter(|_| javac.is_file())?;
    let version = text.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
    version.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}
