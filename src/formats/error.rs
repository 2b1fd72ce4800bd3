//! The error of every reader: which file, where, why, and what to do.

use std::{fmt, io};

use super::writing::held;

/// How much of a file an error condemns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// What came before this place is sound.
    FromHere,
    /// Nothing read from the file may be used, as after a failed checksum.
    WholeFile,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct FileError {
    pub file: String,
    /// Counted in the decompressed text.
    pub line: Option<u64>,
    pub cause: String,
    pub remedy: &'static str,
    pub fault: Fault,
}

impl FileError {
    pub const FETCH_AGAIN: &str = "Get the file again from its source";
    pub const CORRECT: &str = "Correct that line, or have the file written anew";
    pub const MEASURED_MAP: &str =
        "Give a measured map, such as CODE's CODG or COD0OPSFIN, or use --method local";
    pub const OVER_LIMIT: &str = "Check that it is a genuine GNSS file, and split or thin it if so";

    pub fn new(file: impl fmt::Display, cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { file: file.to_string(), line: None, cause: cause.into(), remedy, fault: Fault::WholeFile }
    }

    pub fn unreadable(file: impl fmt::Display, error: &io::Error) -> Self {
        if held::means_held(error) {
            return Self::new(file, "cannot be read, because another program has it open", held::REMEDY);
        }
        Self::new(file, format!("cannot be read: {error}"), "Check the path and its permissions")
    }

    /// An error met while decompressing.
    pub(super) fn from_stream(file: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self {
                fault: Fault::FromHere,
                ..Self::new(file, "the compressed data is cut short", Self::FETCH_AGAIN)
            },
            io::ErrorKind::FileTooLarge => Self::new(file, error.to_string(), Self::OVER_LIMIT),
            io::ErrorKind::OutOfMemory => Self::new(
                file,
                format!("its dictionary exceeds the limit of {} MiB", super::limits::DICTIONARY_BYTES >> 20),
                "Unpack it first",
            ),
            io::ErrorKind::Unsupported => Self::new(file, error.to_string(), "Unpack it first"),
            _ if error.raw_os_error().is_some() => Self::unreadable(file, error),
            _ => Self::new(file, format!("the compressed data is damaged ({error})"), Self::FETCH_AGAIN),
        }
    }
}

/// Records that had to be left out of a file whose other records are used.
#[derive(Clone, Debug)]
pub struct Repairs {
    pub first: FileError,
    pub count: usize,
}

impl Repairs {
    pub fn add(repairs: &mut Option<Self>, first: FileError, count: usize) {
        repairs.get_or_insert(Self { first, count: 0 }).count += count;
    }

    /// A product's warning. With so many bad records, it is not what it seems, and none of it is trusted.
    pub fn conclude(repairs: Option<Self>, sound_count: usize) -> Result<Option<FileError>, FileError> {
        const SOUND_PER_BAD: usize = 4;
        match repairs {
            Some(repairs) if repairs.count * SOUND_PER_BAD > sound_count => Err(repairs.first),
            repairs => Ok(repairs.map(Self::into_error)),
        }
    }

    pub fn into_error(self) -> FileError {
        let cause = match self.count {
            ..=1 => format!("{}; 1 damaged record was skipped, and the rest is used", self.first.cause),
            count => format!(
                "{}; {count} damaged records were skipped from here on, and the rest is used",
                self.first.cause
            ),
        };
        FileError { cause, ..self.first }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}. {}.", self.cause, self.remedy)
    }
}
