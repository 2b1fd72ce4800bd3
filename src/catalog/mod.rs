//! Which files there are, what each holds, and which serve a station-day.

pub mod day_biases;
mod failure;
pub mod found_products;
mod inputs;
pub mod inspect;
pub mod memo;
pub mod missing;
pub mod names;
pub mod namesakes;
mod naming;
pub mod observation_choice;
pub mod observation_file;
pub mod orbit_choice;
pub mod product_cache;
pub mod product_file;
pub mod product_finder;
pub mod product_index;
pub mod reading;
pub mod reference;
pub mod stamp;

pub use failure::Failure;
pub use inputs::{Inputs, set_products_apart};
