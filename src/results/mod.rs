//! The row of results, and the file that holds the rows.

mod destination;
mod file;
mod row;
mod store;

pub use destination::Destination;
pub use row::{Row, format_ns, spreadsheet_safe};
