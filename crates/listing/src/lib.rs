//! Assembles `.jbc` bytecode listings to class files. Internal to bytecert.
//!
//! The assembler writes what it is told: whether the code is well typed is the verifier's question.
//! `docs/listings.md` describes the language.
//!
//! ```
//! let listing = bytecert_listing::assemble("method static int one()\n iconst 1\n ireturn").unwrap();
//! assert_eq!(listing.classes[0].name, "Main");
//! ```

mod ast;
mod cursor;
mod emit;
mod error;
mod parse;

pub use error::Error;

/// The class that holds the members written outside any class.
pub const DEFAULT_CLASS: &str = "Main";

/// An assembled listing.
#[derive(Clone, Debug)]
pub struct Listing {
    /// In the order of their declarations.
    pub classes: Vec<Class>,
    /// The legacy code page that was assumed, if the file is not Unicode.
    pub guessed_encoding: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub struct Class {
    /// The internal name.
    pub name: String,
    pub bytes: Vec<u8>,
    /// For each method of the class file, where its instructions were written.
    places: Vec<Vec<Place>>,
}

/// An instruction as the listing has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub pc: u32,
    pub line: u32,
    /// The number or name before the colon. A number need not equal `pc`.
    pub label: Option<String>,
    /// The instruction on one line, safe to print.
    pub text: String,
}

impl Listing {
    pub fn into_class_files(self) -> Vec<Vec<u8>> {
        self.classes.into_iter().map(|class| class.bytes).collect()
    }
}

impl Class {
    /// The instruction that covers `pc` in the class file's `method`th method.
    pub fn place(&self, method: usize, pc: u32) -> Option<&Place> {
        let places = self.places.get(method)?;
        places[..places.partition_point(|place| place.pc <= pc)].last()
    }
}

/// Decodes and assembles a file. `path` starts each error, and its last part is the classes' source file.
pub fn read(bytes: &[u8], path: &str) -> Result<Listing, Error> {
    let decoded = bytecert_syntax::text::decode(bytes).map_err(|cause| Error::undecodable(path, cause))?;
    let classes = translate(&decoded.text, path.rsplit(['/', '\\']).next())
        .map_err(|fault| Error::located(Some(path), &decoded.text, fault))?;
    Ok(Listing { classes, guessed_encoding: decoded.guessed })
}

/// Assembles text that is already decoded.
pub fn assemble(text: &str) -> Result<Listing, Error> {
    let classes = translate(text, None).map_err(|fault| Error::located(None, text, fault))?;
    Ok(Listing { classes, guessed_encoding: None })
}

fn translate(text: &str, source_file: Option<&str>) -> error::Result<Vec<Class>> {
    emit::classes(parse::classes(text)?, text, source_file)
}
