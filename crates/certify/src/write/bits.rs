//! Writes what the checker's `Bits` reads.

#[derive(Clone, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    length: usize,
}

/// The length of [`BitWriter::number`]'s code.
pub fn number_length(value: usize, order: usize) -> usize {
    2 * (value + (1 << order)).ilog2() as usize + 1 - order
}

impl BitWriter {
    pub fn flag(&mut self, flag: bool) {
        if self.length.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.length / 8] |= u8::from(flag) << (7 - self.length % 8);
        self.length += 1;
    }

    pub fn choice(&mut self, chosen: usize, count: usize) {
        (0..chosen).for_each(|_| self.flag(true));
        if chosen + 1 < count {
            self.flag(false);
        }
    }

    pub fn number(&mut self, value: usize, order: usize) {
        self.wide_number(value as u128, order);
    }

    fn wide_number(&mut self, value: u128, order: usize) {
        let shifted = value.saturating_add(1 << order);
        let digits = shifted.ilog2() as usize;
        self.choice(digits - order, 128 - order);
        (0..digits).rev().for_each(|digit| self.flag(shifted >> digit & 1 != 0));
    }

    pub fn signed(&mut self, value: i128) {
        self.wide_number((value << 1 ^ value >> 127) as u128, 0);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len(), 4);
        self.bytes.extend(bytes);
        self.length = 8 * self.bytes.len();
    }

    pub fn append(&mut self, other: &Self) {
        (0..other.length).for_each(|bit| self.flag(other.bytes[bit / 8] << (bit % 8) & 0x80 != 0));
    }

    pub fn bit_count(&self) -> usize {
        self.length
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}
