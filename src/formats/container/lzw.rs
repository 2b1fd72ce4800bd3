//! The LZW stream of Unix `compress` (.Z). Available crates decode it wholly in memory or stop at 12-bit codes.

use std::io::{self, Read};

const FIRST_WIDTH: u32 = 9;
const CLEAR_CODE: usize = 256;
/// The encoder writes codes in groups of eight, and starts a new group when their width changes.
const CODES_PER_GROUP: usize = 8;
/// Decoded text that has been handed out is kept this long, as the quick way to expand a code.
const HISTORY_BYTES: usize = 1 << 20;
/// Most strings are short enough to copy as one block of this size.
const BLOCK_BYTES: usize = 16;

/// A dictionary string: an earlier one plus a byte.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Where the string last appeared, counted from the start of the text.
    seen_at: u64,
    length: u32,
    prefix: u16,
    last_byte: u8,
}

pub struct Decoder<R> {
    input: R,
    max_width: u32,
    has_clear_code: bool,
    width: u32,
    entries: Vec<Entry>,
    previous_code: Option<usize>,
    /// The latest part of the text, which begins at `text_start`.
    text: Vec<u8>,
    text_start: u64,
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
        let roots = 0..CLEAR_CODE + usize::from(has_clear_code);
        Ok(Self {
            input,
            max_width,
            has_clear_code,
            width: FIRST_WIDTH,
            entries: roots
                .map(|code| Entry { length: 1, last_byte: code as u8, ..Entry::default() })
                .collect(),
            previous_code: None,
            text: Vec::new(),
            text_start: 0,
            handed_out: 0,
            error: None,
        })
    }

    /// Decodes one group of codes; `false` at the end of the input.
    fn decode_group(&mut self) -> io::Result<bool> {
        let width = self.width as usize;
        let mut group = [0; 16];
        let mut filled = 0;
        while filled < width {
            match self.input.read(&mut group[filled..width])? {
                0 => break,
                count => filled += count,
            }
        }
        let mut bits = u128::from_le_bytes(group);
        for _ in 0..filled * CODES_PER_GROUP / width {
            let code = bits as usize & ((1 << width) - 1);
            bits >>= width;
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
        let start = self.text.len();
        let position = self.text_start + start as u64;
        let growing = self.previous_code.filter(|_| self.entries.len() < 1 << self.max_width);
        match growing {
            _ if code < self.entries.len() => self.append(code),
            // The code may name the very entry that it is about to define.
            Some(previous) if code == self.entries.len() => {
                self.append(previous);
                self.text.push(self.text[start]);
            }
            _ => return Err(corrupt()),
        }
        if let Some(previous) = growing {
            let length = self.entries[previous].length;
            let seen_at = position - u64::from(length);
            self.entries.push(Entry {
                seen_at,
                length: length + 1,
                prefix: previous as u16,
                last_byte: self.text[start],
            });
        }
        self.entries[code].seen_at = position;
        self.previous_code = Some(code);
        Ok(())
    }

    fn append(&mut self, code: usize) {
        let mut entry = self.entries[code];
        let (start, length) = (self.text.len(), entry.length as usize);
        match entry.seen_at.checked_sub(self.text_start).map(|from| from as usize) {
            _ if length == 1 => self.text.push(entry.last_byte),
            Some(from) if length <= BLOCK_BYTES && from + BLOCK_BYTES <= start => {
                self.text.extend_from_within(from..from + BLOCK_BYTES);
                self.text.truncate(start + length);
            }
            Some(from) => self.text.extend_from_within(from..from + length),
            None => {
                self.text.resize(start + length, 0);
                for byte in self.text[start..].iter_mut().rev() {
                    *byte = entry.last_byte;
                    entry = self.entries[usize::from(entry.prefix)];
                }
            }
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.handed_out > HISTORY_BYTES {
            let dropped = self.handed_out - HISTORY_BYTES / 2;
            self.text.drain(..dropped);
            self.text_start += dropped as u64;
            self.handed_out -= dropped;
        }
        while self.error.is_none() && self.text.len() - self.handed_out < buffer.len() {
            match self.decode_group() {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.error = Some(error),
            }
        }
        let count = (&self.text[self.handed_out..]).read(buffer)?;
        self.handed_out += count;
        self.error.take_if(|_| count == 0).map_or(Ok(count), Err)
    }
}

fn corrupt() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "invalid .Z code")
}
