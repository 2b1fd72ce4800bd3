//! What a station's other days give to a day.

mod known_dcbs;
mod weighing;
