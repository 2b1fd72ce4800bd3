//! A stream of text lines, with the marks that editors and file transfers leave taken off.

use std::io::{self, Read};
use std::ops::Range;

use super::fields::has_label;
use super::{Fault, FileError, Repairs, limits};

const BUFFER_BYTES: usize = 64 * 1024;
/// Most files are only opened to read their header, so the first reads are small.
const FIRST_READ_BYTES: usize = 4 * 1024;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
const DOS_END_OF_FILE: u8 = 0x1A;
/// Eighty columns and a carriage return. A longer line has swallowed its neighbour.
const HEADER_LINE_BYTES: usize = 81;
const FREE_TEXT_LABELS: [&str; 6] = ["COMMENT", "MARKER N", "OBSERVER", "REC #", "ANT #", "PGM /"];

const WITH_POINTS: &str =
    "Convert the data again with LC_ALL=C, or with English number formats, or change the commas to points";

/// What follows in a product.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Line,
    /// NULs, which may have swallowed any number of lines.
    Hole,
    End,
}

/// Lines without their terminator (LF or CRLF) and trailing blanks.
pub struct Lines {
    file: String,
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    current: Range<usize>,
    number: u64,
    is_terminated: bool,
    is_pushed_back: bool,
    /// Whether the rest of a long run of NULs is still to be skipped.
    is_in_hole: bool,
    is_exhausted: bool,
    blank_run: u32,
    /// Until then, no line needs searching for one.
    has_met_nul: bool,
    has_passed_hole: bool,
    has_checksum: bool,
    /// Why there is no more to read; reported once the lines before it are used up.
    end: Option<Result<(), FileError>>,
}

impl Lines {
    pub fn new(file: impl Into<String>, reader: Box<dyn Read + Send>) -> Self {
        Self {
            file: file.into(),
            reader,
            buffer: Vec::new(),
            unread: 0..0,
            current: 0..0,
            number: 0,
            is_terminated: true,
            is_pushed_back: false,
            is_in_hole: false,
            is_exhausted: false,
            blank_run: 0,
            has_met_nul: false,
            has_passed_hole: false,
            has_checksum: true,
            end: None,
        }
    }

    pub fn with_checksum(self, has_checksum: bool) -> Self {
        Self { has_checksum, ..self }
    }

    /// Leaves the rest unread, unless a checksum there must vouch for the lines so far.
    pub fn finish_early(&mut self) -> Result<(), FileError> {
        while self.has_checksum && self.advance()? {}
        Ok(())
    }

    /// Moves to the next line; `false` at the end of the file.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, FileError> {
        if self.take_plain_line() { Ok(true) } else { self.advance_with_care() }
    }

    /// Takes the next line if it is whole in the buffer and begins and ends with plain text, as nearly all do.
    fn take_plain_line(&mut self) -> bool {
        let unread = &self.buffer[self.unread.clone()];
        let Some(length) = memchr::memchr(b'\n', unread) else { return false };
        let is_plain = (1..=limits::LINE_BYTES).contains(&length)
            && (b' '..=b'~').contains(&unread[0])
            && unread[length - 1].is_ascii_graphic();
        if !is_plain || self.is_pushed_back || self.is_in_hole || self.has_met_nul {
            return false;
        }
        self.current = self.unread.start..self.unread.start + length;
        self.unread.start += length + 1;
        (self.number, self.is_terminated, self.blank_run) = (self.number + 1, true, 0);
        true
    }

    fn advance_with_care(&mut self) -> Result<bool, FileError> {
        if std::mem::take(&mut self.is_pushed_back) {
            return Ok(true);
        }
        let length = loop {
            let newline = memchr::memchr(b'\n', &self.buffer[self.unread.clone()]);
            if self.is_in_hole {
                self.unread.start = newline.map_or(self.unread.end, |length| self.unread.start + length + 1);
                self.is_in_hole = newline.is_none() && self.end.is_none();
                if self.is_in_hole {
                    self.fill();
                }
                continue;
            } else if newline.unwrap_or(self.unread.len()) > limits::LINE_BYTES {
                self.number += 1;
                (self.current, self.is_in_hole) =
                    (self.unread.start..self.unread.start + limits::LINE_BYTES, true);
                self.refuse_nuls(self.current.clone())?;
                let cause = format!("the line is longer than the limit of {} bytes", limits::LINE_BYTES);
                return Err(self.over_limit(cause));
            }
            match (newline, &self.end) {
                (Some(length), _) => break length,
                (None, None) => self.fill(),
                (None, Some(Ok(()))) if is_filler(&self.buffer[self.unread.clone()]) => {
                    self.is_exhausted = true;
                    return Ok(false);
                }
                (None, Some(Ok(()))) => break self.unread.len(),
                (None, Some(Err(error))) => {
                    self.is_exhausted = true;
                    return Err(FileError { line: Some(self.number + 1), ..error.clone() });
                }
            }
        };
        self.take_line(length)?;
        Ok(true)
    }

    fn take_line(&mut self, length: usize) -> Result<(), FileError> {
        let (mut start, mut end) = (self.unread.start, self.unread.start + length);
        self.is_terminated = end < self.unread.end;
        self.unread.start = end + usize::from(self.is_terminated);
        self.number += 1;
        self.current = start..end;
        self.refuse_nuls(start..end)?;
        while end > start && is_filler(&self.buffer[end - 1..end]) {
            end -= 1;
        }
        // Files joined end to end carry their marks into the middle.
        while start < end && self.buffer[start] == DOS_END_OF_FILE {
            start += 1;
        }
        if self.buffer[start..end].starts_with(BYTE_ORDER_MARK) {
            start += BYTE_ORDER_MARK.len();
        }
        self.current = start..end;
        self.blank_run = if start == end { self.blank_run + 1 } else { 0 };
        if self.blank_run > limits::CONSECUTIVE_BLANK_LINES {
            let cause = format!("blank lines run past the limit of {}", limits::CONSECUTIVE_BLANK_LINES);
            return Err(self.over_limit(cause));
        }
        Ok(())
    }

    /// NULs mark a failed transfer, except where a writer has padded a line of free text with them.
    fn refuse_nuls(&self, line: Range<usize>) -> Result<(), FileError> {
        let line = &self.buffer[line];
        let is_free_text = || {
            let is_labelled = FREE_TEXT_LABELS.iter().any(|label| has_label(line, label));
            line.len() <= HEADER_LINE_BYTES && (is_labelled || line.starts_with(b"/*"))
        };
        if self.has_met_nul && line.contains(&0) && !is_free_text() {
            return Err(self.transfer_error("NUL bytes stand where text should be"));
        }
        Ok(())
    }

    fn fill(&mut self) {
        let kept = self.unread.len();
        self.buffer.copy_within(self.unread.clone(), 0);
        self.buffer.resize((self.buffer.len() * 2).clamp(FIRST_READ_BYTES, BUFFER_BYTES), 0);
        self.unread = 0..kept;
        self.current = 0..0;
        match self.reader.read(&mut self.buffer[kept..]) {
            Ok(0) => self.end = Some(Ok(())),
            Ok(count) => {
                self.unread.end += count;
                self.has_met_nul |= memchr::memchr(0, &self.buffer[kept..kept + count]).is_some();
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => self.end = Some(Err(FileError::from_stream(&self.file, &error))),
        }
    }

    /// Moves to the next line, which the format requires. `within` names the part being read.
    #[inline]
    pub fn advance_within(&mut self, within: &str) -> Result<(), FileError> {
        if self.advance()? { Ok(()) } else { Err(self.cut_short(within)) }
    }

    /// Moves on in a product, and notes a hole as a bad record. One that runs to the end is where the file was cut.
    pub fn advance_noting(&mut self, repairs: &mut Option<Repairs>) -> Result<Next, FileError> {
        let hole = match self.advance() {
            Ok(has_line) => return Ok(if has_line { Next::Line } else { Next::End }),
            Err(error) if self.can_resume_after(&error) => error,
            Err(error) => return Err(error),
        };
        loop {
            match self.advance() {
                Ok(true) => break,
                Ok(false) => return Err(hole),
                Err(error) if self.can_resume_after(&error) => {}
                Err(error) => return Err(error),
            }
        }
        self.push_back();
        self.has_passed_hole = true;
        Repairs::add(repairs, hole, 1);
        Ok(Next::Hole)
    }

    /// The same within a part that must go on. Gives `false` at a hole.
    pub fn advance_noting_within(
        &mut self,
        within: &str,
        repairs: &mut Option<Repairs>,
    ) -> Result<bool, FileError> {
        match self.advance_noting(repairs)? {
            Next::End => Err(self.cut_short(within)),
            next => Ok(next == Next::Line),
        }
    }

    pub fn has_passed_hole(&self) -> bool {
        self.has_passed_hole
    }

    fn cut_short(&self, within: &str) -> FileError {
        self.error(format!("the file is cut short in {within}"))
    }

    /// Moves to the next line of a header that began at line `start`.
    pub fn advance_in_header(&mut self, start: u64) -> Result<(), FileError> {
        self.limit_header(start)?;
        self.advance_within("its header")
    }

    pub fn limit_header(&self, start: u64) -> Result<(), FileError> {
        if self.number - start > limits::HEADER_LINES {
            return Err(
                self.over_limit(format!("the header runs past the limit of {} lines", limits::HEADER_LINES))
            );
        }
        Ok(())
    }

    /// The first bytes of a file that is still unread.
    pub fn start(&mut self) -> &[u8] {
        while self.end.is_none() && self.unread.len() < FIRST_READ_BYTES {
            self.fill();
        }
        &self.buffer[self.unread.clone()]
    }

    /// Makes the next [`Self::advance`] stay on the current line.
    pub fn push_back(&mut self) {
        self.is_pushed_back = true;
    }

    /// Looks ahead to the next line that is not blank; `None` at a clean end of the file. It may empty the current
    /// line, so call it on a blank one.
    pub fn peek_past_blanks(&mut self) -> Option<&[u8]> {
        while self.end.is_none() && self.unread.len() < BUFFER_BYTES / 2 {
            self.fill();
        }
        let found = self.buffer[self.unread.clone()].split(|&c| c == b'\n').find(|line| !is_filler(line));
        found.map(<[u8]>::trim_ascii_end).or((!matches!(self.end, Some(Ok(())))).then_some(&[]))
    }

    /// Reads to the end, so that a checksum there can show whether the lines so far were true.
    pub fn verify_checksum(&mut self) -> Result<(), FileError> {
        let error = match self.end.take() {
            Some(Err(error)) if error.fault == Fault::WholeFile => Some(error),
            _ => io::copy(&mut self.reader, &mut io::sink())
                .err()
                .map(|e| FileError::from_stream(&self.file, &e)),
        };
        self.end = Some(Ok(()));
        self.unread = 0..0;
        error.filter(|error| error.fault == Fault::WholeFile).map_or(Ok(()), Err)
    }

    pub fn line(&self) -> &[u8] {
        &self.buffer[self.current.clone()]
    }

    /// Without its folders, or the zip that it is in.
    pub fn file_name(&self) -> &str {
        self.file.rsplit(['/', '\\', '(']).next().unwrap_or_default()
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    /// `false` on a last line with no newline, which may have been cut.
    pub fn is_terminated(&self) -> bool {
        self.is_terminated
    }

    /// Whether reading can go on after `error`.
    pub fn can_resume_after(&self, error: &FileError) -> bool {
        error.fault == Fault::FromHere && !self.is_exhausted
    }

    /// Damage at the current line. Unless the file was cut there, its writer is to blame.
    pub fn error(&self, cause: impl Into<String>) -> FileError {
        let remedy = if self.is_exhausted || !self.is_terminated {
            FileError::FETCH_AGAIN
        } else {
            FileError::CORRECT
        };
        FileError { fault: Fault::FromHere, ..self.refusal(cause, remedy) }
    }

    fn transfer_error(&self, cause: impl Into<String>) -> FileError {
        FileError { fault: Fault::FromHere, ..self.refusal(cause, FileError::FETCH_AGAIN) }
    }

    /// Notes the current record as left out. One with no line end is where the file was cut, and that is an error.
    pub fn skip(&self, repairs: &mut Option<Repairs>, cause: impl Into<String>) -> Result<(), FileError> {
        let error = self.error(cause);
        if !self.is_terminated {
            return Err(error);
        }
        Repairs::add(repairs, error, 1);
        Ok(())
    }

    pub fn over_limit(&self, cause: impl Into<String>) -> FileError {
        self.refusal(cause, FileError::OVER_LIMIT)
    }

    /// A reason, found at the current line, not to use the file at all.
    pub fn refusal(&self, cause: impl Into<String>, remedy: &'static str) -> FileError {
        let error = if has_decimal_commas(self.line()) {
            FileError::new(&self.file, "the numbers have decimal commas", WITH_POINTS)
        } else {
            FileError::new(&self.file, cause, remedy)
        };
        FileError { line: Some(self.number).filter(|&n| n > 0), ..error }
    }
}

/// A program in a European locale writes them. Whatever a reader then finds wrong with the line, they are the cause.
fn has_decimal_commas(line: &[u8]) -> bool {
    let precedes_a_digit = |mark: u8| line.windows(2).any(|two| two[0] == mark && two[1].is_ascii_digit());
    precedes_a_digit(b',')
        && !precedes_a_digit(b'.')
        && !FREE_TEXT_LABELS.iter().any(|label| has_label(line, label))
}

fn is_filler(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(*byte, b' ' | b'\t' | b'\r' | b'\n' | DOS_END_OF_FILE))
}

#[cfg(test)]
mod tests {
    use crate::formats::testing::lines;

    fn read(bytes: &[u8]) -> Result<Vec<String>, String> {
        let mut lines = lines(bytes);
        let mut read = Vec::new();
        while lines.advance().map_err(|error| error.to_string())? {
            read.push(String::from_utf8_lossy(lines.line()).into_owned());
        }
        Ok(read)
    }

    #[test]
    fn marks_of_editors_are_taken_off() {
        assert_eq!(read(b"\xEF\xBB\xBF a  \r\n\r\nb\r\n\x1A").unwrap(), [" a", "", "b"]);
        assert_eq!(read(b"a\nb").unwrap(), ["a", "b"]);
    }

    #[test]
    fn a_nul_is_an_error_at_its_line() {
        assert!(read(b"a\nb\0\0\nc\n").unwrap_err().contains("line 2: NUL bytes"));
    }

    #[test]
    fn reading_goes_on_after_nuls_however_many() {
        for count in [2, 200_000] {
            let mut lines = lines([b"a\nb", &vec![0; count][..], b"b\nc\n"].concat());
            let results = [(); 3].map(|()| lines.advance().is_ok());
            assert_eq!((results, lines.line(), lines.number()), ([true, false, true], &b"c"[..], 3));
        }
    }

    #[test]
    fn nuls_that_pad_a_comment_are_let_through() {
        assert_eq!(read(b"/* ESOC\0\0\0\nb\n").unwrap().len(), 2);
    }

    #[test]
    fn endless_lines_and_endless_blanks_are_refused() {
        assert!(read(&[b'x'; 100_000]).unwrap_err().contains("limit of 8192 bytes"));
        assert!(read(&[b'\n'; 100_000]).unwrap_err().contains("limit of 10000"));
    }
}
