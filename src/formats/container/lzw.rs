//! The LZW stream of Unix `compress` (.Z). Available crates decode it wholly in memory or stop at 12-bit codes.

use std::io::{self, Read};

const FIRST_WIDTH: u32 = 9;
const CLEAR_CODE: usize = 256;
/// The encoder writes codes in groups of eight, and starts a new group when their width changes.
const CODES_PER_GROUP: usize = 8;
/// Strings are kept and copied in blocks of this size.
const BLOCK_BYTES: usize = 8;

/// A dictionary string: an earlier one of whole blocks, and one block more.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// With zeros after the string's end.
    last_block: [u8; BLOCK_BYTES],
    /// No string is longer than the number of codes that are not bytes.
    length: u16,
    prefix: u16,
}

impl Entry {
    /// The string that has `byte` after this one, whose code is `code`.
    fn extended(self, code: usize, byte: u8) -> Self {
        let place = usize::from(self.length) % BLOCK_BYTES;
        let (block, prefix) =
            if place == 0 { (0, code as u16) } else { (u64::from_le_bytes(self.last_block), self.prefix) };
        Self {
            last_block: (block | u64::from(byte) << (8 * place)).to_le_bytes(),
            length: self.length + 1,
            prefix,
        }
    }
}

pub struct Decoder<R> {
    input: R,
    max_width: u32,
    has_clear_code: bool,
    width: u32,
    entries: Vec<Entry>,
    previous_code: Option<usize>,
    /// Filled up to `decoded`, with room after that.
    text: Vec<u8>,
    decoded: usize,
    handed_out: usize,
    error: Option<io::Error>,
}

impl<R: Read> Decoder<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut header = [0; 3];
        input.read_exact(&mut header)?;
        let max_width = u32::from(header[2] & 0x1F);
        if !(FIRST_WIDTH..=16).contains(&max_width) {
            return Err(corrupt());
        }
        let has_clear_code = header[2] & 0x80 != 0;
        let mut entries = Vec::with_capacity(1 << max_width);
        entries.extend(
            (0..CLEAR_CODE + usize::from(has_clear_code))
                .map(|code| Entry::default().extended(0, code as u8)),
        );
        Ok(Self {
            input,
            max_width,
            has_clear_code,
            width: FIRST_WIDTH,
            entries,
            previous_code: None,
            text: Vec::new(),
            decoded: 0,
            handed_out: 0,
            error: None,
        })
    }

    /// Decodes one group of codes; `false` at the end of the input.
    fn decode_group(&mut self) -> io::Result<bool> {
        let width = self.width as usize;
        // With room for a word to be read from its last byte.
        let mut group = [0; 20];
        let mut filled = 0;
        while filled < width {
            match self.input.read(&mut group[filled..width])? {
                0 => break,
                count => filled += count,
            }
        }
        let codes: [usize; CODES_PER_GROUP] = std::array::from_fn(|place| {
            let (byte, bit) = (place * width / 8, place * width % 8);
            (u32::from_le_bytes([0, 1, 2, 3].map(|next| group[byte + next])) >> bit) as usize
                & ((1 << width) - 1)
        });
        // The dictionary outgrows the processor's cache. Touched together, the entries are waited for only once.
        std::hint::black_box(
            codes
                .iter()
                .filter_map(|&code| self.entries.get(code))
                .fold(0, |bits, entry| bits | entry.length),
        );
        for &code in &codes[..filled * CODES_PER_GROUP / width] {
            if code == CLEAR_CODE && self.has_clear_code {
                self.entries.truncate(CLEAR_CODE + 1);
                (self.width, self.previous_code) = (FIRST_WIDTH, None);
                break;
            }
            self.expand(code)?;
            if self.entries.len() >= 1 << width && self.width < self.max_width {
                self.width += 1;
                break;
            }
        }
        Ok(filled > 0)
    }

    fn expand(&mut self, code: usize) -> io::Result<()> {
        let start = self.decoded;
        let growing = self.previous_code.filter(|_| self.entries.len() < 1 << self.max_width);
        // The code may name the very entry that it is about to define.
        let known = if code == self.entries.len() { growing } else { Some(code) };
        self.append(*known.and_then(|code| self.entries.get(code)).ok_or_else(corrupt)?);
        if let Some(previous) = growing {
            let first_byte = self.text[start];
            if code == self.entries.len() {
                self.text[self.decoded] = first_byte;
                self.decoded += 1;
            }
            self.entries.push(self.entries[previous].extended(previous, first_byte));
        }
        self.previous_code = Some(code);
        Ok(())
    }

    /// Writes the blocks from the last to the first, and leaves room for one byte more.
    #[inline]
    fn append(&mut self, mut entry: Entry) {
        let (start, length) = (self.decoded, usize::from(entry.length));
        self.decoded += length;
        if self.text.len() < self.decoded + BLOCK_BYTES {
            self.text.resize(2 * self.decoded + BLOCK_BYTES, 0);
        }
        let mut place = start + (length - 1) / BLOCK_BYTES * BLOCK_BYTES;
        loop {
            self.text[place..place + BLOCK_BYTES].copy_from_slice(&entry.last_block);
            if place == start {
                return;
            }
            (entry, place) = (self.entries[usize::from(entry.prefix)], place - BLOCK_BYTES);
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.handed_out == self.decoded {
            (self.handed_out, self.decoded) = (0, 0);
            while self.error.is_none() && self.decoded < buffer.len() {
                match self.decode_group() {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(error) => self.error = Some(error),
                }
            }
        }
        let count = (&self.text[self.handed_out..self.decoded]).read(buffer)?;
        self.handed_out += count;
        self.error.take_if(|_| count == 0).map_or(Ok(count), Err)
    }
}

fn corrupt() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "invalid .Z code")
}
