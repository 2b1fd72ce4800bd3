//! The numerical work, from observations and products in memory to DCBs and TEC. Nothing here reads or writes a file.
//!
//! Each part uses only those before it: `orbit`, `measure`, `biases`, `ionosphere`, `judge`, `estimate`, `tec`, `network`.

pub mod biases;
pub mod estimate;
pub mod ionosphere;
pub mod judge;
pub mod measure;
pub mod network;
pub mod orbit;
pub mod tec;
