//! The row of results, and the file that holds the rows.

mod cells;
mod destination;
mod file;
mod row;
mod store;

pub use cells::{Nanoseconds, format_ns, spreadsheet_safe};
pub use destination::Destination;
pub use row::Row;
