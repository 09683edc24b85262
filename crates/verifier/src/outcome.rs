//! What verification finds: plain data, for the reports.
//!
//! Names of classes, methods and files are the input's own text and may hold any character. Messages,
//! types and instructions are already escaped for a terminal.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Accepted,
    Rejected,
    /// The decision needs a class that cannot be loaded, or more work than the limits allow.
    Unresolved,
}

impl Verdict {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Accepted => "accepted",
            Self::Rejected => "rejected",
            Self::Unresolved => "unresolved",
        }
    }
}

/// What the JVM would throw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum JvmError {
    Verify,
    ClassFormat,
    UnsupportedClassVersion,
    ClassCircularity,
    IncompatibleClassChange,
    IllegalAccess,
    Instantiation,
    NoClassDefFound,
    NoSuchField,
    NoSuchMethod,
    /// No verdict of the JVM's: one of our [limits](crate::limits) was reached, or we failed.
    Undecided,
}

impl JvmError {
    /// The simple name of the exception class.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Verify => "VerifyError",
            Self::ClassFormat => "ClassFormatError",
            Self::UnsupportedClassVersion => "UnsupportedClassVersionError",
            Self::ClassCircularity => "ClassCircularityError",
            Self::IncompatibleClassChange => "IncompatibleClassChangeError",
            Self::IllegalAccess => "IllegalAccessError",
            Self::Instantiation => "InstantiationError",
            Self::NoClassDefFound => "NoClassDefFoundError",
            Self::NoSuchField => "NoSuchFieldError",
            Self::NoSuchMethod => "NoSuchMethodError",
            Self::Undecided => "Undecided",
        }
    }

    pub(crate) fn rejects(self) -> bool {
        !matches!(self, Self::NoClassDefFound | Self::Undecided)
    }
}

/// The result for one class file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassReport {
    /// The internal name that the class declares, or else the one that its path implies.
    pub class: String,
    /// The entry's path inside its archive or directory.
    pub path: String,
    /// The input and the path together.
    pub location: String,
    /// The `SourceFile` attribute.
    pub source_file: Option<String>,
    pub verdict: Verdict,
    /// The fault of the class as a whole, or the first fault of each bad method.
    pub errors: Vec<Diagnostic>,
    /// The classes that HotSpot would have had to load and could not, sorted by name.
    pub missing: Vec<MissingClass>,
    /// Whether HotSpot's answer depends on the order in which it takes the methods, which varies by run.
    pub order_dependent: bool,
    /// With [`Options::link`](crate::Options::link).
    pub link_errors: Vec<LinkError>,
    /// With [`Options::interfaces`](crate::Options::interfaces).
    pub interface_uses: Vec<InterfaceUse>,
    /// With [`Options::interfaces`](crate::Options::interfaces).
    pub intersections: Vec<Intersection>,
    /// The methods that were too large for that analysis.
    pub interfaces_skipped: Vec<Site>,
    /// With [`Options::frames`](crate::Options::frames).
    pub frames: Vec<MethodFrames>,
}

impl ClassReport {
    pub(crate) fn new(class: &str, path: &str, location: String) -> Self {
        Self {
            class: class.into(),
            path: path.into(),
            location,
            source_file: None,
            verdict: Verdict::Accepted,
            errors: Vec::new(),
            missing: Vec::new(),
            order_dependent: false,
            link_errors: Vec::new(),
            interface_uses: Vec::new(),
            intersections: Vec::new(),
            interfaces_skipped: Vec::new(),
            frames: Vec::new(),
        }
    }
}

/// A place in a class: the class itself, a method, or an instruction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub method: Option<String>,
    pub descriptor: Option<String>,
    pub pc: Option<u32>,
    pub line: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub error: JvmError,
    pub site: Site,
    /// One line that stands by itself.
    pub message: String,
    pub expected: Option<String>,
    pub found: Option<String>,
    /// Where the offending type came from.
    pub origin: Option<String>,
    /// The instruction among its neighbours.
    pub code: Vec<CodeLine>,
    /// The types before the instruction.
    pub frame: Option<Frame>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeLine {
    pub pc: u32,
    pub instruction: String,
}

/// The types at one point. `registers` has one entry per register; a `long` is one entry of `stack`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub registers: Vec<String>,
    pub stack: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MissingClass {
    pub class: String,
    /// Why a class that is on the path does not load. `None` if it is on no path.
    pub cause: Option<String>,
}

/// A reference that would throw when its instruction runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkError {
    pub error: JvmError,
    /// The same for every reference that fails for the same reason.
    pub cause: String,
    pub site: Site,
}

/// A value that is used as an interface which it may not implement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InterfaceUse {
    pub site: Site,
    pub interface: String,
    /// The types that the value may have and that do not implement it.
    pub found: Vec<String>,
}

/// A slot at a join whose best type is an intersection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intersection {
    pub site: Site,
    /// `register 2` or `stack 0`.
    pub slot: String,
    /// The most specific types that every incoming value has.
    pub inferred: Vec<String>,
    /// The most specific types that later uses need.
    pub needed: Vec<String>,
    /// One type that lies between the two, if there is one.
    pub pruned: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodFrames {
    pub method: String,
    pub descriptor: String,
    /// Each instruction with the types before it; none where verification did not get.
    pub instructions: Vec<(CodeLine, Option<Frame>)>,
}
