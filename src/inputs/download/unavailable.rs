//! Why a file could not be had.

use chrono::{NaiveDate, Utc};

use crate::inputs::catalog::Failure;
use crate::inputs::catalog::file_names::Role;

/// For this long, a missing file is only not published yet. A final map takes some four days, at times two weeks.
const PUBLICATION_DELAY_DAYS: i64 = 14;

#[derive(Clone, Debug)]
pub enum Unavailable {
    /// The server has no such file. Holds each address with its answer.
    Absent(Vec<String>),
    /// Holds the cause and the remedy.
    Failed(String),
}

impl Unavailable {
    /// What came of a search that found nothing. A file that may exist outweighs those that do not.
    pub(super) fn after(answers: Vec<String>, failures: impl IntoIterator<Item = String>) -> Self {
        let causes = Vec::from_iter(failures);
        if causes.is_empty() {
            return Self::Absent(answers);
        }
        Self::Failed(format!(
            "download failed: {}. Try again later, or check the address and proxy.",
            causes.join("; ")
        ))
    }
}

pub fn is_recent(date: NaiveDate) -> bool {
    (Utc::now().date_naive() - date).num_days() <= PUBLICATION_DELAY_DAYS
}

/// One failure for all the files that might have served. A file that may exist outweighs those that do not.
pub fn failure(tried: &[Unavailable], role: Role, date: NaiveDate) -> Failure {
    let mut answers: Vec<&str> = Vec::new();
    for unavailable in tried {
        match unavailable {
            Unavailable::Absent(more) => answers.extend(more.iter().map(String::as_str)),
            Unavailable::Failed(message) => return Failure::new(message),
        }
    }
    let is_pending = is_recent(date);
    let (state, remedy) = match is_pending {
        true => ("not published yet", "Run again in a few days"),
        false => ("not in the archive", "Check the date, station and address, or give the file yourself"),
    };
    Failure {
        message: format!("{state}: {} ({}). {remedy}.", role.description(), answers.join("; ")),
        is_pending,
    }
}
