//! From text to declarations. A statement ends at a line end or a `;`, and braces are optional.

mod declaration;
mod instruction;
mod types;

use bytecert_classfile::access::*;
use bytecert_classfile::opcode::NOP;
use bytecert_syntax::printable;

use crate::DEFAULT_CLASS;
use crate::ast::*;
use crate::cursor::{Cursor, is_blank};
use crate::error::{Result, fault};

pub fn classes(text: &str) -> Result<Vec<Class>> {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        classes: Vec::new(),
        version: None,
        class: None,
        member: None,
        braces: Vec::new(),
    };
    while parser.cursor.skip_lines() {
        parser.statement()?;
    }
    if let Some(&(at, _)) = parser.braces.last() {
        return fault(at, "this `{` is never closed");
    }
    if parser.classes.is_empty() {
        return fault(0, "the listing declares no class and no method");
    }
    Ok(parser.classes)
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Class,
    Field,
    Method,
}

struct Parser<'t> {
    cursor: Cursor<'t>,
    classes: Vec<Class>,
    /// The version for the classes to come.
    version: Option<(u16, u16)>,
    /// The class that takes members, and the kind of its last member while that is open.
    class: Option<usize>,
    member: Option<Scope>,
    braces: Vec<(usize, Scope)>,
}

impl Parser<'_> {
    fn statement(&mut self) -> Result<()> {
        let at = self.cursor.here();
        let cursor = &mut self.cursor;
        if cursor.eat(";") || cursor.eat("...") || cursor.eat("…") {
            return Ok(());
        } else if cursor.eat("{") {
            return self.open_brace(at);
        } else if cursor.eat("}") {
            return self.close_brace(at);
        } else if let Some(label) = cursor.attempt(|cursor| cursor.name("").ok().filter(|_| cursor.eat(":")))
        {
            return self.label(label);
        } else if let Some(mnemonic) = instruction::mnemonic(cursor) {
            let class = self.class.map_or(DEFAULT_CLASS, |class| &self.classes[class].name);
            let instruction = instruction::operands(cursor, mnemonic, at, class)?;
            self.instruction(at, instruction);
        } else if !self.directive(at)? {
            self.declaration(at)?;
        }
        if self.cursor.at_statement_end() || self.cursor.peek() == Some('{') {
            return Ok(());
        }
        self.cursor.expected("the end of the line")
    }

    fn open_brace(&mut self, at: usize) -> Result<()> {
        let scope = self.member.unwrap_or(Scope::Class);
        if self.class.is_none() || scope == Scope::Field || self.braces.iter().any(|brace| brace.1 == scope) {
            return fault(at, "a `{` must follow the head of a class or method");
        }
        self.braces.push((at, scope));
        Ok(())
    }

    fn close_brace(&mut self, at: usize) -> Result<()> {
        match self.braces.pop() {
            Some((_, Scope::Class)) => self.class = None,
            Some(_) => {}
            None => return fault(at, "this `}` closes nothing"),
        }
        self.member = None;
        Ok(())
    }

    /// The open class; outside any, the default one.
    fn class(&mut self, at: usize) -> &mut Class {
        let existing =
            self.class.or_else(|| self.classes.iter().position(|class| class.name == DEFAULT_CLASS));
        let index = existing.unwrap_or_else(|| {
            let (name, version) = (DEFAULT_CLASS.into(), self.version);
            self.classes.push(Class { at, name, access: PUBLIC | SUPER, version, ..Class::default() });
            self.classes.len() - 1
        });
        self.class = Some(index);
        &mut self.classes[index]
    }

    /// The open method. Instructions without a head are the body of `static void main()`.
    fn method(&mut self, at: usize) -> &mut Method {
        if self.member != Some(Scope::Method) {
            if self.braces.is_empty() {
                self.class = None;
            }
            let signature = Signature::Descriptor("()V".into());
            self.class(at).methods.push(Method::new(
                Name { at, text: "main".into() },
                PUBLIC | STATIC,
                signature,
            ));
            self.member = Some(Scope::Method);
        }
        self.class(at).methods.last_mut().expect("a method is open")
    }

    fn instruction(&mut self, at: usize, instruction: Instruction) {
        let written = self.cursor.since(at);
        let words: Vec<&str> =
            written.split(|c| is_blank(c) || c == '\n').filter(|w| !w.is_empty()).collect();
        let text = printable(&words.join(" "));
        self.method(at).code.push(Item::Instruction { at, text, instruction });
    }

    fn label(&mut self, label: Name) -> Result<()> {
        let at = label.at;
        match (label.text.as_str(), self.member) {
            ("Code", Some(Scope::Method)) => {}
            ("descriptor", Some(Scope::Method)) => {
                self.method(at).signature = types::signature(&mut self.cursor)?
            }
            ("descriptor", Some(Scope::Field)) => {
                let descriptor = types::field_descriptor(&mut self.cursor)?;
                self.class(at).fields.last_mut().expect("a field is open").field_type = descriptor;
            }
            _ => {
                self.method(at).code.push(Item::Label(label));
                // Slides leave out code with dots.
                let at = self.cursor.here();
                if self.cursor.eat("...") || self.cursor.eat("…") {
                    self.instruction(at, Instruction::Bytes(vec![NOP]));
                }
            }
        }
        Ok(())
    }

    /// Reads a statement that is neither an instruction nor a declaration, if one comes next.
    fn directive(&mut self, at: usize) -> Result<bool> {
        let cursor = &mut self.cursor;
        if cursor.eat("Compiled from ") {
            cursor.rest_of_line();
        } else if cursor.eat("Exception table:") {
            self.exception_table(at)?;
        } else if cursor.eat_word("version") {
            self.version()?;
        } else if cursor.eat_word("catch") {
            let class = catch_class(cursor)?;
            let mut label = |keyword| cursor.expect(keyword).and_then(|()| cursor.name("a label"));
            let handler = Handler { class, from: label("from")?, to: label("to")?, using: label("using")? };
            self.method(at).handlers.push(handler);
        } else if cursor.eat_word("local") {
            let local = (cursor.integer("a register")?, types::value_type(cursor)?, cursor.name("a name")?);
            self.method(at).locals.push(local);
        } else if cursor.eat_word("frame") {
            let mut part = |keyword| match cursor.eat_word(keyword) {
                true => types::list(cursor, types::frame_type),
                false => Ok(Vec::new()),
            };
            let frame = Item::Frame { at, locals: part("locals")?, stack: part("stack")? };
            self.method(at).code.push(frame);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn version(&mut self) -> Result<()> {
        let at = self.cursor.here();
        let numeral = self.cursor.numeral();
        let (major, minor) = numeral.split_once('.').unwrap_or((&numeral, "0"));
        let (Ok(major @ 45..), Ok(minor)) = (major.parse::<u16>(), minor.parse()) else {
            return fault(
                at,
                "expected a class file version of 45 or more, such as 49 (Java 5) or 52 (Java 8)",
            );
        };
        match self.class {
            Some(class) if !self.braces.is_empty() => self.classes[class].version = Some((major, minor)),
            _ => self.version = Some((major, minor)),
        }
        Ok(())
    }

    /// The rows that `javap` prints: `0 4 7 Class java/lang/Exception`.
    fn exception_table(&mut self, at: usize) -> Result<()> {
        self.cursor.skip_lines();
        self.cursor.expect("from")?;
        self.cursor.rest_of_line();
        let offsets = |cursor: &mut Cursor<'_>| {
            cursor.skip_lines();
            let mut offset = || cursor.at_number().then(|| cursor.name("").ok()).flatten();
            Some((offset()?, offset()?, offset()?))
        };
        while let Some((from, to, using)) = self.cursor.attempt(offsets) {
            self.cursor.eat_word("Class");
            let class = catch_class(&mut self.cursor)?;
            self.method(at).handlers.push(Handler { class, from, to, using });
        }
        Ok(())
    }
}

fn catch_class(cursor: &mut Cursor<'_>) -> Result<Option<Name>> {
    let is_any = cursor.eat_word("any") || cursor.eat_word("all");
    (!is_any).then(|| types::class_name(cursor)).transpose()
}
