//! Where the rows of a run go: standard output, a new file, or a file that is kept up to date.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::reader::{Problem, Purpose, Reader};
use super::updated_file::Store;
use super::{COLUMNS, DcbRecord, Row, StoredRows, UpdateOptions, backup};
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, held, unwritable};
use crate::gnss::StationDate;

enum Target {
    Stream(Box<dyn Write>),
    NewFile(Replacement),
    Updated(Store),
}

pub struct Destination {
    path: PathBuf,
    target: Target,
    row_count: usize,
    is_closed: bool,
}

impl Destination {
    pub fn standard_output() -> Self {
        Self::new(Path::new("standard output"), Target::Stream(Box::new(io::stdout())))
    }

    /// A results file that is already there is replaced when the run ends, unless the run gives no rows.
    pub fn new_file(path: &Path) -> Result<Self, FileError> {
        let cannot_write = |error| unwritable(path, &error);
        if writing::is_stream(path) {
            return Ok(Self::new(path, Target::Stream(writing::open_stream(path).map_err(cannot_write)?)));
        }
        check_replaceable(path)?;
        Ok(Self::new(path, Target::NewFile(Replacement::begin(path).map_err(cannot_write)?)))
    }

    /// Also gives the stored rows of the station-days that pass `is_wanted`.
    pub fn updated_file(
        path: &Path,
        options: UpdateOptions,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<(Self, StoredRows), FileError> {
        if writing::is_stream(path) {
            return Err(FileError::new(
                path.display(),
                "only a regular file can be updated",
                "Give one with --out",
            ));
        }
        let (store, stored) = Store::open(path, options, is_wanted)?;
        Ok((Self::new(path, Target::Updated(store)), stored))
    }

    fn new(path: &Path, target: Target) -> Self {
        Self { path: path.to_owned(), target, row_count: 0, is_closed: false }
    }

    /// Whether the reader of a pipe has gone, which is no error.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// `records` must hold all new rows of each of their station-days. Gives warnings.
    pub fn add(&mut self, records: &[DcbRecord]) -> Result<Vec<String>, FileError> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::Updated(store) => return store.add(records),
            Target::Stream(stream) => stream,
            Target::NewFile(file) => file,
        };
        if records.is_empty() || self.is_closed {
            return Ok(Vec::new());
        }
        let mut rows: Vec<Row> = records.iter().map(Row::of).collect();
        rows.sort_by(Row::compare);
        let needs_header = self.row_count == 0;
        self.row_count += rows.len();
        match write_csv(writer, &rows, needs_header) {
            Ok(()) => {}
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(unwritable(&self.path, &error)),
        }
        Ok(Vec::new())
    }

    /// Gives warnings.
    pub fn finish(self) -> Result<Vec<String>, FileError> {
        match self.target {
            Target::NewFile(file) if self.row_count > 0 => {
                if held::stays_held(&self.path) {
                    return Err(put_aside(file, &self.path));
                }
                let warning = backup::keep_if_fuller(&self.path, self.row_count)?;
                file.commit().map_err(|error| unwritable(&self.path, &error))?;
                Ok(warning.into_iter().collect())
            }
            Target::Updated(store) => store.finish(),
            Target::NewFile(_) | Target::Stream(_) => Ok(Vec::new()),
        }
    }
}

/// Keeps the rows of a run that cannot replace `path`, and gives the error that says where they are.
fn put_aside(file: Replacement, path: &Path) -> FileError {
    let aside = backup::free_name_for_new_rows(&writing::real_path(path));
    if let Err(error) = file.commit_as(&aside) {
        return unwritable(&aside, &error);
    }
    let name = aside.file_name().unwrap_or_default().display();
    let cause =
        format!("another program has it open, so it is unchanged, and the new rows are beside it in {name}");
    FileError::new(path.display(), cause, "Close it there, and rename the new file")
}

/// The results file of a folder of TEC or of a network. It lies apart from the other tables, which users read with one pattern.
pub fn path_in(folder: &Path) -> PathBuf {
    folder.join("dcb").join("results.csv")
}

/// The same, once its own folder has been made.
pub fn create_path_in(folder: &Path) -> Result<PathBuf, FileError> {
    let path = path_in(folder);
    let inner = path.parent().unwrap_or(folder);
    writing::create_inner_folder(inner).map_err(|error| unwritable(inner, &error))?;
    Ok(path)
}

/// Whether `path` is a results file with at least one row.
pub fn holds_results(path: &Path) -> bool {
    if writing::is_stream(path) {
        return false;
    }
    let row_count = Reader::open(path, Purpose::Rewrite, None).and_then(Reader::count_rows);
    row_count.is_ok_and(|count| count > 0)
}

/// Every row of a results file that this run has just updated.
pub fn read_back(path: &Path) -> Result<Vec<Row>, FileError> {
    let mut reader = Reader::open(path, Purpose::Rewrite, None)?;
    let mut rows = Vec::new();
    while reader.advance()? {
        rows.push(reader.row()?);
    }
    Ok(rows)
}

/// Only results in our own form are replaced. A file in any other form has had somebody's work put into it.
fn check_replaceable(path: &Path) -> Result<(), FileError> {
    let reader = Reader::open(path, Purpose::Rewrite, None)?;
    if let Some(how) = reader.resaved() {
        return Err(Problem::NotInOwnForm(how).in_file(path, None, Purpose::Rewrite));
    }
    reader.count_rows()?;
    Ok(())
}

/// The rows go out in one piece, so that runs which share a stream cannot cut into each other's lines.
pub(super) fn write_csv(out: &mut dyn Write, rows: &[Row], needs_header: bool) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    if needs_header {
        writer.write_record(&*COLUMNS)?;
    }
    for row in rows {
        writer.write_record(&row.cells())?;
    }
    let text = writer.into_inner().map_err(|error| error.into_error())?;
    out.write_all(&text)?;
    out.flush()
}
