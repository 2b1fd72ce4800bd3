//! A results file as lines. An update copies nearly all of them as they are, so they are not split into cells here.

use std::io::{self, BufRead};

use csv::ByteRecord;

/// A row that names every file of a day of 15-minute files has about 5,000 bytes.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// Ours, and those of spreadsheets.
pub const SEPARATORS: [u8; 4] = *b",;\t|";
const USUAL_CELL_COUNT: usize = 48;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Reads the next row into `line`, without its end, and gives how many lines it took: none at the end of the file.
pub fn read(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<u64> {
    line.clear();
    let (mut line_count, mut quote_count) = (0, 0);
    loop {
        let start = line.len();
        append_line(input, line)?;
        if line.len() == start {
            break;
        } else if line.len() > MAX_LINE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        line_count += 1;
        // A quoted cell may run over several lines. A lone quote within a cell, as in 5", opens nothing.
        if let Some(first) = memchr::memchr(b'"', &line[start..]).map(|place| start + place) {
            let opens = quote_count > 0 || first == 0 || SEPARATORS.contains(&line[first - 1]);
            quote_count += if opens { memchr::memchr_iter(b'"', &line[start..]).count() } else { 0 };
        }
        if quote_count % 2 == 0 {
            break;
        }
    }
    while matches!(line.last(), Some(b'\n' | b'\r')) {
        line.pop();
    }
    if line.starts_with(BYTE_ORDER_MARK) {
        line.drain(..BYTE_ORDER_MARK.len());
    }
    Ok(line_count)
}

/// As `read_until`, which is several times slower at finding the end. It stops early past the limit.
fn append_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<()> {
    loop {
        let buffered = input.fill_buf()?;
        let end = memchr::memchr(b'\n', buffered);
        let count = end.map_or(buffered.len(), |place| place + 1);
        line.extend_from_slice(&buffered[..count]);
        input.consume(count);
        if end.is_some() || count == 0 || line.len() > MAX_LINE_BYTES {
            return Ok(());
        }
    }
}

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

/// The line for `cells`, without its end.
pub fn join(cells: &ByteRecord) -> Vec<u8> {
    let mut line = Vec::with_capacity(cells.as_slice().len() + cells.len());
    for (place, cell) in cells.iter().enumerate() {
        if place > 0 {
            line.push(b',');
        }
        if cell.iter().any(|byte| b",\"\r\n".contains(byte)) {
            let parts: Vec<&[u8]> = cell.split(|&byte| byte == b'"').collect();
            line.extend([b"\"", &parts.join(&b"\"\""[..])[..], b"\""].concat());
        } else {
            line.extend(cell);
        }
    }
    line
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
        assert_eq!((read(&mut input, &mut line).unwrap(), split(&line)), (2, cells));
        assert_eq!((read(&mut input, &mut line).unwrap(), split(&line).len()), (1, 2));
    }
}
