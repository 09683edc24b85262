//! Access and property flags of classes, fields and methods.

pub const PUBLIC: u16 = 0x0001;
pub const PRIVATE: u16 = 0x0002;
pub const PROTECTED: u16 = 0x0004;
pub const STATIC: u16 = 0x0008;
pub const FINAL: u16 = 0x0010;
pub const SUPER: u16 = 0x0020;
pub const SYNCHRONIZED: u16 = 0x0020;
pub const VOLATILE: u16 = 0x0040;
pub const BRIDGE: u16 = 0x0040;
pub const TRANSIENT: u16 = 0x0080;
pub const VARARGS: u16 = 0x0080;
pub const NATIVE: u16 = 0x0100;
pub const INTERFACE: u16 = 0x0200;
pub const ABSTRACT: u16 = 0x0400;
pub const STRICT: u16 = 0x0800;
pub const SYNTHETIC: u16 = 0x1000;
pub const ANNOTATION: u16 = 0x2000;
pub const ENUM: u16 = 0x4000;
pub const MODULE: u16 = 0x8000;

/// The flags as the file gives them. Some bits mean different things on classes, fields and methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AccessFlags(pub u16);

impl AccessFlags {
    /// Whether any bit of `mask` is set.
    #[inline]
    pub const fn any(self, mask: u16) -> bool {
        self.0 & mask != 0
    }

    #[inline]
    pub const fn is_package_private(self) -> bool {
        !self.any(PUBLIC | PRIVATE | PROTECTED)
    }

    #[inline]
    pub const fn is_public(self) -> bool {
        self.any(PUBLIC)
    }

    #[inline]
    pub const fn is_private(self) -> bool {
        self.any(PRIVATE)
    }

    #[inline]
    pub const fn is_protected(self) -> bool {
        self.any(PROTECTED)
    }

    #[inline]
    pub const fn is_static(self) -> bool {
        self.any(STATIC)
    }

    #[inline]
    pub const fn is_final(self) -> bool {
        self.any(FINAL)
    }

    #[inline]
    pub const fn is_synchronized(self) -> bool {
        self.any(SYNCHRONIZED)
    }

    #[inline]
    pub const fn is_volatile(self) -> bool {
        self.any(VOLATILE)
    }

    #[inline]
    pub const fn is_bridge(self) -> bool {
        self.any(BRIDGE)
    }

    #[inline]
    pub const fn is_transient(self) -> bool {
        self.any(TRANSIENT)
    }

    #[inline]
    pub const fn is_varargs(self) -> bool {
        self.any(VARARGS)
    }

    #[inline]
    pub const fn is_native(self) -> bool {
        self.any(NATIVE)
    }

    #[inline]
    pub const fn is_interface(self) -> bool {
        self.any(INTERFACE)
    }

    #[inline]
    pub const fn is_abstract(self) -> bool {
        self.any(ABSTRACT)
    }

    #[inline]
    pub const fn is_synthetic(self) -> bool {
        self.any(SYNTHETIC)
    }

    #[inline]
    pub const fn is_enum(self) -> bool {
        self.any(ENUM)
    }

    #[inline]
    pub const fn is_module(self) -> bool {
        self.any(MODULE)
    }
}
