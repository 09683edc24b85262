//! Numbers in a stream of bits, most significant bit first.

/// The bytes are not in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

pub struct Bits<'a> {
    bytes: &'a [u8],
    next: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next: 0 }
    }

    pub fn flag(&mut self) -> Result<bool, Malformed> {
        let byte = self.bytes.get(self.next / 8).ok_or(Malformed)?;
        self.next += 1;
        Ok(byte << ((self.next - 1) % 8) & 0x80 != 0)
    }

    /// One of `count` alternatives: so many ones, then a zero unless it is the last.
    pub fn choice(&mut self, count: usize) -> Result<usize, Malformed> {
        let mut chosen = 0;
        while chosen + 1 < count && self.flag()? {
            chosen += 1;
        }
        if chosen < count { Ok(chosen) } else { Err(Malformed) }
    }

    /// The exponential Golomb code of the given order: `n` ones, a zero, and `n + order` digits.
    pub fn number<T: TryFrom<u128>>(&mut self, order: usize) -> Result<T, Malformed> {
        let mut value: u128 = 1;
        for _ in 0..self.choice(128 - order)? + order {
            value = value << 1 | u128::from(self.flag()?);
        }
        T::try_from(value - (1 << order)).map_err(|_| Malformed)
    }

    /// 0, -1, 1, -2, 2 and so on.
    pub fn signed<T: TryFrom<i128>>(&mut self) -> Result<T, Malformed> {
        let code: i128 = self.number(0)?;
        T::try_from(if code % 2 == 0 { code / 2 } else { -(code / 2) - 1 }).map_err(|_| Malformed)
    }

    /// A length, and from the next whole byte on so many bytes.
    pub fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let (length, start) = (self.number::<u32>(4)? as usize, self.next.div_ceil(8));
        let bytes = self.bytes[start..].get(..length).ok_or(Malformed)?;
        self.next = 8 * (start + length);
        Ok(bytes)
    }

    /// Succeeds if only zeros are left, to fill the last byte.
    pub fn finish(mut self) -> Result<(), Malformed> {
        while !self.next.is_multiple_of(8) {
            if self.flag()? {
                return Err(Malformed);
            }
        }
        if self.next / 8 == self.bytes.len() { Ok(()) } else { Err(Malformed) }
    }
}
