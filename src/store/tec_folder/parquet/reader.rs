//! Reads back our own Parquet files. Each row is spelled as CSV has it, so that one set of types reads both formats.

use std::sync::Arc;

use bytes::Bytes;
use chrono::DateTime;
use csv::StringRecord;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::reader::RowIter;
use parquet::record::{Field, Row};
use parquet::schema::types::Type;
use serde::de::DeserializeOwned;

use crate::store::table::checksum;
use crate::store::tec_folder::reading::{Damage, Rows, Wanted};

pub fn rows<T: DeserializeOwned + 'static>(file: Vec<u8>, wanted: Wanted) -> Result<Rows<T>, Damage> {
    // This comes first, because the crate may panic on bytes that it did not write.
    if !checksum::is_right(&file) {
        return Err(Damage::Checksum);
    }
    let reader = SerializedFileReader::new(Bytes::from(file))?;
    let schema = reader.metadata().file_metadata().schema();
    let mut columns: Vec<Arc<Type>> = schema.get_fields().to_vec();
    if let Wanted::Only(names) = wanted {
        columns.retain(|column| names.contains(&column.name()));
    }
    let header: StringRecord = columns.iter().map(|column| column.name()).collect();
    let projection = Type::group_type_builder(schema.name()).with_fields(columns).build()?;
    let rows = RowIter::from_file_into(Box::new(reader)).project(Some(projection))?;
    Ok(Box::new(rows.map(move |row| Ok(cells_of(row?).deserialize(Some(&header))?))))
}

fn cells_of(row: Row) -> StringRecord {
    row.into_columns().into_iter().map(|(_, field)| cell_of(field)).collect()
}

fn cell_of(field: Field) -> String {
    match field {
        Field::Str(text) => text,
        Field::Int(count) => count.to_string(),
        Field::Double(number) => number.to_string(),
        // The crate knows a timestamp only if it is in UTC. Our only long integers are times.
        Field::Long(time_ms) | Field::TimestampMillis(time_ms) => {
            let reading = DateTime::from_timestamp_millis(time_ms).unwrap_or_default().naive_utc();
            format!("{}T{}", reading.date(), reading.time())
        }
        _ => String::new(),
    }
}
