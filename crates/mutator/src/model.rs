//! A class file that can be edited and written back, right or wrong.

use bytecert_classfile::{self as classfile, Attributes, ClassFile, Reader, tag};
use fastrand::Rng;

use crate::pick;

#[derive(Clone)]
pub struct Attribute {
    pub name: u16,
    pub data: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Code {
    pub max_stack: u16,
    pub max_locals: u16,
    pub bytes: Vec<u8>,
    /// Start, end, handler and catch type.
    pub handlers: Vec<[u16; 4]>,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Default)]
pub struct Member {
    pub access: u16,
    pub name: u16,
    pub descriptor: u16,
    pub code: Option<Code>,
    /// All but `Code`.
    pub attributes: Vec<Attribute>,
}

pub struct Class {
    pub minor: u16,
    pub major: u16,
    /// Each constant with its tag. Indices that name no constant are empty.
    pub pool: Vec<Vec<u8>>,
    pub access: u16,
    pub this: u16,
    pub superclass: u16,
    pub interfaces: Vec<u16>,
    pub fields: Vec<Member>,
    pub methods: Vec<Member>,
    pub attributes: Vec<Attribute>,
}

pub fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// The 16-bit number at `at`, or 0 past the end.
pub fn word(bytes: &[u8], at: usize) -> u16 {
    bytes.get(at..).and_then(|rest| Reader::new(rest).u16().ok()).unwrap_or(0)
}

pub fn set_word(bytes: &mut [u8], at: usize, value: u16) -> Option<()> {
    bytes.get_mut(at..at + 2)?.copy_from_slice(&value.to_be_bytes());
    Some(())
}

pub fn utf8_constant(text: &[u8]) -> Vec<u8> {
    [&[tag::UTF8][..], &words(&[text.len() as u16]), text].concat()
}

fn owned<'a>(attributes: impl Iterator<Item = classfile::Attribute<'a>>) -> Vec<Attribute> {
    attributes
        .map(|attribute| Attribute { name: attribute.name_index, data: attribute.data.into() })
        .collect()
}

impl Class {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let file = ClassFile::parse(bytes).ok()?;
        let constant = |index: u16| {
            let Some(start) = file.pool.offset(index) else { return Vec::new() };
            let length = match bytes[start] {
                tag::UTF8 => 3 + usize::from(word(bytes, start + 1)),
                tag::LONG | tag::DOUBLE => 9,
                tag::METHOD_HANDLE => 4,
                tag::CLASS | tag::STRING | tag::METHOD_TYPE | tag::MODULE | tag::PACKAGE => 3,
                _ => 5,
            };
            bytes[start..start + length].to_vec()
        };
        let member = |access: classfile::AccessFlags, name, descriptor, attributes: Attributes| {
            let others = attributes.filter(|attribute| file.pool.utf8(attribute.name_index) != Ok(b"Code"));
            Member { access: access.0, name, descriptor, code: None, attributes: owned(others) }
        };
        let method = |method: &classfile::Method| {
            let code = method.code().ok()?.map(|code| Code {
                max_stack: code.max_stack,
                max_locals: code.max_locals,
                bytes: code.bytes.into(),
                handlers: code
                    .exception_table
                    .iter()
                    .map(|row| [0, 2, 4, 6].map(|at| word(row, at)))
                    .collect(),
                attributes: owned(code.attributes),
            });
            Some(Member {
                code,
                ..member(method.access, method.name_index, method.descriptor_index, method.attributes)
            })
        };
        let mut class = Self {
            minor: file.minor_version,
            major: file.major_version,
            pool: (0..file.pool.count()).map(constant).collect(),
            access: file.access.0,
            this: file.this_class,
            superclass: 0,
            interfaces: Vec::new(),
            fields: file
                .fields
                .iter()
                .map(|f| member(f.access, f.name_index, f.descriptor_index, f.attributes))
                .collect(),
            methods: file.methods.iter().map(method).collect::<Option<_>>()?,
            attributes: owned(file.attributes),
        };
        class.superclass = file.super_name.map_or(0, |name| class.class(name));
        class.interfaces = file.interfaces.iter().map(|name| class.class(name)).collect();
        Some(class)
    }

    pub fn write(mut self) -> Vec<u8> {
        fn write_attributes(out: &mut Vec<u8>, attributes: &[Attribute]) {
            out.extend(words(&[attributes.len() as u16]));
            for Attribute { name, data } in attributes {
                out.extend([&name.to_be_bytes()[..], &(data.len() as u32).to_be_bytes(), data].concat());
            }
        }
        let code_name = self.utf8(b"Code");
        let mut out = words(&[0xcafe, 0xbabe, self.minor, self.major, self.pool.len() as u16]);
        out.extend(self.pool.concat());
        out.extend(words(&[self.access, self.this, self.superclass, self.interfaces.len() as u16]));
        out.extend(words(&self.interfaces));
        for members in [self.fields, self.methods] {
            out.extend(words(&[members.len() as u16]));
            for mut member in members {
                out.extend(words(&[member.access, member.name, member.descriptor]));
                if let Some(code) = member.code {
                    let mut data = words(&[code.max_stack, code.max_locals]);
                    data.extend((code.bytes.len() as u32).to_be_bytes());
                    data.extend(code.bytes);
                    data.extend(words(&[code.handlers.len() as u16]));
                    data.extend(words(code.handlers.as_flattened()));
                    write_attributes(&mut data, &code.attributes);
                    member.attributes.insert(0, Attribute { name: code_name, data });
                }
                write_attributes(&mut out, &member.attributes);
            }
        }
        write_attributes(&mut out, &self.attributes);
        out
    }

    pub fn tag(&self, index: u16) -> u8 {
        self.pool.get(usize::from(index)).and_then(|constant| constant.first()).copied().unwrap_or(0)
    }

    /// The `n`th index that a constant holds.
    pub fn link(&self, index: u16, n: usize) -> u16 {
        self.pool.get(usize::from(index)).map_or(0, |constant| word(constant, 1 + 2 * n))
    }

    /// The text of a `Utf8`; empty for any other index.
    pub fn text(&self, index: u16) -> &[u8] {
        if self.tag(index) == tag::UTF8 { &self.pool[usize::from(index)][3..] } else { &[] }
    }

    pub fn intern(&mut self, constant: Vec<u8>) -> u16 {
        let known = self.pool.iter().position(|known| *known == constant);
        known.unwrap_or_else(|| {
            self.pool.push(constant);
            self.pool.len() - 1
        }) as u16
    }

    /// A constant that is a tag and some indices.
    pub fn compound(&mut self, tag: u8, indices: &[u16]) -> u16 {
        self.intern([vec![tag], words(indices)].concat())
    }

    pub fn utf8(&mut self, text: impl AsRef<[u8]>) -> u16 {
        self.intern(utf8_constant(text.as_ref()))
    }

    pub fn class(&mut self, name: impl AsRef<[u8]>) -> u16 {
        let name = self.utf8(name);
        self.compound(tag::CLASS, &[name])
    }

    pub fn reference(&mut self, tag: u8, class: u16, name: &str, descriptor: &str) -> u16 {
        let parts = [self.utf8(name), self.utf8(descriptor)];
        let name_and_type = self.compound(tag::NAME_AND_TYPE, &parts);
        self.compound(tag, &[class, name_and_type])
    }

    /// A random constant whose tag passes the test.
    pub fn any_constant(&self, rng: &mut Rng, is_wanted: impl Fn(u8) -> bool) -> Option<u16> {
        let indices: Vec<_> =
            (1..self.pool.len() as u16).filter(|&index| is_wanted(self.tag(index))).collect();
        rng.choice(indices)
    }

    /// A random index in the place of `index`: usually one of the same kind.
    pub fn other_constant(&self, rng: &mut Rng, index: u16) -> u16 {
        let any = rng.u16(..=self.pool.len() as u16);
        let alike = self.any_constant(rng, |tag| tag == self.tag(index));
        alike.filter(|_| rng.u8(..5) > 0).unwrap_or(any)
    }

    /// Lowers the version as far as the constants allow, to where type inference applies if possible.
    pub fn downgrade(&mut self, rng: &mut Rng) -> Option<()> {
        let is_dynamic = self.any_constant(rng, |tag| tag >= tag::METHOD_HANDLE).is_some();
        let major = if is_dynamic {
            rng.u16(51..=55)
        } else {
            pick(rng, &[45, 46, 47, 48, 49, 49, 49, 49, 50, 50, 50, 51])
        };
        (major < self.major).then(|| self.major = major)
    }
}
