//! Running the binary.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use bytecert_testkit::{jdk17, root};

/// The binary, at the root of the repository, with JDK 17 as its default and no colour settings.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bytecert"));
    command.current_dir(root()).env("JAVA_HOME", jdk17().home);
    command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
    command
}

/// Runs the binary with these arguments.
pub fn bytecert(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    Run::of(command().args(arguments))
}

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        Self {
            status: status.code().expect("no signal ended it"),
            stdout: text(stdout),
            stderr: text(stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output contains `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} in standard output:\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    /// Asserts that standard error contains `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in standard error:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}\n{}\n{}", self.stdout, self.stderr))
    }
}

/// A throw-away Maven-style project in a git repository of its own.
pub struct Project(tempfile::TempDir);

impl Project {
    pub fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        fs::create_dir(project.path(".git")).unwrap();
        project
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), contents).unwrap();
        self
    }

    /// Copies what is in `directory` to `path`.
    pub fn copy(&self, directory: &Path, path: &str) -> &Self {
        for entry in directory.read_dir().unwrap().flatten() {
            let to = Path::new(path).join(entry.file_name()).to_string_lossy().into_owned();
            match entry.path().is_dir() {
                true => self.copy(&entry.path(), &to),
                false => self.write(&to, fs::read(entry.path()).unwrap()),
            };
        }
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// Makes `source` the file `src/main/java/p/A.java`, and compiles it into `target/classes`.
    pub fn build(&self, source: &str) -> &Self {
        _ = fs::remove_dir_all(self.path("target"));
        for class in jdk17().compile(&[("p/A.java", source)], &["-g"]).join("p").read_dir().unwrap().flatten()
        {
            self.write(
                &format!("target/classes/p/{}", class.file_name().display()),
                fs::read(class.path()).unwrap(),
            );
        }
        self.write("src/main/java/p/A.java", source)
    }

    /// The binary in the project's directory, with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = command();
        command.current_dir(self.0.path()).args(arguments.split(' '));
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }
}

/// Compiles the cases whose path starts so.
pub fn cases(prefix: &str) -> PathBuf {
    let directory = root().join("tests/cases/src");
    let files = directory.read_dir().unwrap().flat_map(|group| group.unwrap().path().read_dir().unwrap());
    let name = |file: &Path| file.strip_prefix(&directory).unwrap().to_str().unwrap().to_owned();
    let files = files.map(|file| file.unwrap().path()).filter(|file| name(file).starts_with(prefix));
    let mut sources: Vec<_> = files.map(|file| (name(&file), fs::read_to_string(file).unwrap())).collect();
    sources.sort();
    let sources: Vec<_> = sources.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    jdk17().compile(&sources, &["-g"])
}

/// Text as Windows tools save it: with a byte-order mark and CRLF, in UTF-8 and in UTF-16.
pub fn as_windows_saves(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), text.clone().into_bytes()]
}
