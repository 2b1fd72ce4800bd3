//! Feeds the decoder of gzip and zip, which unpacks all that it is shown at once.

use std::io::{self, BufRead, Read};

/// Most files are only opened to read their header, which this much of them holds.
const FIRST_SIP_BYTES: usize = 1024;
/// The checksum and the length that end a gzip file.
const TRAILER_BYTES: usize = 8;

/// Shows little of its input at first, and then more. What may be a trailer comes alone, so that the text is read before
/// its checksum can fail.
pub struct Sips<R> {
    input: R,
    consumed_bytes: usize,
}

impl<R> Sips<R> {
    pub fn of(input: R) -> Self {
        Self { input, consumed_bytes: 0 }
    }
}

impl<R: Read> Read for Sips<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer)
    }
}

impl<R: BufRead> BufRead for Sips<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let available = self.input.fill_buf()?;
        let length =
            if available.len() > TRAILER_BYTES { available.len() - TRAILER_BYTES } else { available.len() };
        Ok(&available[..length.min(self.consumed_bytes.max(FIRST_SIP_BYTES))])
    }

    fn consume(&mut self, count: usize) {
        self.consumed_bytes += count;
        self.input.consume(count);
    }
}
