//! The flags that decide which findings are shown, and with which sources.

use std::ffi::OsString;

use bytecert_classpath::ClassPath;
use bytecert_report::pattern::{ClassPattern, Filter, MethodPattern};
use bytecert_report::sources::Sources;

use super::config::Config;
use super::messages;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "What to report")]
pub struct FilterArgs {
    /// Report only on these classes: com.example.Parser, 'com.example.*', 'com.example.**'
    #[arg(long = "class", value_name = "PATTERN")]
    classes: Vec<String>,

    /// Report only on these methods: search, 'get*', Parser.next, 'next(I)V'
    #[arg(long = "method", value_name = "PATTERN")]
    methods: Vec<String>,

    /// Directories and jars with sources [default: Maven and Gradle layouts, NAME-sources.jar]
    #[arg(long, value_name = "PATH")]
    source_path: Vec<OsString>,
}

impl FilterArgs {
    /// `--class` takes the place of the configuration's `include` and `exclude`.
    pub fn filter(&self, config: &Config) -> Filter {
        let patterns =
            |patterns: &[String]| patterns.iter().map(|pattern| ClassPattern::new(pattern)).collect();
        let (include, exclude) = match self.classes.is_empty() {
            true => (patterns(&config.include), patterns(&config.exclude)),
            false => (patterns(&self.classes), Vec::new()),
        };
        Filter {
            include,
            exclude,
            methods: self.methods.iter().map(|pattern| MethodPattern::new(pattern)).collect(),
        }
    }

    /// The flags as they were given, for saying that they match nothing; `None` without any.
    pub fn given(&self) -> Option<String> {
        let classes = self.classes.iter().map(|pattern| format!("--class {pattern}"));
        let flags: Vec<_> =
            classes.chain(self.methods.iter().map(|pattern| format!("--method {pattern}"))).collect();
        (!flags.is_empty()).then(|| flags.join(" "))
    }

    pub fn sources<'a>(&self, class_path: &'a ClassPath, config: &Config) -> Sources<'a> {
        let given = self
            .source_path
            .iter()
            .flat_map(std::env::split_paths)
            .filter(|path| !path.as_os_str().is_empty());
        let roots: Vec<_> = given.chain(config.source_path.iter().cloned()).collect();
        for missing in roots.iter().filter(|root| !root.exists()) {
            messages::warning(format_args!("source path: {}: No such file or directory", missing.display()));
        }
        Sources::new(class_path, &roots)
    }
}
