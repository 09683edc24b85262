//! The promises of `docs/compatibility.md`, held against what each release left in `tests/compatibility`.

mod certificates;
mod interface;
mod store;

#[path = "../../../../../tests/compatibility/0.1.0/library.rs"]
mod library_0_1_0;

use std::fs;
use std::path::PathBuf;
use std::sync::Once;

use bytecert_testkit::{jdk17, root};

use crate::support::Project;

/// The directory of one release.
struct Release(PathBuf);

/// A line of `commands.txt`.
struct Stored {
    /// `None` for a command that writes a stored file.
    status: Option<i32>,
    file: Option<String>,
    arguments: String,
}

impl Release {
    fn named(version: &str) -> Self {
        static STORED: Once = Once::new();
        STORED.call_once(store::if_asked);
        Self(root().join("tests/compatibility").join(version))
    }

    fn all() -> Vec<Self> {
        let own = Self::named(env!("CARGO_PKG_VERSION")).0;
        assert!(own.is_dir(), "this version has no stored files: see docs/compatibility.md");
        let entries = own.parent().unwrap().read_dir().unwrap();
        entries.map(|entry| Self(entry.unwrap().path())).collect()
    }

    fn read(&self, file: &str) -> String {
        let path = self.0.join(file);
        fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    fn commands(&self) -> Vec<Stored> {
        let command = |line: &str| {
            let [status, file, arguments] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            Stored {
                status: (status != "store").then(|| status.parse().unwrap()),
                file: (file != "-").then(|| file.into()),
                arguments: arguments.into(),
            }
        };
        let text = self.read("commands.txt");
        text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(command).collect()
    }

    /// A copy that commands may write in.
    fn project(&self) -> Project {
        let project = Project::new();
        project.copy(&self.0, "");
        std::os::unix::fs::symlink(jdk17().home, project.path("jdk")).unwrap();
        project
    }
}

#[test]
fn old_clients_of_the_library_compile_and_work() {
    library_0_1_0::run(&Release::named("0.1.0").0, &jdk17().home);
}
