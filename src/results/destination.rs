//! Where the rows of a run go: standard output, a new file, or a file that is kept up to date.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::reader::file::Reader;
use super::row::{COLUMNS, Row};
use super::store::Store;
use super::{DcbRecord, OnWeaker, Snapshot, backup};
use crate::formats::FileError;
use crate::formats::writing::{self, Replacement, unwritable};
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
        let target = if writing::is_stream(path) {
            writing::open_stream(path).map(Target::Stream)
        } else {
            Reader::open(path)?.count_rows()?;
            Replacement::begin(path).map(Target::NewFile)
        };
        Ok(Self::new(path, target.map_err(|error| unwritable(path, &error))?))
    }

    pub fn updated_file(
        path: &Path,
        on_weaker: OnWeaker,
        is_wanted: &dyn Fn(StationDate) -> bool,
    ) -> Result<(Self, Snapshot), FileError> {
        if writing::is_stream(path) {
            return Err(FileError::new(
                path.display(),
                "only a regular file can be updated",
                "Give one with --out",
            ));
        }
        let (store, stored) = Store::open(path, on_weaker, is_wanted)?;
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
            _ if records.is_empty() || self.is_closed => return Ok(Vec::new()),
            Target::Stream(stream) => stream,
            Target::NewFile(file) => file,
        };
        let mut rows: Vec<Row> = records.iter().map(Row::of).collect();
        rows.sort_by(|a, b| (a.date, &a.station, a.order()).cmp(&(b.date, &b.station, b.order())));
        let with_header = self.row_count == 0;
        self.row_count += rows.len();
        match as_csv(&rows, with_header)
            .and_then(|text| writer.write_all(&text))
            .and_then(|()| writer.flush())
        {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            result => result.map_err(|error| unwritable(&self.path, &error))?,
        }
        Ok(Vec::new())
    }

    /// Gives warnings.
    pub fn finish(self) -> Result<Vec<String>, FileError> {
        match self.target {
            Target::NewFile(file) if self.row_count > 0 => {
                let warning = backup::keep_if_fuller(&self.path, self.row_count)?;
                file.commit()
                    .map(|()| warning.into_iter().collect())
                    .map_err(|error| unwritable(&self.path, &error))
            }
            Target::Updated(mut store) => store.save(),
            _ => Ok(Vec::new()),
        }
    }

    pub fn holds_results(path: &Path) -> bool {
        !writing::is_stream(path)
            && Reader::open(path).and_then(Reader::count_rows).is_ok_and(|count| count > 0)
    }

    /// Every row of a results file.
    pub fn read_back(path: &Path) -> Result<Vec<Row>, FileError> {
        let (mut reader, mut rows) = (Reader::open(path)?, Vec::new());
        while reader.advance()?.is_some() {
            rows.push(reader.row()?);
        }
        Ok(rows)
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
