//! A results file as lines. An update copies nearly all of them as they are, so they are not split into cells here.

use std::io::{self, BufRead};

use csv::ByteRecord;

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
pub fn read(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<LinesRead> {
    line.clear();
    let mut count = 0;
    let mut quote_count = 0;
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
        if let Some(offset) = memchr::memchr(b'"', &line[start..]) {
            // A quote opens a cell only at its start. A lone one within a cell, as in 5", opens nothing.
            let first_quote = start + offset;
            if quote_count > 0 || first_quote == 0 || SEPARATORS.contains(&line[first_quote - 1]) {
                quote_count += memchr::memchr_iter(b'"', &line[start..]).count();
            }
        }
        let is_within_quotes = quote_count % 2 == 1;
        if !is_within_quotes {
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

/// A `csv::Reader` for each line would take longer to build than all the rest of an update.
pub fn split_at(separator: u8, line: &[u8]) -> ByteRecord {
    let mut cells = ByteRecord::with_capacity(line.len(), USUAL_CELL_COUNT);
    let mut rest = line;
    loop {
        let mut quoted = Vec::new();
        while let Some(opened) = rest.strip_prefix(b"\"") {
            let close = memchr::memchr(b'"', opened).unwrap_or(opened.len());
            rest = opened.get(close + 1..).unwrap_or_default();
            // A doubled quote stands for one, and its second half opens the cell again.
            quoted.extend(&opened[..close + usize::from(rest.starts_with(b"\""))]);
        }
        let end = rest.iter().position(|&byte| byte == separator).unwrap_or(rest.len());
        if quoted.is_empty() {
            cells.push_field(&rest[..end]);
        } else {
            cells.push_field(&[&quoted, &rest[..end]].concat());
        }
        match rest.get(end + 1..) {
            Some(after) => rest = after,
            None => return cells,
        }
    }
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
    fn quoted_cells_with_commas_quotes_and_line_ends_come_back() {
        let cells = ByteRecord::from(vec!["a", "b,\"c\"\nd", ""]);
        let text = [&join(&cells)[..], b"\r\n5\",e\nf\n"].concat();
        assert!(text.starts_with(b"a,\"b,\"\"c\"\"\nd\",\r\n"));
        let (mut input, mut line) = (&text[..], Vec::new());
        assert_eq!((read(&mut input, &mut line).unwrap().count, split(&line)), (2, cells));
        assert_eq!((read(&mut input, &mut line).unwrap().count, split(&line).len()), (1, 2));
    }
}
