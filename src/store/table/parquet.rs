//! Writes rows of any kind as a Parquet file, given how each column's value is taken from a row.

use std::io::{self, Write};
use std::sync::Arc;

use chrono::NaiveDateTime;
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::checksum::Checksum;

/// A day of all systems at 30 s is one group. A day at 1 s is many, so that it takes no more memory.
const ROWS_PER_GROUP: usize = 1 << 17;
/// Snappy looks back over 64 KiB, which is this many numbers.
const ROWS_PER_PAGE: usize = 8_192;
/// Few enough for their values to stay in the processor's cache.
const ROWS_PER_BATCH: usize = 1_024;
/// The least and greatest value are recorded for these, so that a query can skip a file or a group.
const SEARCHED_COLUMNS: [&str; 2] = ["station", "time"];

/// A column's name, with the function that gives its value in a row. What CSV leaves empty is null.
pub enum Column<Row> {
    /// A reading of GPS time. It is stored to the millisecond, with no time zone.
    Time(&'static str, fn(&Row) -> NaiveDateTime),
    Count(&'static str, fn(&Row) -> usize),
    /// NaN is null.
    Number(&'static str, fn(&Row) -> f64),
    /// The same with a dictionary. That takes longer to write, but saves room if some thousands of values recur all day.
    CodedNumber(&'static str, fn(&Row) -> f64),
    /// It has a dictionary. Empty text is null.
    Text(&'static str, fn(&Row) -> ByteArray),
}

impl<Row> Column<Row> {
    /// In Parquet's schema language.
    fn declaration(&self) -> String {
        match self {
            Self::Time(name, _) => format!("optional int64 {name} (TIMESTAMP(MILLIS, false));"),
            Self::Count(name, _) => format!("optional int32 {name};"),
            Self::Number(name, _) | Self::CodedNumber(name, _) => format!("optional double {name};"),
            Self::Text(name, _) => format!("optional binary {name} (STRING);"),
        }
    }

    fn write(&self, writer: &mut SerializedColumnWriter, rows: &[Row]) -> Result<(), ParquetError> {
        match self {
            Self::Time(_, time) => {
                write_values::<Int64Type, _>(writer, rows, |row| Some(time(row).and_utc().timestamp_millis()))
            }
            Self::Count(_, count) => {
                write_values::<Int32Type, _>(writer, rows, |row| count(row).try_into().ok())
            }
            Self::Number(_, number) | Self::CodedNumber(_, number) => {
                write_values::<DoubleType, _>(writer, rows, |row| {
                    let number = number(row);
                    if number.is_nan() { None } else { Some(number) }
                })
            }
            Self::Text(_, text) => write_values::<ByteArrayType, _>(writer, rows, |row| {
                let text = text(row);
                if text.is_empty() { None } else { Some(text) }
            }),
        }
    }
}

fn write_values<Type: DataType, Row>(
    writer: &mut SerializedColumnWriter,
    rows: &[Row],
    value_of: impl Fn(&Row) -> Option<Type::T>,
) -> Result<(), ParquetError> {
    let mut values = Vec::with_capacity(ROWS_PER_BATCH);
    // Parquet's definition levels: 1 for a row that has a value, and 0 for a null.
    let mut levels = [1; ROWS_PER_BATCH];
    for batch in rows.chunks(ROWS_PER_BATCH) {
        values.clear();
        levels.fill(1);
        for (row, level) in batch.iter().zip(&mut levels) {
            match value_of(row) {
                Some(value) => values.push(value),
                None => *level = 0,
            }
        }
        writer.typed::<Type>().write_batch(&values, Some(&levels[..batch.len()]), None)?;
    }
    Ok(())
}

/// The number that a reader of CSV gets from `value`, written with `PLACES` decimals.
pub fn rounded<const PLACES: u32>(value: f32) -> f64 {
    let scale = f64::from(10_u32.pow(PLACES));
    (f64::from(value) * scale).round_ties_even() / scale
}

/// A file that is being written. It is whole only after [`Self::finish`].
pub struct Table<'a, Row> {
    out: &'a mut dyn Write,
    columns: &'a [Column<Row>],
    waiting_rows: Vec<Row>,
    /// It writes into memory, which is emptied into `out` after each group of rows.
    writer: SerializedFileWriter<Vec<u8>>,
    checksum: Checksum,
}

impl<'a, Row> Table<'a, Row> {
    /// `facts` are names and values for the file's metadata.
    pub fn begin(
        out: &'a mut dyn Write,
        columns: &'a [Column<Row>],
        facts: &[(&str, String)],
    ) -> io::Result<Self> {
        let declarations: String = columns.iter().map(Column::declaration).collect();
        let schema = parse_message_type(&format!("message schema {{ {declarations} }}"))?;
        let writer =
            SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties(columns, facts)))?;
        Ok(Self { out, columns, waiting_rows: Vec::new(), writer, checksum: Checksum::default() })
    }

    pub fn push(&mut self, row: Row) -> io::Result<()> {
        if self.waiting_rows.len() == ROWS_PER_GROUP {
            self.write_group()?;
        }
        self.waiting_rows.push(row);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_group()?;
        let mut end = self.writer.into_inner()?;
        self.checksum.fill_in(&mut end)?;
        self.out.write_all(&end)
    }

    fn write_group(&mut self) -> io::Result<()> {
        if self.waiting_rows.is_empty() {
            return Ok(());
        }
        let mut group = self.writer.next_row_group()?;
        for column in self.columns {
            let Some(mut column_writer) = group.next_column()? else { break };
            column.write(&mut column_writer, &self.waiting_rows)?;
            column_writer.close()?;
        }
        group.close()?;
        self.waiting_rows.clear();

        self.writer.flush()?;
        let bytes = std::mem::take(self.writer.inner_mut());
        self.checksum.add(&bytes);
        self.out.write_all(&bytes)
    }
}

/// Snappy is the fastest compression that all readers know.
fn properties<Row>(columns: &[Column<Row>], facts: &[(&str, String)]) -> WriterProperties {
    let facts = facts.iter().map(|(name, value)| KeyValue::new(format!("dcbest.{name}"), value.clone()));
    // The checksum comes last, since it is sought near the file's end.
    let metadata = facts.chain([Checksum::blank_entry()]).collect();
    let mut builder = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_data_page_row_count_limit(ROWS_PER_PAGE)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(Some(metadata));
    for column in columns {
        if let Column::Text(name, _) | Column::CodedNumber(name, _) = column {
            builder = builder.set_column_dictionary_enabled((*name).into(), true);
        }
    }
    for name in SEARCHED_COLUMNS {
        builder = builder.set_column_statistics_enabled(name.into(), EnabledStatistics::Chunk);
    }
    builder.build()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::seeded;
    use crate::store::tec_folder::parquet::rows;
    use crate::store::tec_folder::reading::Wanted;

    fn file_of(row_count: usize) -> Vec<u8> {
        let columns = [
            Column::Count("place", |&place| place),
            Column::Number("half", |&place| if place % 3 == 0 { f64::NAN } else { place as f64 / 2.0 }),
        ];
        let mut file = Vec::new();
        let mut table = Table::begin(&mut file, &columns, &[]).unwrap();
        for place in 0..row_count {
            table.push(place).unwrap();
        }
        table.finish().unwrap();
        file
    }

    #[test]
    fn a_file_of_no_group_of_one_or_of_two_is_read_back() {
        for row_count in [0, 5, ROWS_PER_GROUP + 1] {
            let read: Vec<(usize, Option<f64>)> =
                rows(file_of(row_count), Wanted::AllColumns).unwrap().map(Result::unwrap).collect();
            assert_eq!(read.len(), row_count);
            for (place, row) in read.into_iter().enumerate() {
                assert_eq!(row, (place, if place % 3 == 0 { None } else { Some(place as f64 / 2.0) }));
            }
        }
    }

    #[test]
    fn any_changed_byte_and_any_cut_is_noticed() {
        let file = file_of(20);
        for place in 0..file.len() {
            let mut changed = file.clone();
            changed[place] ^= 1;
            for damaged in [changed, file[..place].to_vec()] {
                assert!(rows::<(usize, Option<f64>)>(damaged, Wanted::AllColumns).is_err(), "{place}");
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(5_000))]
        #[test]
        fn a_rounded_number_is_what_its_text_reads_as(
            value in prop_oneof![-400_f32..400.0, (-4_000..4_000).prop_map(|n| n as f32 / 16.0)],
        ) {
            prop_assert_eq!(rounded::<2>(value), format!("{value:.2}").parse::<f64>().unwrap());
            prop_assert_eq!(rounded::<3>(value), format!("{value:.3}").parse::<f64>().unwrap());
        }
    }
}
