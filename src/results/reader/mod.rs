//! Reads results files.

pub mod dates;
pub mod file;
pub mod layout;
pub mod lines;
pub mod sheet;
mod text;
