//! Why a station-day, or a part of it, has no result.

use crate::formats::FileError;

#[derive(Clone, Debug)]
pub struct Failure {
    /// The cause and the remedy.
    pub message: String,
    /// Whether all that is wrong is that a file is not published yet.
    pub is_pending: bool,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), is_pending: false }
    }

    pub fn internal() -> Self {
        Self::new("an internal error stopped this station-day. Please report it, with the files.")
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::new(error.to_string())
    }
}
