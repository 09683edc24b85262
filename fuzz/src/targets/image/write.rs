//! Writes a tiny image with one module.

use bytecert_classfile::{ClassFile, Entry};

const MODULE: &str = "java.base";
const HASH_MULTIPLIER: u32 = 0x0100_0193;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zip,
    Sharing,
}

#[derive(Default)]
pub struct Writer {
    big_endian: bool,
    /// Each resource's full name, and the offset of its location.
    names: Vec<(String, u32)>,
    locations: Vec<u8>,
    strings: Vec<u8>,
    resources: Vec<u8>,
}

impl Writer {
    pub fn new(big_endian: bool) -> Self {
        // An empty location comes first, for the unused slots of the table.
        Self { big_endian, locations: vec![0], ..Self::default() }
    }

    pub fn package(&mut self, name: &str) {
        let module = self.string(MODULE.as_bytes());
        let listing = [self.word(0), self.word(module)].concat();
        self.add(format!("/packages/{name}"), ["packages", "", name, ""], &listing, 0, listing.len());
    }

    pub fn class(&mut self, package: &str, name: &str, class: &[u8], compressors: &[Compressor]) {
        let stored = compressors.iter().fold(class.to_vec(), |data, &with| self.compress(&data, with));
        let path = format!("/{MODULE}/{package}/{name}.class").replace("//", "/");
        let compressed_size = if compressors.is_empty() { 0 } else { stored.len() };
        self.add(path, [MODULE, package, name, "class"], &stored, compressed_size, class.len());
    }

    pub fn finish(self) -> Vec<u8> {
        // A table in which no two names collide needs no second hash.
        let table = |length: usize| {
            let (mut redirect, mut offsets) = (vec![0; length], vec![0; length]);
            for (index, (name, location)) in self.names.iter().enumerate() {
                let step = |hash: u32, byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte);
                let slot = (name.bytes().fold(HASH_MULTIPLIER, step) & 0x7fff_ffff) as usize % length;
                (redirect[slot] == 0)
                    .then(|| (redirect[slot], offsets[index]) = (!(index as u32), *location))?;
            }
            Some([redirect, offsets].concat())
        };
        let table = (self.names.len()..).find_map(table).unwrap();
        let sizes = [self.names.len(), table.len() / 2, self.locations.len(), self.strings.len()];
        let words = [0xcafe_dada, 1 << 16, 0].into_iter().chain(sizes.map(|size| size as u32)).chain(table);
        let index = words.flat_map(|word| self.word(word)).collect();
        [index, self.locations, self.strings, self.resources].concat()
    }

    fn add(&mut self, name: String, parts: [&str; 4], stored: &[u8], compressed_size: usize, size: usize) {
        self.names.push((name, self.locations.len() as u32));
        let parts = parts.map(|part| self.string(part.as_bytes()));
        let sizes = [self.resources.len(), compressed_size, size].map(|size| size as u32);
        for (kind, value) in (1..).zip(parts.into_iter().chain(sizes)) {
            self.locations.push(kind << 3 | 1);
            self.locations.extend((value as u16).to_be_bytes());
        }
        self.locations.push(0);
        self.resources.extend(stored);
    }

    fn compress(&mut self, data: &[u8], compressor: Compressor) -> Vec<u8> {
        let (name, payload) = match compressor {
            Compressor::Zip => {
                let mut buffer = vec![0; zlib_rs::compress_bound(data.len())];
                ("zip", zlib_rs::compress_slice(&mut buffer, data, Default::default()).0.to_vec())
            }
            Compressor::Sharing => ("compact-cp", self.share(data)),
        };
        let name = self.string(name.as_bytes());
        let size = |size: usize| if self.big_endian { [0, size as u32] } else { [size as u32, 0] };
        let words = [[0xcafe_fafa].as_slice(), &size(payload.len()), &size(data.len()), &[name, 0]].concat();
        words.into_iter().flat_map(|word| self.word(word)).chain([1]).chain(payload).collect()
    }

    /// Moves the strings of the constant pool to the image's table.
    fn share(&mut self, class: &[u8]) -> Vec<u8> {
        let (mut shared, mut rest) = (Vec::new(), class);
        for (_, entry) in ClassFile::parse(class).unwrap().pool.iter() {
            let Entry::Utf8(text) = entry else { continue };
            let constant = [&[1], &(text.len() as u16).to_be_bytes()[..], text].concat();
            let start = rest.windows(constant.len()).position(|window| window == constant).unwrap();
            shared.extend(&rest[..start]);
            rest = &rest[start + constant.len()..];
            let mut number = |text: &[u8]| (self.string(text) as u16 | 0xc000).to_be_bytes();
            match text.iter().position(|&byte| byte == b'L') {
                // Only the first class name is cut out, so there must be no other `L`.
                Some(at) if !text[at + 1..].contains(&b'L') => {
                    let names = [number(b""), number(&text[at + 1..])].concat();
                    shared.extend([&[25], &number(&text[..=at])[..], &[0xa4], &names].concat());
                }
                _ => shared.extend([&[23], &number(text)[..]].concat()),
            }
        }
        [&shared, rest].concat()
    }

    fn string(&mut self, text: &[u8]) -> u32 {
        let offset = self.strings.len() as u32;
        self.strings.extend(text.iter().chain(&[0]));
        offset
    }

    fn word(&self, word: u32) -> [u8; 4] {
        if self.big_endian { word.to_be_bytes() } else { word.to_le_bytes() }
    }
}
