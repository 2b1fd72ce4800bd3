//! Which files there are, what each holds, and which serve a station-day.
//!
//! `file_names` guesses from a file's name what it holds, and `inspect` opens it to make sure. That gives an `observation_file` or
//! a `product_file`. For observations, `namesakes` and `observation_choice` say which files are a station's day, and `reading`
//! reads them. For products, `product_finder` looks in a few `product_index`es, and gives a day its `found_products`.
//! `day_biases` and `orbit_choice` then load those through `product_cache`.

pub mod day_biases;
mod failure;
pub mod file_names;
pub mod folders;
pub mod found_products;
mod given;
pub mod inspect;
pub mod memo;
pub mod missing;
pub mod namesakes;
pub mod observation_choice;
pub mod observation_file;
pub mod orbit_choice;
pub mod product_cache;
pub mod product_file;
pub mod product_finder;
pub mod product_index;
pub mod reading;
pub mod reference;
pub mod rivals;
pub mod satellite_files;
pub mod stamp;
mod station_name;

pub use failure::Failure;
pub use given::{Inputs, take_stray_products};
