//! The classes of a listing: their hierarchy, and how references to members resolve.

use std::cell::Cell;

use bytecert_classfile::{BaseType, ClassFile, Code, FieldType, Method, MethodDescriptor};
use bytecert_listing::Listing;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::value::{FieldId, text, type_name};
use crate::{Location, StartError, library};

pub const OBJECT: &[u8] = b"java/lang/Object";
const MAX_SUPERTYPES: usize = 1000;

pub struct Program<'p> {
    listing: &'p Listing,
    pub classes: Vec<ClassFile<'p>>,
    by_name: FxHashMap<&'p [u8], usize>,
    /// Every method of every class.
    pub routines: Vec<Routine<'p>>,
    /// By class, name and descriptor.
    routines_by_name: FxHashMap<[&'p [u8]; 3], usize>,
    /// Counts the work that makes some steps far costlier than others.
    effort: Cell<u64>,
}

pub struct Routine<'p> {
    pub class: usize,
    index: usize,
    pub method: Method<'p>,
    pub descriptor: MethodDescriptor<'p>,
    pub code: Option<Code<'p>>,
    /// Whether an instruction starts at each offset.
    pub starts: Vec<bool>,
}

impl<'p> Program<'p> {
    pub fn load(listing: &'p Listing) -> Result<Self, StartError> {
        let mut program = Self {
            listing,
            classes: Vec::new(),
            by_name: FxHashMap::default(),
            routines: Vec::new(),
            routines_by_name: FxHashMap::default(),
            effort: Cell::new(0),
        };
        for class in &listing.classes {
            let name = text(class.name.as_bytes());
            program.add(&class.bytes).map_err(|error| StartError(format!("class {name}: {error}")))?;
        }
        program.classes.iter().try_for_each(|class| program.check_hierarchy(class))?;
        program.effort.set(0);
        Ok(program)
    }

    /// Adds to the effort, and returns the total.
    pub fn exert(&self, units: usize) -> u64 {
        self.effort.update(|effort| effort.saturating_add(units as u64));
        self.effort.get()
    }

    fn add(&mut self, bytes: &'p [u8]) -> bytecert_classfile::Result<()> {
        let (file, class) = (ClassFile::parse(bytes)?, self.classes.len());
        file.fields.iter().try_for_each(|field| FieldType::parse(field.descriptor).map(drop))?;
        for (index, &method) in file.methods.iter().enumerate() {
            let (code, descriptor) = (method.code()?, MethodDescriptor::parse(method.descriptor)?);
            let mut starts = vec![false; code.map_or(0, |code| code.bytes.len())];
            if let Some(code) = code {
                let mut instructions = code.instructions();
                // One that cannot be decoded starts too, and the machine gets stuck there.
                while let Some(start) = starts.get_mut(instructions.pc() as usize) {
                    *start = instructions.next().is_some();
                }
            }
            self.routines_by_name.insert([file.name, method.name, method.descriptor], self.routines.len());
            self.routines.push(Routine { class, index, method, descriptor, code, starts });
        }
        self.by_name.insert(file.name, class);
        self.classes.push(file);
        Ok(())
    }

    /// What a JVM checks when it loads a class, as far as running depends on it.
    fn check_hierarchy(&self, class: &ClassFile<'p>) -> Result<(), StartError> {
        let refuse = |reason: String| Err(StartError(format!("class {} {reason}", text(class.name))));
        let supertypes = self.supertypes(class.name);
        if supertypes.len() > MAX_SUPERTYPES {
            return refuse(format!("has more supertypes than the limit of {MAX_SUPERTYPES}"));
        }
        if supertypes.iter().flat_map(|name| self.direct_supertypes(name)).any(|name| name == class.name) {
            return refuse("is its own supertype".into());
        }
        for parent in self.superclasses(class.name).skip(1).filter_map(|name| self.class(name)) {
            if parent.access.is_final() || parent.access.is_interface() {
                return refuse(format!("cannot extend {}", text(parent.name)));
            }
            for method in class.methods.iter().filter(|method| can_override(method)) {
                let old = self.routine(parent.name, method.name, method.descriptor).map(|old| &old.method);
                if old.is_some_and(|old| can_override(old) && old.access.is_final())
                    && self.is_visible(parent.name, old.map_or(method.access, |old| old.access), class.name)
                {
                    return refuse(format!(
                        "overrides the final method {}.{}",
                        text(parent.name),
                        text(method.name)
                    ));
                }
            }
        }
        Ok(())
    }

    pub fn index_of(&self, class: &[u8]) -> Option<usize> {
        self.by_name.get(class).copied()
    }

    pub fn class(&self, name: &[u8]) -> Option<&ClassFile<'p>> {
        self.index_of(name).map(|index| &self.classes[index])
    }

    pub fn routine(&self, class: &[u8], name: &[u8], descriptor: &[u8]) -> Option<&Routine<'p>> {
        let by_name: &FxHashMap<[&[u8]; 3], usize> = &self.routines_by_name;
        by_name.get(&[class, name, descriptor]).map(|&index| &self.routines[index])
    }

    /// Whether a class is an interface; `None` if neither the listing nor the library has it.
    pub fn is_interface(&self, name: &[u8]) -> Option<bool> {
        self.class(name).map(|class| class.access.is_interface()).or_else(|| library::is_interface(name))
    }

    pub fn superclass(&self, name: &[u8]) -> Option<&'p [u8]> {
        self.exert(1);
        self.class(name).map_or_else(|| library::superclass(name), |class| class.super_name)
    }

    /// The class, then its superclasses. The bound only matters until cycles have been ruled out.
    pub fn superclasses(&self, name: &'p [u8]) -> impl Iterator<Item = &'p [u8]> {
        std::iter::successors(Some(name), |name| self.superclass(name)).take(self.classes.len() + 8)
    }

    fn direct_supertypes(&self, name: &[u8]) -> impl Iterator<Item = &'p [u8]> {
        let interfaces =
            self.class(name).map_or_else(|| library::interfaces(name), |class| &class.interfaces);
        self.exert(interfaces.len());
        interfaces.iter().copied().chain(self.superclass(name))
    }

    /// The class and all its supertypes, in the order in which fields are sought.
    pub fn supertypes(&self, name: &'p [u8]) -> Vec<&'p [u8]> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![name]);
        while let Some(name) = pending.pop() {
            if seen.insert(name) {
                found.push(name);
                let first = pending.len();
                pending.extend(self.direct_supertypes(name));
                pending[first..].reverse();
            }
        }
        found
    }

    /// `instanceof`; `None` if the answer depends on a class that the machine does not have.
    pub fn is_subtype(&self, from: FieldType<'p>, to: FieldType<'p>) -> Option<bool> {
        let BaseType::Class(target) = to.base else { return Some(from == to) };
        match from.base {
            _ if from.dimensions > to.dimensions => Some(library::ARRAY_SUPERTYPES.contains(&target)),
            BaseType::Class(source) if from.dimensions == to.dimensions => {
                let supertypes = self.supertypes(source);
                let is_known =
                    supertypes.iter().chain([&target]).all(|name| self.is_interface(name).is_some());
                if target == OBJECT || supertypes.contains(&target) {
                    Some(true)
                } else {
                    is_known.then_some(false)
                }
            }
            _ => Some(false),
        }
    }

    /// Whether a value of class `from` may be used as a `to`. As in the JVM, any reference passes for an
    /// interface, and `invokeinterface` checks it.
    pub fn is_assignable(&self, from: FieldType<'p>, to: FieldType<'p>) -> bool {
        let is_reference_there = from.dimensions > to.dimensions
            || from.dimensions == to.dimensions && matches!(from.base, BaseType::Class(_));
        let may_be_interface =
            matches!(to.base, BaseType::Class(name) if self.is_interface(name) != Some(false));
        is_reference_there && may_be_interface || self.is_subtype(from, to) != Some(false)
    }

    pub fn find_field(&self, class: &'p [u8], name: &[u8], descriptor: &[u8]) -> Option<FieldId> {
        self.supertypes(class).into_iter().filter_map(|class| self.index_of(class)).find_map(|class| {
            let mut fields = self.classes[class].fields.iter();
            self.exert(fields.len() / 16);
            Some((class, fields.position(|field| field.name == name && field.descriptor == descriptor)?))
        })
    }

    /// The methods of superinterfaces that no other such method overrides.
    pub fn interface_methods(&self, class: &'p [u8], name: &[u8], descriptor: &[u8]) -> Vec<&Routine<'p>> {
        let interfaces =
            self.supertypes(class).into_iter().filter(|name| self.is_interface(name) == Some(true));
        let declared = interfaces.filter_map(|interface| self.routine(interface, name, descriptor));
        let all: Vec<_> = declared.filter(|routine| can_override(&routine.method)).collect();
        let above = |routine: &&Routine<'p>| self.supertypes(self.owner(routine)).into_iter().skip(1);
        let hidden: FxHashSet<_> = all.iter().flat_map(above).collect();
        all.into_iter().filter(|routine| !hidden.contains(self.owner(routine))).collect()
    }

    /// Whether code in the class `from` may name a member of `owner`.
    pub fn is_visible(&self, owner: &[u8], access: bytecert_classfile::AccessFlags, from: &'p [u8]) -> bool {
        fn package(class: &[u8]) -> &[u8] {
            &class[..class.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
        }
        if access.is_private() {
            return owner == from;
        }
        access.is_public()
            || package(owner) == package(from)
            || access.is_protected() && self.superclasses(from).any(|class| class == owner)
    }

    pub fn owner(&self, routine: &Routine<'p>) -> &'p [u8] {
        self.classes[routine.class].name
    }

    /// `Main.factorial(int)`.
    pub fn title(&self, routine: &Routine<'p>) -> String {
        let parameters: Vec<String> = routine.descriptor.parameters().map(type_name).collect();
        format!("{}.{}({})", text(self.owner(routine)), text(routine.method.name), parameters.join(", "))
    }

    pub fn location(&self, routine: &Routine<'p>, pc: u32) -> Location {
        let place = self.listing.classes[routine.class].place(routine.index, pc);
        Location {
            class: text(self.owner(routine)),
            method: text(routine.method.name),
            pc,
            line: place.map_or(0, |place| place.line),
            label: place.filter(|place| place.pc == pc).and_then(|place| place.label.clone()),
            instruction: place.map(|place| place.text.clone()).unwrap_or_default(),
        }
    }
}

pub fn can_override(method: &Method<'_>) -> bool {
    !method.is_static() && !method.access.is_private() && method.name != b"<init>"
}
