//! From declarations to class files.

mod code;
mod depth;
mod pool;
mod scope;

use bytecert_classfile::access::*;
use bytecert_classfile::opcode::{ALOAD_0, INVOKESPECIAL, RETURN};
use bytecert_classfile::tag;
use rustc_hash::FxHashSet;

use self::code::CodeWriter;
use self::pool::{Pool, Put, Table};
use self::scope::Scope;
use crate::ast::*;
use crate::error::{Result, fault};

/// The newest version that needs no frames and allows `jsr`.
const WITHOUT_FRAMES: u16 = 49;
const WITH_FRAMES: u16 = 52;

pub fn classes(mut classes: Vec<Class>, text: &str, source_file: Option<&str>) -> Result<Vec<crate::Class>> {
    add_default_constructors(&mut classes)?;
    let scope = Scope::new(&classes)?;
    let line_starts: Vec<usize> = text.match_indices('\n').map(|(newline, _)| newline + 1).collect();
    let write = |class| {
        ClassWriter { scope: &scope, class, line_starts: &line_starts, pool: Pool::default() }
            .write(source_file)
    };
    classes.iter().map(write).collect()
}

/// Gives a class that declares no constructor the one that Java would, if the listing calls it.
fn add_default_constructors(classes: &mut [Class]) -> Result<()> {
    let scope = Scope::new(classes)?;
    let mut called = Vec::new();
    for item in classes.iter().flat_map(|class| &class.methods).flat_map(|method| &method.code) {
        if let Item::Instruction { instruction: Instruction::Invoke { member, .. }, .. } = item
            && member.name.text == "<init>"
        {
            called.extend(member.class.as_ref().map(|class| scope.class(class)));
        }
    }
    let mut needy = FxHashSet::default();
    while let Some(name) = called.pop() {
        if let Some(class) = scope.declared(&name)
            && class.access & INTERFACE == 0
            && class.methods.iter().all(|method| method.name.text != "<init>")
            && needy.insert(name)
        {
            called.push(scope.superclass(class));
        }
    }
    for class in classes.iter_mut().filter(|class| needy.contains(&class.name)) {
        let at = class.at;
        let name = |text: &str| Name { at, text: text.into() };
        let no_arguments = || Signature::Descriptor("()V".into());
        let superclass = class.superclass.clone().unwrap_or_else(|| name("java/lang/Object"));
        let call = format!("invokespecial {}.<init>()", bytecert_syntax::printable(&superclass.text));
        let member = Member { class: Some(superclass), name: name("<init>") };
        let (opcode, signature) = (Some(INVOKESPECIAL), Some(no_arguments()));
        let code = [
            ("aload_0".into(), Instruction::Bytes(vec![ALOAD_0])),
            (call, Instruction::Invoke { opcode, member, signature, is_interface: false }),
            ("return".into(), Instruction::Bytes(vec![RETURN])),
        ];
        let code = code.map(|(text, instruction)| Item::Instruction { at, text, instruction }).into();
        class.methods.push(Method { code, ..Method::new(name("<init>"), PUBLIC, no_arguments()) });
    }
    Ok(())
}

struct ClassWriter<'c> {
    scope: &'c Scope<'c>,
    class: &'c Class,
    /// Where each line but the first starts.
    line_starts: &'c [usize],
    pool: Pool,
}

impl<'c> ClassWriter<'c> {
    fn line(&self, at: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= at) as u32 + 1
    }

    fn write(mut self, source_file: Option<&str>) -> Result<crate::Class> {
        let (class, at) = (self.class, self.class.at);
        let mut body = Vec::new();
        body.u16(class.access);
        body.u16(self.pool.class(&class.name));
        let is_root = class.name == "java/lang/Object" && class.superclass.is_none();
        body.u16(if is_root { 0 } else { self.pool.class(&self.scope.superclass(class)) });
        let [mut interfaces, mut fields, mut methods, mut attributes] = <[Table; 4]>::default();
        for interface in &class.interfaces {
            interfaces.row().u16(self.pool.class(&self.scope.class(interface)));
        }
        class.fields.iter().try_for_each(|field| self.field(field, fields.row()))?;
        let places =
            class.methods.iter().map(|method| self.method(method, methods.row())).collect::<Result<_>>()?;
        if let Some(name) = source_file {
            let name = self.pool.utf8(name);
            attributes.attribute(&mut self.pool, "SourceFile", &name.to_be_bytes());
        }
        interfaces.write(&mut body, at, "interfaces")?;
        fields.write(&mut body, at, "fields")?;
        methods.write(&mut body, at, "methods")?;
        attributes.write(&mut body, at, "attributes")?;

        let (major, minor) = class.version.unwrap_or((self.default_version(), 0));
        let mut bytes = vec![0xca, 0xfe, 0xba, 0xbe];
        bytes.u16(minor);
        bytes.u16(major);
        self.pool.write(&mut bytes, at)?;
        bytes.extend(body);
        Ok(crate::Class { name: class.name.clone(), bytes, places })
    }

    fn is_interface(&self) -> bool {
        self.class.access & INTERFACE != 0
    }

    fn default_version(&self) -> u16 {
        let is_modern = |method: &Method| {
            self.is_interface() && !method.code.is_empty() && method.name.text != "<clinit>"
                || method.code.iter().any(|item| matches!(item, Item::Frame { .. }))
        };
        if self.class.methods.iter().any(is_modern) { WITH_FRAMES } else { WITHOUT_FRAMES }
    }

    fn constant(&mut self, value: &Literal) -> u16 {
        match value {
            Literal::Int(value) => self.pool.entry(tag::INTEGER, &value.to_be_bytes()),
            Literal::Long(value) => self.pool.entry(tag::LONG, &value.to_be_bytes()),
            Literal::Float(value) => self.pool.entry(tag::FLOAT, &value.to_be_bytes()),
            Literal::Double(value) => self.pool.entry(tag::DOUBLE, &value.to_be_bytes()),
            Literal::String(units) => self.pool.string(units),
            Literal::Class(class) => self.pool.class(&self.scope.class_or_array(class)),
        }
    }

    fn field(&mut self, field: &Field, out: &mut Vec<u8>) -> Result<()> {
        let descriptor = self.scope.descriptor(&field.field_type);
        let access = field.access | if self.is_interface() { PUBLIC | STATIC | FINAL } else { 0 };
        out.u16(access);
        out.u16(self.pool.utf8(&field.name.text));
        out.u16(self.pool.utf8(&descriptor));
        let mut attributes = Table::default();
        if let Some(value) = &field.value {
            if access & STATIC == 0 {
                return fault(field.name.at, "only a static field can have an initial value");
            }
            let index = self.constant(&match (descriptor.as_str(), value) {
                ("J", &Literal::Int(value)) => Literal::Long(value.into()),
                ("F", &Literal::Int(value)) => Literal::Float(value as f32),
                ("F", &Literal::Double(value)) => Literal::Float(value as f32),
                ("D", &Literal::Int(value)) => Literal::Double(value.into()),
                _ => value.clone(),
            });
            attributes.attribute(&mut self.pool, "ConstantValue", &index.to_be_bytes());
        }
        attributes.write(out, field.name.at, "attributes")
    }

    fn method(&mut self, method: &'c Method, out: &mut Vec<u8>) -> Result<Vec<crate::Place>> {
        let Name { at, text: name } = &method.name;
        let has_code = method.code.iter().any(|item| matches!(item, Item::Instruction { .. }));
        let mut access = method.access;
        if name == "<clinit>" {
            access |= STATIC;
        } else if self.is_interface() {
            access |= if access & (PRIVATE | PROTECTED) == 0 { PUBLIC } else { 0 };
            access |= if has_code { 0 } else { ABSTRACT };
        }
        if !has_code && access & (ABSTRACT | NATIVE) == 0 {
            return fault(
                *at,
                format!("method `{name}` has no instructions, and is not `abstract` or `native`"),
            );
        }
        out.u16(access);
        out.u16(self.pool.utf8(name));
        out.u16(self.pool.utf8(&self.scope.signature(&method.signature)));
        let (mut attributes, mut places) = (Table::default(), Vec::new());
        if has_code {
            let code;
            (code, places) = CodeWriter::write(self, method)?;
            attributes.attribute(&mut self.pool, "Code", &code);
        }
        attributes.write(out, *at, "attributes")?;
        Ok(places)
    }
}
