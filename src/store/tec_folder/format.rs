//! The two formats of a TEC folder, and what their files are called.

use std::path::{Path, PathBuf};

use super::{parquet, rays, series};
use crate::formats::FileError;
use crate::store::day_files::{Form, Part};

const SERIES_FOLDER: &str = "zenith";

const CSV_FORM: Form = Form {
    parts: &[
        Part { folder: "", ending: "_tec.csv", heading: rays::HEADER },
        Part { folder: SERIES_FOLDER, ending: "_vtec.csv", heading: series::HEADER },
    ],
    mark_ending: "",
    opening: "station,",
};

const PARQUET_FORM: Form = Form {
    parts: &[
        Part { folder: "", ending: "_tec.parquet", heading: "" },
        Part { folder: SERIES_FOLDER, ending: "_vtec.parquet", heading: "" },
    ],
    mark_ending: "",
    opening: "PAR1",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TecFormat {
    /// Text, which any program reads
    Csv,
    /// The same columns and values, with types, in far less room
    Parquet,
}

impl TecFormat {
    /// The format of a file that a TEC folder has named.
    pub fn of_file(path: &Path) -> Self {
        if path.extension().is_some_and(|ending| ending == "parquet") { Self::Parquet } else { Self::Csv }
    }

    pub(super) fn form(self) -> Form {
        match self {
            Self::Csv => CSV_FORM,
            Self::Parquet => PARQUET_FORM,
        }
    }

    pub(super) fn rays(self) -> &'static Part {
        &self.form().parts[0]
    }

    /// Refuses a folder that has TEC in the other format. A day's new file would lack the hours and systems of its old
    /// one, and a reader of either format would miss days.
    pub(super) fn check_folder(self, folder: &Path) -> Result<(), FileError> {
        let (other, name, remedy) = match self {
            Self::Csv => (
                Self::Parquet,
                "Parquet",
                "Add to it with dcbest tec --format parquet, or choose another folder",
            ),
            Self::Parquet => (Self::Csv, "CSV", "Add to it with --format csv, or choose another folder"),
        };
        let Some(file) = other.some_file_in(folder) else { return Ok(()) };
        let cause =
            format!("it holds TEC as {name}, such as {}, and a folder has one format", file.display());
        Err(FileError::new(folder.display(), cause, remedy))
    }

    /// Users keep Parquet copies of their own beside CSV files, and those are no hindrance.
    pub fn may_be_ours(self, path: &Path) -> bool {
        self == Self::Csv || parquet::is_ours(path)
    }

    fn some_file_in(self, folder: &Path) -> Option<PathBuf> {
        for part in self.form().parts {
            for entry in folder.join(part.folder).read_dir().into_iter().flatten().flatten() {
                if !entry.file_name().as_encoded_bytes().ends_with(part.ending.as_bytes()) {
                    continue;
                }
                if self.may_be_ours(&entry.path()) {
                    return Some(entry.path());
                }
            }
        }
        None
    }
}
