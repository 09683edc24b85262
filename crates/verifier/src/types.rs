//! Verification types, each packed into one word.

use bytecert_classfile::{ArrayKind, Kind};

/// The type of one register or stack slot: array dimensions in the top byte, the base type below.
///
/// A `long` or `double` takes two slots, the second of which has a type of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Type(u32);

const DIMENSION: u32 = 1 << 24;
/// These two ranges are followed by a code offset, and the last by the number of a class name.
const UNINITIALIZED: u32 = 1 << 16;
const RETURN_ADDRESS: u32 = 2 << 16;
const CLASS: u32 = 3 << 16;

/// The names that every class numbers first, in the order of their constants below.
pub(crate) const WELL_KNOWN: [&[u8]; 5] = [
    b"java/lang/Object",
    b"java/lang/Throwable",
    b"java/lang/Cloneable",
    b"java/io/Serializable",
    b"java/lang/String",
];

impl Type {
    /// Unusable: never written, or different on different paths. Also the result of a `void` method.
    pub const TOP: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const LONG: Self = Self(3);
    pub const DOUBLE: Self = Self(4);
    pub const LONG_HIGH: Self = Self(5);
    pub const DOUBLE_HIGH: Self = Self(6);
    // These four occur only as the elements of arrays.
    pub const BOOLEAN: Self = Self(7);
    pub const BYTE: Self = Self(8);
    pub const CHAR: Self = Self(9);
    pub const SHORT: Self = Self(10);
    pub const NULL: Self = Self(11);
    pub const UNINITIALIZED_THIS: Self = Self(12);

    pub const OBJECT: Self = Self::class(0);
    pub const THROWABLE: Self = Self::class(1);
    pub const CLONEABLE: Self = Self::class(2);
    pub const SERIALIZABLE: Self = Self::class(3);
    pub const STRING: Self = Self::class(4);

    pub const fn class(name: u32) -> Self {
        Self(CLASS + name)
    }

    /// The object made by the `new` at `pc`, before its constructor has run.
    pub const fn uninitialized(pc: u32) -> Self {
        Self(UNINITIALIZED + pc)
    }

    /// What a `jsr` to `entry` pushes.
    pub const fn return_address(entry: u32) -> Self {
        Self(RETURN_ADDRESS + entry)
    }

    /// The type of a value of a primitive kind.
    #[inline]
    pub const fn of(kind: Kind) -> Self {
        match kind {
            Kind::Int => Self::INT,
            Kind::Long => Self::LONG,
            Kind::Float => Self::FLOAT,
            Kind::Double => Self::DOUBLE,
            Kind::Reference => Self::OBJECT,
        }
    }

    #[inline]
    pub const fn array_of(elements: ArrayKind) -> Self {
        let element = match elements {
            ArrayKind::Boolean => Self::BOOLEAN,
            ArrayKind::Byte => Self::BYTE,
            ArrayKind::Char => Self::CHAR,
            ArrayKind::Short => Self::SHORT,
            _ => Self::of(elements.kind()),
        };
        element.with_dimensions(1)
    }

    #[inline]
    pub const fn dimensions(self) -> u8 {
        (self.0 / DIMENSION) as u8
    }

    #[inline]
    pub const fn with_dimensions(self, dimensions: u8) -> Self {
        Self(self.0 % DIMENSION + dimensions as u32 * DIMENSION)
    }

    #[inline]
    pub const fn base(self) -> Self {
        self.with_dimensions(0)
    }

    /// The elements of an array type. Those of `null` are `null`.
    #[inline]
    pub const fn component(self) -> Self {
        self.with_dimensions(self.dimensions().saturating_sub(1))
    }

    #[inline]
    pub const fn is_array(self) -> bool {
        self.0 >= DIMENSION
    }

    /// The number of the name, for a class or interface type.
    #[inline]
    pub fn class_name(self) -> Option<usize> {
        (CLASS..DIMENSION).contains(&self.0).then(|| (self.0 - CLASS) as usize)
    }

    /// A class, an array or `null`.
    #[inline]
    pub fn is_initialized_reference(self) -> bool {
        self.0 >= CLASS || self == Self::NULL
    }

    #[inline]
    pub fn is_uninitialized(self) -> bool {
        self == Self::UNINITIALIZED_THIS || self.allocation_site().is_some()
    }

    #[inline]
    pub fn is_reference(self) -> bool {
        self.is_initialized_reference() || self.is_uninitialized()
    }

    #[inline]
    pub fn allocation_site(self) -> Option<u32> {
        (UNINITIALIZED..RETURN_ADDRESS).contains(&self.0).then(|| self.0 - UNINITIALIZED)
    }

    pub fn subroutine(self) -> Option<u32> {
        (RETURN_ADDRESS..CLASS).contains(&self.0).then(|| self.0 - RETURN_ADDRESS)
    }

    /// The type of the second slot of a `long` or `double`.
    #[inline]
    pub fn high_half(self) -> Option<Self> {
        matches!(self, Self::LONG | Self::DOUBLE).then(|| Self(self.0 + 2))
    }

    #[inline]
    pub fn is_high_half(self) -> bool {
        matches!(self, Self::LONG_HIGH | Self::DOUBLE_HIGH)
    }

    /// The `long` or `double` that a second half belongs to; any other type itself.
    pub fn whole(self) -> Self {
        if self.is_high_half() { Self(self.0 - 2) } else { self }
    }

    /// The one or two slots that a value of this type takes.
    #[inline]
    pub fn slots(self) -> impl DoubleEndedIterator<Item = Self> {
        std::iter::once(self).chain(self.high_half())
    }
}
