//! The heads of classes, fields and methods.

use super::*;

const MODIFIERS: [(&str, u16); 15] = [
    ("public", PUBLIC),
    ("private", PRIVATE),
    ("protected", PROTECTED),
    ("static", STATIC),
    ("final", FINAL),
    ("synchronized", SYNCHRONIZED),
    ("volatile", VOLATILE),
    ("bridge", BRIDGE),
    ("transient", TRANSIENT),
    ("varargs", VARARGS),
    ("native", NATIVE),
    ("abstract", ABSTRACT),
    ("strictfp", STRICT),
    ("synthetic", SYNTHETIC),
    ("default", 0),
];

impl Parser<'_> {
    fn modifiers(&mut self) -> u16 {
        let mut access = 0;
        while let Some((_, flag)) = MODIFIERS.iter().find(|(word, _)| self.cursor.eat_word(word)) {
            access |= flag;
        }
        access
    }

    pub(super) fn declaration(&mut self, at: usize) -> Result<()> {
        let start = self.cursor;
        let mut access = self.modifiers();
        let keyword =
            ["class", "interface", "method", "field"].into_iter().find(|word| self.cursor.eat_word(word));
        access |= self.modifiers();
        if let Some(&(open, _)) = self.braces.iter().find(|brace| brace.1 == Scope::Method)
            && keyword.is_some()
        {
            return fault(open, "this `{` is not closed before the next declaration");
        }
        if let Some(keyword @ ("class" | "interface")) = keyword {
            return self.class_head(at, access, keyword == "interface");
        }
        let is_marked = keyword.is_some() || access != 0;
        match self.member(access, keyword, is_marked) {
            // Without a keyword or a modifier, the line is more likely a misspelt instruction.
            Err(_) if !is_marked => {
                self.cursor = start;
                let word = start.peek_word();
                match instruction::suggestion(word) {
                    Some(near) => fault(at, format!("unknown instruction `{word}`; did you mean `{near}`?")),
                    None => self.cursor.expected("an instruction or a declaration"),
                }
            }
            outcome => outcome,
        }
    }

    fn class_head(&mut self, at: usize, access: u16, is_interface: bool) -> Result<()> {
        if !self.braces.is_empty() {
            return fault(at, "classes do not nest; close the class before with `}`");
        }
        let cursor = &mut self.cursor;
        let name = types::class_name(cursor)?;
        let mut names = |keyword| -> Result<Vec<Name>> {
            let mut names = Vec::new();
            while if names.is_empty() { cursor.eat_word(keyword) } else { cursor.eat(",") } {
                names.push(types::class_name(cursor)?);
            }
            Ok(names)
        };
        let (mut extended, mut interfaces) = (names("extends")?, names("implements")?);
        if is_interface {
            interfaces.splice(..0, extended.drain(..));
        } else if let Some(second) = extended.get(1) {
            return fault(second.at, "a class extends one class; list interfaces after `implements`");
        }
        self.classes.push(Class {
            at: name.at,
            name: name.text.replace('.', "/"),
            access: access | if is_interface { INTERFACE | ABSTRACT } else { SUPER },
            version: self.version,
            superclass: extended.pop(),
            interfaces,
            ..Class::default()
        });
        (self.class, self.member) = (Some(self.classes.len() - 1), None);
        Ok(())
    }

    fn member(&mut self, access: u16, keyword: Option<&str>, is_marked: bool) -> Result<()> {
        let at = self.cursor.here();
        if access == STATIC && self.cursor.eat("{}") {
            let name = Name { at, text: "<clinit>".into() };
            return self.method_tail(Method::new(name, access, Signature::Descriptor("()V".into())));
        }
        let cursor = &mut self.cursor;
        types::skip_generics(cursor);
        let untyped = cursor.attempt(|cursor| {
            let name = cursor.path("").ok()?;
            (cursor.eat(":") || cursor.peek() == Some('(')).then_some(name)
        });
        let (declared, mut name) = match untyped {
            Some(name) => (None, name),
            None => (Some(types::value_type(cursor)?), cursor.path("a name")?),
        };
        if keyword != Some("method") && (keyword == Some("field") || cursor.peek() != Some('(')) {
            let field_type = declared.map_or_else(|| types::value_type(cursor), Ok)?;
            let value = cursor.eat("=").then(|| types::literal(cursor, None)).transpose()?;
            if !is_marked
                && (cursor.peek() != Some(';') || name.text.starts_with(|c: char| c.is_ascii_digit()))
            {
                return cursor.expected("`;`");
            }
            self.class(at).fields.push(Field { name, access, field_type, value });
            self.member = Some(Scope::Field);
            return Ok(());
        }
        if declared.is_none()
            && let Some(descriptor) = types::method_descriptor(cursor)
        {
            return self.method_tail(Method::new(name, access, descriptor));
        }
        let (parameters, parameter_names) = types::parameters(cursor)?;
        if declared.is_none() && !name.text.starts_with('<') {
            if name.text.replace('.', "/") != self.class(at).name {
                return fault(at, "the method needs a result type, such as `void` or `int`");
            }
            name.text = "<init>".into();
        }
        let signature = Signature::Java { parameters, result: declared };
        self.method_tail(Method { parameter_names, ..Method::new(name, access, signature) })
    }

    /// `throws E, 2 registers, 2 stack slots`.
    fn method_tail(&mut self, mut method: Method) -> Result<()> {
        let cursor = &mut self.cursor;
        let throws = cursor.eat_word("throws");
        if throws {
            types::class_name(cursor)?;
        }
        while cursor.eat(",") {
            if throws && !cursor.at_number() {
                types::class_name(cursor)?;
                continue;
            }
            let count = Some(cursor.integer("a count, as in `2 registers`")?);
            if ["registers", "register", "locals", "local"].iter().any(|word| cursor.eat_word(word)) {
                method.registers = count;
            } else if cursor.eat_word("stack") {
                _ = cursor.eat_word("slots") || cursor.eat_word("slot");
                method.stack_slots = count;
            } else {
                return cursor.expected("`registers` or `stack slots`");
            }
        }
        self.class(method.name.at).methods.push(method);
        self.member = Some(Scope::Method);
        Ok(())
    }
}
