//! Which attributes HotSpot parses, where and since when, and the rules of the small ones.

use bytecert_classfile::{Attributes, Field, Reader, tag};

use super::Format;
use crate::fault::{Checked, refuse, require};
use crate::text::display;

macro_rules! known_attributes {
    ($($name:ident since $version:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Known { Other, $($name),* }

        impl Known {
            /// In an older class file the name means nothing.
            fn from_name(name: &[u8], version: u16) -> Self {
                $(if name == stringify!($name).as_bytes() && version >= $version { return Self::$name; })*
                Self::Other
            }
        }
    };
}

known_attributes! {
    Code since 45,
    LineNumberTable since 45,
    LocalVariableTable since 45,
    SourceFile since 45,
    InnerClasses since 45,
    ConstantValue since 45,
    Exceptions since 45,
    Synthetic since 45,
    Deprecated since 45,
    MethodParameters since 45,
    SourceDebugExtension since 45,
    Signature since 49,
    LocalVariableTypeTable since 49,
    EnclosingMethod since 49,
    AnnotationDefault since 49,
    RuntimeVisibleAnnotations since 49,
    RuntimeInvisibleAnnotations since 49,
    RuntimeVisibleTypeAnnotations since 49,
    RuntimeInvisibleTypeAnnotations since 49,
    RuntimeVisibleParameterAnnotations since 49,
    RuntimeInvisibleParameterAnnotations since 49,
    StackMapTable since 50,
    BootstrapMethods since 51,
    NestHost since 55,
    NestMembers since 55,
    Record since 60,
    PermittedSubclasses since 61,
}

/// What an attribute table belongs to. Those of `Code` have their own rules.
#[derive(Clone, Copy)]
pub(super) enum Owner<'o> {
    Class,
    Field(&'o Field<'o>),
    Method,
    RecordComponent,
}

impl Known {
    fn is_parsed_on(self, owner: Owner) -> bool {
        use Known::*;
        match self {
            Signature | RuntimeVisibleAnnotations | RuntimeInvisibleAnnotations => true,
            RuntimeVisibleTypeAnnotations | RuntimeInvisibleTypeAnnotations => true,
            Synthetic | Deprecated => !matches!(owner, Owner::RecordComponent),
            ConstantValue => matches!(owner, Owner::Field(field) if field.access.is_static()),
            Code | Exceptions | MethodParameters | AnnotationDefault => matches!(owner, Owner::Method),
            RuntimeVisibleParameterAnnotations | RuntimeInvisibleParameterAnnotations => {
                matches!(owner, Owner::Method)
            }
            SourceFile | SourceDebugExtension | InnerClasses | EnclosingMethod | BootstrapMethods
            | NestHost | NestMembers | Record | PermittedSubclasses => matches!(owner, Owner::Class),
            Other | LineNumberTable | LocalVariableTable | LocalVariableTypeTable | StackMapTable => false,
        }
    }

    fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The contents of an attribute of fixed size.
    pub(super) fn exactly<const N: usize>(self, data: &[u8]) -> Checked<[u8; N]> {
        let Ok(bytes) = data.try_into() else {
            refuse!(ClassFormat, "the {self:?} attribute has the wrong length")
        };
        Ok(bytes)
    }

    /// The rows of an attribute that is one counted table.
    #[inline]
    pub(super) fn table<const N: usize>(self, data: &[u8]) -> Checked<&[[u8; N]]> {
        let mut reader = Reader::new(data);
        match reader.table() {
            Ok(rows) if reader.is_empty() => Ok(rows),
            _ => refuse!(ClassFormat, "the {self:?} attribute has the wrong length"),
        }
    }
}

/// The 16-bit columns of a table row.
#[inline(always)]
pub(super) fn columns<const COLUMNS: usize>(row: &[u8]) -> [u16; COLUMNS] {
    let mut values = [0; COLUMNS];
    for (value, &bytes) in values.iter_mut().zip(row.as_chunks().0) {
        *value = u16::from_be_bytes(bytes);
    }
    values
}

impl<'f> Format<'f> {
    #[inline(always)]
    pub(super) fn identify(&mut self, name_index: u16) -> Checked<Known> {
        match self.notes.get(usize::from(name_index)).and_then(|notes| notes.attribute) {
            Some(known) => Ok(known),
            None => self.identify_anew(name_index),
        }
    }

    #[inline(never)]
    fn identify_anew(&mut self, name_index: u16) -> Checked<Known> {
        let Ok(name) = self.file.pool.utf8(name_index) else {
            refuse!(ClassFormat, "an attribute's name, constant #{name_index}, is not a Utf8");
        };
        let known = Known::from_name(name, self.version);
        self.notes[usize::from(name_index)].attribute = Some(known);
        Ok(known)
    }

    pub(super) fn check_attributes(&mut self, attributes: Attributes<'f>, owner: Owner) -> Checked {
        let mut seen = 0;
        for attribute in attributes {
            let known = self.identify(attribute.name_index)?;
            if known.is_parsed_on(owner) {
                let may_repeat = matches!(known, Known::Synthetic | Known::Deprecated);
                require!(
                    may_repeat || seen & known.bit() == 0,
                    ClassFormat,
                    "more than one {known:?} attribute"
                );
                seen |= known.bit();
                self.check_attribute(known, attribute.data, owner)?;
            }
        }
        if let Owner::Class = owner {
            let has = |known: Known| seen & known.bit() != 0;
            let has_both = has(Known::NestHost) && has(Known::NestMembers);
            require!(!has_both, ClassFormat, "the class has both NestHost and NestMembers");
            let lacks_bootstraps = self.bootstrap_methods_needed > 0 && !has(Known::BootstrapMethods);
            require!(!lacks_bootstraps, ClassFormat, "the BootstrapMethods attribute is missing");
        }
        Ok(())
    }

    fn check_attribute(&mut self, known: Known, data: &'f [u8], owner: Owner) -> Checked {
        let index = || known.exactly(data).map(u16::from_be_bytes);
        match (known, owner) {
            (Known::Synthetic | Known::Deprecated, _) => known.exactly::<0>(data).map(drop),
            (Known::Signature | Known::SourceFile, _) => self.check_reference(known, index()?, tag::UTF8),
            (Known::NestHost, _) => self.check_reference(known, index()?, tag::CLASS),
            (Known::ConstantValue, Owner::Field(field)) => {
                self.check_constant_value(field.descriptor, index()?)
            }
            (Known::PermittedSubclasses, _) if self.file.access.is_final() => {
                refuse!(ClassFormat, "a final class has a PermittedSubclasses attribute")
            }
            (Known::Exceptions | Known::NestMembers | Known::PermittedSubclasses, _) => {
                let mut classes = known.table(data)?.iter().map(|&row| u16::from_be_bytes(row));
                classes.try_for_each(|class| self.check_reference(known, class, tag::CLASS))
            }
            (Known::MethodParameters, _) => {
                let fits = data.first().is_some_and(|&count| data.len() == 1 + 4 * usize::from(count));
                require!(fits, ClassFormat, "the MethodParameters attribute has the wrong length");
                Ok(())
            }
            (Known::EnclosingMethod, _) => {
                let [class, method] = columns(&known.exactly::<4>(data)?);
                self.check_reference(known, class, tag::CLASS)?;
                if method == 0 { Ok(()) } else { self.check_reference(known, method, tag::NAME_AND_TYPE) }
            }
            (Known::InnerClasses, _) => self.check_inner_classes(data),
            (Known::BootstrapMethods, _) => self.check_bootstrap_methods(data),
            (Known::Record, _) => self.check_record(data),
            _ => Ok(()),
        }
    }

    #[inline]
    pub(super) fn check_reference(&self, known: Known, index: u16, tag: u8) -> Checked {
        let fits = self.file.pool.tag(index) == tag;
        require!(
            fits,
            ClassFormat,
            "the {known:?} attribute refers to #{index}, a constant of the wrong kind"
        );
        Ok(())
    }

    fn check_constant_value(&self, descriptor: &[u8], index: u16) -> Checked {
        let expected = match descriptor {
            b"Z" | b"B" | b"C" | b"S" | b"I" => tag::INTEGER,
            b"J" => tag::LONG,
            b"F" => tag::FLOAT,
            b"D" => tag::DOUBLE,
            b"Ljava/lang/String;" => tag::STRING,
            _ => refuse!(ClassFormat, "a field of type {} may not have a ConstantValue", display(descriptor)),
        };
        self.check_reference(Known::ConstantValue, index, expected)
    }
}
