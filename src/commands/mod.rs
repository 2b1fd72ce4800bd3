//! The work of the commands. `walk` goes through the station-days, and hands each to `make_rows` or to `make_tec`.

pub mod make_rows;
pub mod make_tec;
pub mod walk;
