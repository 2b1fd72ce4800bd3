//! The work of the commands. `walk` goes through the station-days, and hands each to `make_rows`, `make_tec` or `make_network`.

pub mod make_network;
pub mod make_rows;
pub mod make_tec;
pub mod walk;
