//! Opens a results file, and turns whatever encoding it has into UTF-8.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{Problem, Purpose};
use crate::formats::FileError;

/// `report` and `tec` hold every row in memory, so they refuse a larger file before they start.
const MAX_READ_BYTES: u64 = 2 << 30;
const BUFFER_BYTES: usize = 1 << 18;

/// An open file whose clones share one position.
pub type SharedFile = Arc<File>;

/// Gives `None` for a file that is to be rewritten and does not exist yet.
pub fn open(path: &Path, purpose: Purpose) -> Result<Option<SharedFile>, FileError> {
    let unreadable = |error| FileError::unreadable(path.display(), &error);
    let file = match purpose {
        Purpose::Rewrite => match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(unreadable)?,
        },
        Purpose::Read => {
            let file = open_file_or_pipe(path).map_err(unreadable)?;
            if file.metadata().map_err(unreadable)?.len() >= MAX_READ_BYTES {
                return Err(Problem::FileTooLarge.in_file(path, None, purpose));
            }
            file
        }
    };
    Ok(Some(Arc::new(file)))
}

/// A pipe is copied to a temporary file, since its dates may have to be read twice.
fn open_file_or_pipe(path: &Path) -> io::Result<File> {
    let pipe: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else if path.is_file() {
        return File::open(path);
    } else {
        Box::new(File::open(path)?)
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut pipe.take(MAX_READ_BYTES), &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

/// A file's bytes, in UTF-8 or in Windows-1252. [`decode_cell`] tells those two apart.
pub struct Decoded {
    pub input: Box<dyn BufRead>,
    pub was_utf16: bool,
}

/// UTF-16 shows in its byte order mark, or in the zero half of its first character.
pub fn decode(input: impl Read + 'static) -> io::Result<Decoded> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    let encoding = match input.fill_buf()? {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => UTF_16BE,
        _ => return Ok(Decoded { input: Box::new(input), was_utf16: false }),
    };
    let as_utf8 = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(input);
    Ok(Decoded { input: Box::new(BufReader::new(as_utf8)), was_utf16: true })
}

/// A cell that is not UTF-8 is read as Windows-1252, which is what Excel writes in Brazil and western Europe.
pub fn decode_cell(cell: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(cell) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}

/// Takes off blanks, byte order marks, zero-width spaces and the end-of-file mark of DOS.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_read_in_either_byte_order_with_or_without_its_mark() {
        for start in ["", "\u{FEFF}"] {
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = format!("{start}a𝜎\n").encode_utf16().flat_map(to_bytes).collect();
                let decoded = decode(io::Cursor::new(bytes)).unwrap();
                assert_eq!(trim(&io::read_to_string(decoded.input).unwrap()), "a𝜎");
            }
        }
    }

    #[test]
    fn other_bytes_are_windows_1252() {
        assert_eq!(decode_cell(b"esta\xE7\xE3o \x96 2"), "estação – 2");
    }
}
