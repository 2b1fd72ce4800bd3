//! Turns UTF-16 into UTF-8, and any line end into a newline, as a file is read.

use std::io::{self, BufRead, Read};

#[derive(Clone, Copy)]
enum Encoding {
    /// UTF-8 or Latin-1, which are told apart line by line.
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
}

pub struct Decoded<R> {
    input: R,
    encoding: Encoding,
    /// Half a unit or half a surrogate pair, left from the last chunk.
    unfinished: Vec<u8>,
    text: Vec<u8>,
    handed_out: usize,
    is_after_return: bool,
}

impl<R: BufRead> Decoded<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let encoding = match input.fill_buf()? {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Bytes,
        };
        Ok(Self {
            input,
            encoding,
            unfinished: Vec::new(),
            text: Vec::new(),
            handed_out: 0,
            is_after_return: false,
        })
    }

    /// `false` at the end of the input.
    fn decode_chunk(&mut self) -> io::Result<bool> {
        let chunk = self.input.fill_buf()?;
        let length = chunk.len();
        (self.text, self.handed_out) = (chunk.to_vec(), 0);
        self.input.consume(length);
        if let Encoding::Utf16(unit) = self.encoding {
            self.unfinished.append(&mut self.text);
            let mut units: Vec<u16> = self.unfinished.as_chunks().0.iter().copied().map(unit).collect();
            units.pop_if(|last| (0xD800..0xDC00).contains(last));
            self.unfinished.drain(..2 * units.len());
            self.text = String::from_utf16_lossy(&units).into_bytes();
        }
        if self.is_after_return || self.text.contains(&b'\r') {
            self.text.retain_mut(|byte| {
                let is_second_half = self.is_after_return && *byte == b'\n';
                self.is_after_return = *byte == b'\r';
                if self.is_after_return {
                    *byte = b'\n';
                }
                !is_second_half
            });
        }
        Ok(length > 0)
    }
}

impl<R: BufRead> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.handed_out == self.text.len() && self.decode_chunk()? {}
        let count = (&self.text[self.handed_out..]).read(buffer)?;
        self.handed_out += count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_may_end_within_a_character_or_a_line_end() {
        let utf16: Vec<u8> = "a𝜎\r\nb\rc\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for capacity in 2..9 {
            let decoded = Decoded::new(io::BufReader::with_capacity(capacity, &utf16[..])).unwrap();
            assert_eq!(io::read_to_string(decoded).unwrap(), "a𝜎\nb\nc\n");
        }
    }
}
