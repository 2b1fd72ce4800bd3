//! gzip of one member or many, with any padding that a tape block or a text-mode transfer left after them.

use std::io::{self, BufRead, Read};

use sirocco::Format;
use sirocco::inflate::Reader;

use super::sips::Sips;

pub struct Decoder<R>(Option<Reader<Sips<R>>>);

impl<R: BufRead> Decoder<R> {
    pub fn new(input: R) -> Self {
        Self(Some(Reader::new(Format::Gzip, Sips::of(input))))
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = member.get_mut().fill_buf()?.first().is_some_and(|&byte| !is_padding(byte));
            // Padding must run to the end: in the middle, it stands where members were lost.
            if !has_more
                && member
                    .get_mut()
                    .bytes()
                    .find(|byte| !byte.as_ref().is_ok_and(|&byte| is_padding(byte)))
                    .is_some()
            {
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    "there is a hole between two members",
                ));
            }
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| Reader::new(Format::Gzip, member.into_inner()));
        }
        Ok(0)
    }
}

fn is_padding(byte: u8) -> bool {
    matches!(byte, 0 | b'\r' | b'\n' | 0x1A)
}
