//! What the names in a listing stand for.

use bytecert_classfile::access::INTERFACE;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Class, Member, Name, Signature, Type};
use crate::error::{Result, fault};

/// The classes of `java.lang` that need no package, unless the listing declares one of the same name.
const JAVA_LANG: &str = "AbstractMethodError ArithmeticException ArrayIndexOutOfBoundsException \
    ArrayStoreException AssertionError AutoCloseable Boolean Byte CharSequence Character Class \
    ClassCastException CloneNotSupportedException Cloneable Comparable Double Enum Error Exception \
    ExceptionInInitializerError Float IllegalAccessError IllegalArgumentException IllegalMonitorStateException \
    IllegalStateException IncompatibleClassChangeError IndexOutOfBoundsException InstantiationError Integer \
    InterruptedException Iterable LinkageError Long Math NegativeArraySizeException NoClassDefFoundError \
    NoSuchFieldError NoSuchMethodError NullPointerException Number NumberFormatException Object \
    OutOfMemoryError Runnable RuntimeException Short StackOverflowError String StringBuffer StringBuilder \
    System Thread Throwable UnsupportedOperationException VirtualMachineError";

/// How many supertypes are searched for the declaration of a member.
const MAX_SUPERTYPES: usize = 1000;

const PRIMITIVES: [(&str, &str); 9] = [
    ("boolean", "Z"),
    ("byte", "B"),
    ("char", "C"),
    ("short", "S"),
    ("int", "I"),
    ("long", "J"),
    ("float", "F"),
    ("double", "D"),
    ("void", "V"),
];

/// A declared field or method.
pub struct Declared<'c> {
    pub class: &'c str,
    pub descriptor: String,
    pub access: u16,
}

pub struct Scope<'c> {
    classes: FxHashMap<&'c str, &'c Class>,
    /// Fields, then methods, by name. Those of one name are sorted by class.
    members: [FxHashMap<&'c str, Vec<Declared<'c>>>; 2],
    /// The direct supertypes of each class that the listing declares too.
    parents: FxHashMap<&'c str, Vec<&'c str>>,
}

impl<'c> Scope<'c> {
    pub fn new(classes: &'c [Class]) -> Result<Self> {
        let mut scope = Self {
            classes: FxHashMap::default(),
            members: Default::default(),
            parents: FxHashMap::default(),
        };
        for class in classes {
            if scope.classes.insert(&class.name, class).is_some() {
                return fault(class.at, format!("class `{}` is declared twice", class.name));
            }
        }
        for Class { name: class, fields, methods, .. } in classes {
            for field in fields {
                let declared =
                    Declared { class, descriptor: scope.descriptor(&field.field_type), access: field.access };
                scope.members[0].entry(&field.name.text).or_default().push(declared);
            }
            for method in methods {
                let declared =
                    Declared { class, descriptor: scope.signature(&method.signature), access: method.access };
                scope.members[1].entry(&method.name.text).or_default().push(declared);
            }
        }
        for declarations in scope.members.iter_mut().flat_map(FxHashMap::values_mut) {
            declarations.sort_by_key(|declared| declared.class);
        }
        for class in classes {
            let named = class.interfaces.iter().chain(&class.superclass);
            let parents = named.filter_map(|name| Some(&*scope.declared(&scope.class(name))?.name)).collect();
            scope.parents.insert(&class.name, parents);
        }
        Ok(scope)
    }

    pub fn declared(&self, class: &str) -> Option<&'c Class> {
        self.classes.get(class).copied()
    }

    pub fn is_interface(&self, class: &str) -> bool {
        self.declared(class).is_some_and(|class| class.access & INTERFACE != 0)
    }

    fn known(&self, name: &str) -> Option<String> {
        let declared = self.declared(name).map(|_| name.into());
        declared
            .or_else(|| JAVA_LANG.split(' ').any(|known| known == name).then(|| format!("java/lang/{name}")))
    }

    /// The internal name of a class.
    pub fn class(&self, name: &Name) -> String {
        self.known(&name.text).unwrap_or_else(|| name.text.replace('.', "/"))
    }

    pub fn superclass(&self, class: &Class) -> String {
        class.superclass.as_ref().map_or("java/lang/Object".into(), |name| self.class(name))
    }

    /// A type where the instruction wants a class: `new C` never means `char`.
    pub fn class_or_array(&self, written: &Type) -> String {
        match (written, self.descriptor(written)) {
            (_, descriptor) if descriptor.starts_with('[') => descriptor,
            (Type::Named { name, .. }, descriptor) if descriptor.len() == 1 => self.class(name),
            (_, descriptor) => descriptor.get(1..descriptor.len() - 1).unwrap_or_default().into(),
        }
    }

    pub fn descriptor(&self, written: &Type) -> String {
        let (name, dimensions, before_semicolon) = match written {
            Type::Descriptor(descriptor) => return descriptor.clone(),
            Type::Named { name, dimensions, before_semicolon } => (name, *dimensions, *before_semicolon),
        };
        let text = name.text.as_str();
        let primitive = PRIMITIVES.iter().find(|(word, letter)| text == *word || text == *letter);
        // `LPoint;` is a descriptor, and `List;` a class at the end of a statement.
        let is_class = |rest: &str| {
            rest.contains('/') || rest.starts_with(char::is_uppercase) || self.declared(rest).is_some()
        };
        let element = match (self.known(text), primitive, text.strip_prefix('L')) {
            (Some(class), ..) => format!("L{class};"),
            (_, Some((_, letter)), _) => (*letter).into(),
            (_, _, Some(class)) if before_semicolon && is_class(class) => format!("L{class};"),
            _ => format!("L{};", self.class(name)),
        };
        "[".repeat(dimensions) + &element
    }

    fn parameters(&self, parameters: &[Type]) -> String {
        format!("({})", parameters.iter().map(|parameter| self.descriptor(parameter)).collect::<String>())
    }

    /// The descriptor of a signature. One without a result is `void`.
    pub fn signature(&self, signature: &Signature) -> String {
        match signature {
            Signature::Descriptor(descriptor) => descriptor.clone(),
            Signature::Java { parameters, result } => {
                self.parameters(parameters)
                    + &result.as_ref().map_or("V".into(), |result| self.descriptor(result))
            }
        }
    }

    /// The declarations that `member` can mean, among those whose descriptor starts with `prefix`: those of
    /// the nearest supertype that has any. Without a class the search starts at `current`, then goes everywhere.
    fn candidates(
        &self,
        member: &Member,
        is_method: bool,
        prefix: &str,
        current: &str,
    ) -> Vec<&Declared<'c>> {
        let named = self.members[usize::from(is_method)].get(member.name.text.as_str());
        let Some(named) = named else { return Vec::new() };
        let fits = |declared: &&Declared<'c>| declared.descriptor.starts_with(prefix);
        let start = member.class.as_ref().map_or(current.into(), |class| self.class(class));
        let mut pending = Vec::from_iter(self.declared(&start).map(|class| &*class.name));
        let mut seen = FxHashSet::default();
        while let Some(class) = pending.pop().filter(|_| seen.len() < MAX_SUPERTYPES) {
            if !seen.insert(class) {
                continue;
            }
            let from_class = named[named.partition_point(|declared| declared.class < class)..].iter();
            let own: Vec<_> =
                from_class.take_while(|declared| declared.class == class).filter(fits).collect();
            if !own.is_empty() || member.name.text == "<init>" {
                return own;
            }
            pending.extend(&self.parents[class]);
        }
        if member.class.is_some() { Vec::new() } else { named.iter().filter(fits).collect() }
    }

    pub fn field(&self, member: &Member, written: Option<&Type>, current: &str) -> Result<Reference> {
        let descriptor = written.map(|written| self.descriptor(written));
        self.complete(member, false, descriptor.as_deref().unwrap_or_default(), descriptor.is_some(), current)
    }

    pub fn method(&self, member: &Member, written: Option<&Signature>, current: &str) -> Result<Reference> {
        let is_constructor = member.name.text == "<init>";
        let (prefix, is_whole) = match written {
            Some(Signature::Java { parameters, result: None }) if !is_constructor => {
                (self.parameters(parameters), false)
            }
            Some(signature) => (self.signature(signature), true),
            None if is_constructor && self.candidates(member, true, "", current).is_empty() => {
                ("()V".into(), true)
            }
            None => (String::new(), false),
        };
        self.complete(member, true, &prefix, is_whole, current)
    }

    /// Fills in from the declarations what a reference leaves out.
    fn complete(
        &self,
        member: &Member,
        is_method: bool,
        prefix: &str,
        is_whole: bool,
        current: &str,
    ) -> Result<Reference> {
        let class = member.class.as_ref().map(|class| self.class(class));
        let Name { at, text: name } = &member.name;
        let example = if is_method { format!("C.{name}(int): void") } else { format!("C.{name}: int") };
        match (&self.candidates(member, is_method, prefix, current)[..], class) {
            ([only], class) => Ok(Reference {
                class: class.unwrap_or_else(|| only.class.into()),
                descriptor: only.descriptor.clone(),
                access: only.access,
            }),
            (_, Some(class)) if is_whole => Ok(Reference { class, descriptor: prefix.into(), access: 0 }),
            ([], _) => {
                fault(*at, format!("`{name}` is not declared here, so give its class and type: `{example}`"))
            }
            _ => fault(
                *at,
                format!("`{name}` is declared more than once, so give its class and type: `{example}`"),
            ),
        }
    }
}

pub struct Reference {
    pub class: String,
    pub descriptor: String,
    /// The flags of the declaration, or 0 if the listing has none.
    pub access: u16,
}
