use bytecert_verifier::{ClassReport, Options, Verdict, Verifier};

use super::inputs::{Error, Inputs};

/// What the JVM would do with a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClassVerdict {
    /// It passes the format checks and verification.
    Accepted,
    /// It does not.
    Rejected,
    /// The decision needs a class that is [missing](Class::missing), or is past a limit.
    Unresolved,
}

/// One class file and its verdict.
#[derive(Clone, Debug)]
pub struct Class(ClassReport);

impl Class {
    /// The internal name, such as `java/lang/String`.
    pub fn name(&self) -> &str {
        &self.0.class
    }

    /// The path inside its archive or directory.
    pub fn path(&self) -> &str {
        &self.0.path
    }

    /// A verdict is about the class's own bytes: bad code in a superclass counts against that one alone.
    pub fn verdict(&self) -> ClassVerdict {
        match self.0.verdict {
            Verdict::Accepted => ClassVerdict::Accepted,
            Verdict::Rejected => ClassVerdict::Rejected,
            Verdict::Unresolved => ClassVerdict::Unresolved,
        }
    }

    /// For people: what is wrong, each with its method and offset where it has them.
    pub fn errors(&self) -> impl Iterator<Item = String> {
        self.0.errors.iter().map(|error| {
            let site = &error.site;
            let offset = site.pc.map_or(String::new(), |pc| format!(", offset {pc}"));
            match site.method.as_ref().zip(site.descriptor.as_ref()) {
                Some((method, descriptor)) => format!("{method}{descriptor}{offset}: {}", error.message),
                None => error.message.clone(),
            }
        })
    }

    /// The internal names of the classes that were needed and could not be loaded.
    pub fn missing(&self) -> impl Iterator<Item = &str> {
        self.0.missing.iter().map(|missing| missing.class.as_str())
    }
}

/// The answer of [`verify`].
#[derive(Clone, Debug)]
pub struct Verification {
    classes: Vec<Class>,
    unreadable: Vec<Error>,
}

impl Verification {
    /// Every class file of the inputs but `module-info.class`, in order.
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// The inputs and archive entries that could not be read.
    pub fn unreadable(&self) -> &[Error] {
        &self.unreadable
    }
}

/// Says whether the JVM's format checks and bytecode verifier would accept each class. No code runs.
///
/// ```
/// use bytecert::{ClassVerdict, Inputs};
///
/// # std::env::set_current_dir(bytecert_testkit::root()).unwrap();
/// # let jdk_home = bytecert_testkit::jdk17().home;
/// let bytes = std::fs::read("examples/Search.class")?;
/// let inputs = Inputs::new().class_file("whole", &bytes[..]).class_file("cut", &bytes[..100]).jdk(jdk_home);
/// let verification = bytecert::verify(&inputs)?;
/// let [whole, cut] = verification.classes() else { unreachable!() };
/// assert_eq!((whole.verdict(), cut.verdict()), (ClassVerdict::Accepted, ClassVerdict::Rejected));
/// assert_eq!(cut.errors().count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If no input can be read, or the chosen JDK is not one.
pub fn verify(inputs: &Inputs) -> Result<Verification, Error> {
    inputs.with_class_path(false, |class_path, mut unreadable| {
        let mut classes = Vec::new();
        for result in Verifier::new(class_path).verify_all(Options::default()) {
            match result {
                Ok(report) => classes.push(Class(report)),
                Err(problem) => unreadable.push(Error::new(problem)),
            }
        }
        Ok(Verification { classes, unreadable })
    })
}
