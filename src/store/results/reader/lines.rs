//! A results file as lines. An update copies nearly all of them as they are, so they are not split into cells here.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, BufRead};

use csv::ByteRecord;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

/// A row that names every file of a day of 15-minute files has about 5,000 bytes.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// Ours, and those of spreadsheets.
pub const SEPARATORS: [u8; 4] = *b",;\t|";
const USUAL_CELL_COUNT: usize = 48;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// What [`read`] took from the file.
#[derive(Debug, PartialEq)]
pub struct LinesRead {
    /// It is zero at the end of the file, and more than one if a quoted cell has line ends in it.
    pub count: u64,
    /// Whether the row ended with a carriage return alone, as on old Macs.
    pub ends_in_return: bool,
}

/// Reads the next row into `line`, without its line end.
pub fn read(input: &mut impl BufRead, separator: u8, line: &mut Vec<u8>) -> io::Result<LinesRead> {
    line.clear();
    let mut count = 0;
    loop {
        let start = line.len();
        append_line(input, line)?;
        if line.len() == start {
            break;
        }
        if line.len() > MAX_LINE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        count += 1;
        // A quote is rare, and only the parser knows whether it opens a cell.
        if memchr::memchr(b'"', line).is_none() || !is_open(separator, line) {
            break;
        }
    }
    let ends_in_return = line.last() == Some(&b'\r');
    while matches!(line.last(), Some(b'\n' | b'\r')) {
        line.pop();
    }
    if line.starts_with(BYTE_ORDER_MARK) {
        line.drain(..BYTE_ORDER_MARK.len());
    }
    Ok(LinesRead { count, ends_in_return })
}

/// Adds one line with its end, which may be LF, CR LF or CR. It stops early past the limit on a line's length.
fn append_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<()> {
    loop {
        let buffered = input.fill_buf()?;
        let end = memchr::memchr2(b'\n', b'\r', buffered);
        let count = end.map_or(buffered.len(), |place| place + 1);
        line.extend_from_slice(&buffered[..count]);
        input.consume(count);
        if end.is_some() || count == 0 || line.len() > MAX_LINE_BYTES {
            break;
        }
    }
    // Python's csv module on Windows can write CR CR LF.
    while line.last() == Some(&b'\r') && line.len() <= MAX_LINE_BYTES {
        let Some(&next @ (b'\n' | b'\r')) = input.fill_buf()?.first() else { break };
        line.push(next);
        input.consume(1);
    }
    Ok(())
}

/// The cells of a comma-separated line.
pub fn split(line: &[u8]) -> ByteRecord {
    split_at(b',', line)
}

pub fn split_at(separator: u8, line: &[u8]) -> ByteRecord {
    let mut cells = ByteRecord::with_capacity(line.len(), USUAL_CELL_COUNT);
    parse(separator, line, |cell| cells.push_field(cell));
    cells
}

/// Whether `line` ends within a quoted cell.
fn is_open(separator: u8, line: &[u8]) -> bool {
    parse(separator, line, |_| {})
}

/// Hands `take` each cell of one row. Says whether the last is still open.
fn parse(separator: u8, line: &[u8], mut take: impl FnMut(&[u8])) -> bool {
    thread_local! {
        /// Building one for each line would take longer than all the rest of an update.
        static PARSERS: RefCell<BTreeMap<u8, Reader>> = RefCell::default();
    }
    // The row's end is known already, so the parser's is a byte that no text has.
    let build = || ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(0xFF)).build();
    PARSERS.with_borrow_mut(|parsers| {
        let parser = parsers.entry(separator).or_insert_with(build);
        parser.reset();
        // A last separator ends the last cell, unless that is open.
        let text = [line, &[separator]].concat();
        let (mut rest, mut cell) = (&text[..], vec![0; text.len()]);
        while !rest.is_empty() {
            let (result, read, written) = parser.read_field(rest, &mut cell);
            let is_open = !matches!(result, ReadFieldResult::Field { .. });
            take(&cell[..written.saturating_sub(usize::from(is_open))]);
            if is_open {
                return true;
            }
            rest = &rest[read..];
        }
        false
    })
}

/// The comma-separated line for `cells`, without its end.
pub fn join(cells: &ByteRecord) -> Vec<u8> {
    let mut line = Vec::with_capacity(cells.as_slice().len() + cells.len());
    for (place, cell) in cells.iter().enumerate() {
        if place > 0 {
            line.push(b',');
        }
        if cell.iter().any(|byte| b",\"\r\n".contains(byte)) {
            push_quoted(&mut line, cell);
        } else {
            line.extend(cell);
        }
    }
    line
}

fn push_quoted(line: &mut Vec<u8>, cell: &[u8]) {
    line.push(b'"');
    for &byte in cell {
        if byte == b'"' {
            line.push(b'"');
        }
        line.push(byte);
    }
    line.push(b'"');
}

/// A copy of `cells` with `cell` in one place.
pub fn with_cell(cells: &ByteRecord, place: usize, cell: &[u8]) -> ByteRecord {
    cells.iter().enumerate().map(|(index, old)| if index == place { cell } else { old }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_those_that_the_csv_crate_reads() {
        for line in ["a,\"b,c\",d", "\"a\"\"b\",", "5\",\"x\"y\"z,\"\"", "\"open,end", ",,"] {
            let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(line.as_bytes());
            assert_eq!(split(line.as_bytes()), reader.byte_records().next().unwrap().unwrap(), "{line}");
        }
    }

    #[test]
    fn a_lone_quote_after_a_quoted_cell_opens_nothing() {
        let (mut input, mut line) = (&b"a,\"roof, north\",5\" cable\nb,c,d\n"[..], Vec::new());
        assert_eq!(read(&mut input, b',', &mut line).unwrap().count, 1);
        assert_eq!(split(&line), ByteRecord::from(vec!["a", "roof, north", "5\" cable"]));
    }

    #[test]
    fn quoted_cells_with_commas_quotes_and_line_ends_come_back() {
        let cells = ByteRecord::from(vec!["a", "b,\"c\"\nd", ""]);
        let text = [&join(&cells)[..], b"\r\n5\",e\nf\n"].concat();
        assert!(text.starts_with(b"a,\"b,\"\"c\"\"\nd\",\r\n"));
        let (mut input, mut line) = (&text[..], Vec::new());
        assert_eq!((read(&mut input, b',', &mut line).unwrap().count, split(&line)), (2, cells));
        assert_eq!((read(&mut input, b',', &mut line).unwrap().count, split(&line).len()), (1, 2));
    }
}
