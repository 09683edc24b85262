//! A class with its fields and methods.

use crate::reader::column;
use crate::{AccessFlags, Attributes, BootstrapMethod, Code, Constant, ConstantPool, Error, Reader, Result};

const NESTS_SINCE: u16 = 55;
const SEALED_CLASSES_SINCE: u16 = 61;

/// A parsed class file that borrows its bytes.
#[derive(Clone, Debug)]
pub struct ClassFile<'a> {
    /// The whole file.
    pub bytes: &'a [u8],
    pub minor_version: u16,
    pub major_version: u16,
    pub pool: ConstantPool<'a>,
    pub access: AccessFlags,
    /// The pool index of the class itself.
    pub this_class: u16,
    pub name: &'a [u8],
    /// `None` for `java/lang/Object` and `module-info`.
    pub super_name: Option<&'a [u8]>,
    pub interfaces: Vec<&'a [u8]>,
    pub fields: Vec<Field<'a>>,
    pub methods: Vec<Method<'a>>,
    pub attributes: Attributes<'a>,
    /// What follows the last attribute. Empty in a valid file.
    pub trailing: &'a [u8],
}

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub access: AccessFlags,
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
    pub name_index: u16,
    pub descriptor_index: u16,
    pub attributes: Attributes<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Method<'a> {
    pub access: AccessFlags,
    pub name: &'a [u8],
    pub descriptor: &'a [u8],
    pub name_index: u16,
    pub descriptor_index: u16,
    pub attributes: Attributes<'a>,
    code: Option<&'a [u8]>,
}

impl<'a> Field<'a> {
    #[inline(always)]
    fn parse(pool: &ConstantPool<'a>, reader: &mut Reader<'a>) -> Result<Self> {
        let row = reader.array::<6>()?;
        let (name_index, descriptor_index) = (column(&row, 1), column(&row, 2));
        Ok(Self {
            access: AccessFlags(column(&row, 0)),
            name: pool.utf8(name_index)?,
            descriptor: pool.utf8(descriptor_index)?,
            name_index,
            descriptor_index,
            attributes: Attributes::parse(reader)?,
        })
    }

    /// The value that the JVM stores before `<clinit>` runs. It ignores `ConstantValue` on instance fields.
    pub fn constant_value(&self, pool: &ConstantPool<'a>) -> Result<Option<Constant<'a>>> {
        let data = self.attributes.get(pool, b"ConstantValue").filter(|_| self.access.is_static());
        data.map(|data| pool.constant(Reader::new(data).u16()?)).transpose()
    }
}

impl<'a> Method<'a> {
    #[inline]
    fn parse(pool: &ConstantPool<'a>, reader: &mut Reader<'a>) -> Result<Self> {
        // Fields and methods share one layout.
        let Field { access, name, descriptor, name_index, descriptor_index, attributes } =
            Field::parse(pool, reader)?;
        let code = attributes.get(pool, b"Code");
        Ok(Self { access, name, descriptor, name_index, descriptor_index, attributes, code })
    }

    /// The body; `None` for an abstract or native method. Takes time only for the number of attributes.
    #[inline]
    pub fn code(&self) -> Result<Option<Code<'a>>> {
        self.code.map(Code::parse).transpose()
    }

    /// Whether the JVM treats the method as static: `<clinit>` is, whatever its flags say.
    pub fn is_static(&self) -> bool {
        self.access.is_static() || self.name == b"<clinit>"
    }
}

impl<'a> ClassFile<'a> {
    /// Reads a class file of any version. Attributes, code included, are only delimited.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        match Self::parse_partly(bytes)? {
            (file, None) => Ok(file),
            (_, Some(error)) => Err(error),
        }
    }

    /// As [`Self::parse`], but damage after the superclass gives the interfaces before it, and the error.
    pub fn parse_partly(bytes: &'a [u8]) -> Result<(Self, Option<Error>)> {
        let mut reader = Reader::new(bytes);
        let (minor_version, major_version, pool) = parse_prologue(&mut reader)?;
        let (access, this_class) = (AccessFlags(reader.u16()?), reader.u16()?);
        let mut file = Self {
            bytes,
            minor_version,
            major_version,
            access,
            this_class,
            name: pool.class_name(this_class)?,
            super_name: pool.optional_class_name(reader.u16()?)?,
            pool,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            attributes: Attributes::default(),
            trailing: &[],
        };
        let error = file.parse_body(reader).err();
        Ok((file, error))
    }

    fn parse_body(&mut self, mut reader: Reader<'a>) -> Result<()> {
        for _ in 0..reader.u16()? {
            self.interfaces.push(self.pool.class_name(reader.u16()?)?);
        }
        self.fields = members(&mut reader, |reader| Field::parse(&self.pool, reader))?;
        self.methods = members(&mut reader, |reader| Method::parse(&self.pool, reader))?;
        self.attributes = Attributes::parse(&mut reader)?;
        self.trailing = reader.rest();
        Ok(())
    }

    /// The name that a class file declares. Reads no further, so it works on files damaged later on.
    pub fn peek_name(bytes: &'a [u8]) -> Result<&'a [u8]> {
        let mut reader = Reader::new(bytes);
        let (_, _, pool) = parse_prologue(&mut reader)?;
        reader.u16()?;
        pool.class_name(reader.u16()?)
    }

    pub fn field(&self, name: &[u8], descriptor: &[u8]) -> Option<&Field<'a>> {
        self.fields.iter().find(|field| field.name == name && field.descriptor == descriptor)
    }

    pub fn method(&self, name: &[u8], descriptor: &[u8]) -> Option<&Method<'a>> {
        self.methods.iter().find(|method| method.name == name && method.descriptor == descriptor)
    }

    /// The contents of the first class attribute called `name`.
    pub fn attribute(&self, name: &[u8]) -> Option<&'a [u8]> {
        self.attributes.get(&self.pool, name)
    }

    /// The JVM ignores an attribute in class files older than the attribute.
    fn attribute_since(&self, name: &[u8], version: u16) -> Option<Reader<'a>> {
        self.attribute(name).filter(|_| self.major_version >= version).map(Reader::new)
    }

    pub fn source_file(&self) -> Option<&'a [u8]> {
        self.pool.utf8(Reader::new(self.attribute(b"SourceFile")?).u16().ok()?).ok()
    }

    pub fn nest_host(&self) -> Result<Option<&'a [u8]>> {
        let attribute = self.attribute_since(b"NestHost", NESTS_SINCE);
        attribute.map(|mut reader| self.pool.class_name(reader.u16()?)).transpose()
    }

    pub fn nest_members(&self) -> Result<Vec<&'a [u8]>> {
        let attribute = self.attribute_since(b"NestMembers", NESTS_SINCE);
        attribute.map_or(Ok(Vec::new()), |mut reader| class_names(&self.pool, &mut reader))
    }

    /// `None` unless the class is sealed.
    pub fn permitted_subclasses(&self) -> Result<Option<Vec<&'a [u8]>>> {
        let attribute = self.attribute_since(b"PermittedSubclasses", SEALED_CLASSES_SINCE);
        attribute.map(|mut reader| class_names(&self.pool, &mut reader)).transpose()
    }

    pub fn bootstrap_methods(&self) -> Result<Vec<BootstrapMethod<'a>>> {
        let Some(data) = self.attribute(b"BootstrapMethods") else { return Ok(Vec::new()) };
        members(&mut Reader::new(data), |reader| {
            let method = self.pool.method_handle(reader.u16()?)?;
            let arguments = reader.table()?.iter().map(|&index| u16::from_be_bytes(index)).collect();
            Ok(BootstrapMethod { method, arguments })
        })
    }
}

/// Reads the minor version, the major version and the pool.
fn parse_prologue<'a>(reader: &mut Reader<'a>) -> Result<(u16, u16, ConstantPool<'a>)> {
    let file = reader.rest();
    if u32::try_from(file.len()).is_err() {
        return Err(Error::TooLarge);
    }
    if reader.u32()? != 0xcafe_babe {
        return Err(Error::BadMagic);
    }
    Ok((reader.u16()?, reader.u16()?, ConstantPool::parse(file, reader)?))
}

fn class_names<'a>(pool: &ConstantPool<'a>, reader: &mut Reader<'a>) -> Result<Vec<&'a [u8]>> {
    reader.table()?.iter().map(|&index| pool.class_name(u16::from_be_bytes(index))).collect()
}

#[inline]
fn members<'a, T>(
    reader: &mut Reader<'a>,
    mut parse: impl FnMut(&mut Reader<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let count = usize::from(reader.u16()?);
    // The count is untrusted, so the input's size caps the allocation.
    let mut members = Vec::with_capacity(count.min(reader.rest().len() / 4));
    for _ in 0..count {
        members.push(parse(reader)?);
    }
    Ok(members)
}
