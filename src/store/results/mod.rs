//! The row of results, and the file that holds the rows.

mod backup;
mod cells;
mod destination;

mod merge;
mod order;
mod own_form;
mod reader;
mod record;
#[cfg(test)]
mod round_trip;
mod row;
mod stations;
mod stored_rows;
mod tidy;
mod updated_file;
mod waiting;
mod weaker;

pub use cells::{Nanoseconds, format_ns, spreadsheet_safe};
pub use destination::{Destination, create_path_in, holds_results, path_in, read_back};

pub use reader::{DateOrder, Purpose, Reader};
pub use record::{DcbRecord, Reference};
pub use row::{COLUMNS, FORMAT_WIDTHS, Row};
pub use stations::{StationFinder, VariantId};
pub use stored_rows::StoredRows;
pub use updated_file::UpdateOptions;
