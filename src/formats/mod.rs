//! Bytes to typed records, one module a format, over a layer that undoes compression. Also the safe way
//! to write a file.

pub mod antex;
pub mod bias;
pub mod container;
mod error;
pub mod fields;
pub mod ionex;
mod kind;
pub mod limits;
mod lines;
mod misdated;
pub mod nav;
pub mod obs;
#[cfg(test)]
mod real_data;
pub mod satellite_metadata;
pub mod sp3;
#[cfg(test)]
pub mod testing;
pub mod writing;

pub use error::{Fault, FileError, Repairs};
pub use kind::Kind;
pub use lines::{Lines, Next};
