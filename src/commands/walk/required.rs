//! Stops a station-day that lacks a product which it cannot do without, with one message for all that it lacks.

use super::FetchFailures;
use crate::compute::biases::BiasProducts;
use crate::compute::estimate::{self, ProductNeeds, SatelliteBiases};
use crate::compute::measure::StationDay;
use crate::gnss::{Pair, System};
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::found_products::ProductFiles;
use crate::inputs::catalog::reading::ReadDay;
use crate::inputs::catalog::{Failure, Inputs, missing};

/// Ends a message about a missing file, when the archives have not been asked.
pub const OR_DOWNLOAD: &str = " Or use --download.";

/// `fetch_failures` is `None` without `--download`.
pub fn require_products(
    inputs: &Inputs,
    needs: &ProductNeeds,
    read: &ReadDay,
    products: &ProductFiles,
    fetch_failures: Option<&FetchFailures>,
) -> Result<(), Failure> {
    let mut roles = missing::roles(products, inputs, needs.needs_map);
    if roles.is_empty() {
        return Ok(());
    }
    // With no observations that were asked for, no product was sought, and the estimator says what is wrong.
    let Some(file) = read.files.first() else { return Ok(()) };
    // The day fails anyway, so the user is told now of the bias file that the next try would stop at.
    if products.biases.files.is_empty() && needs_a_bias_file(&read.observations, needs) {
        roles.push(Role::Biases);
    }
    let message = missing::message(&roles, products, inputs, file, read.date);
    let Some(fetch_failures) = fetch_failures else {
        return Err(Failure::new(message + OR_DOWNLOAD));
    };
    match fetch_failures.find(&roles, None) {
        Some(failure) => Err(failure.clone()),
        None => Err(Failure::new(message)),
    }
}

/// Whether a pair is asked for that the DCB block of a map does not have.
fn needs_a_bias_file(day: &StationDay, needs: &ProductNeeds) -> bool {
    if needs.satellite_biases != SatelliteBiases::Published {
        return false;
    }
    if needs.pairs.required != [System::Gps] {
        return true;
    }
    let pair = estimate::pair_in_want_of_biases(day, needs, &BiasProducts::default(), System::Gps);
    pair.is_some_and(|pair| Some(pair.as_listed()) != Pair::p1_p2(System::Gps))
}
