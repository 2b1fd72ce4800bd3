//! Where the rows of a run go: standard output, a new file, or a file that is kept up to date.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::file;
use super::row::{COLUMNS, Row};
use super::store::Store;
use crate::batch::StoredDays;
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, unwritable};

enum Target {
    Stream(Box<dyn Write>),
    NewFile(Replacement),
    Updated(Store),
}

pub struct Destination {
    path: PathBuf,
    target: Target,
    has_rows: bool,
    is_closed: bool,
}

impl Destination {
    pub fn standard_output() -> Self {
        Self::new(Path::new("standard output"), Target::Stream(Box::new(io::stdout())))
    }

    /// A results file that is already there is replaced when the run ends, unless the run gives no rows.
    pub fn new_file(path: &Path) -> Result<Self, FileError> {
        let target = if writing::is_stream(path) {
            writing::open_stream(path).map(Target::Stream)
        } else {
            file::read(path).map(drop)?;
            Replacement::begin(path).map(Target::NewFile)
        };
        Ok(Self::new(path, target.map_err(|error| unwritable(path, &error))?))
    }

    pub fn updated_file(path: &Path) -> Result<(Self, StoredDays), FileError> {
        if writing::is_stream(path) {
            return Err(FileError::new(
                path.display(),
                "only a regular file can be updated",
                "Give one with --out",
            ));
        }
        let (store, stored) = Store::open(path)?;
        Ok((Self::new(path, Target::Updated(store)), stored))
    }

    fn new(path: &Path, target: Target) -> Self {
        Self { path: path.to_owned(), target, has_rows: false, is_closed: false }
    }

    /// Whether the reader of a pipe has gone, which is no error.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn add(&mut self, rows: Vec<Row>) -> Result<(), FileError> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::Updated(store) => return store.add(rows),
            _ if rows.is_empty() || self.is_closed => return Ok(()),
            Target::Stream(stream) => stream,
            Target::NewFile(file) => file,
        };
        let with_header = !std::mem::replace(&mut self.has_rows, true);
        match as_csv(&rows, with_header)
            .and_then(|text| writer.write_all(&text))
            .and_then(|()| writer.flush())
        {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            result => result.map_err(|error| unwritable(&self.path, &error))?,
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), FileError> {
        match self.target {
            Target::NewFile(file) if self.has_rows => {
                file.commit().map_err(|error| unwritable(&self.path, &error))
            }
            Target::Updated(mut store) => store.save(),
            _ => Ok(()),
        }
    }

    pub fn holds_results(path: &Path) -> bool {
        !writing::is_stream(path) && file::read(path).is_ok_and(|mut rows| rows.next().is_some())
    }

    /// Every row of a results file.
    pub fn read_back(path: &Path) -> Result<Vec<Row>, FileError> {
        file::read(path)?.map(|stored| Ok(stored?.row)).collect()
    }
}

fn as_csv(rows: &[Row], with_header: bool) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    if with_header {
        writer.write_record(&*COLUMNS)?;
    }
    rows.iter().try_for_each(|row| writer.write_record(&row.cells()))?;
    writer.into_inner().map_err(|error| error.into_error())
}
