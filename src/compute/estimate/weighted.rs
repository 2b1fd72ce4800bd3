//! The `weighted` method: Equation (12) with levelled phase, over the whole sky, and with weights.

use super::averaging::{Averaging, Weights, patch_error_ns};
use super::solution::{Input, Solution};
use super::{NoEstimate, own_biases, terms};
use crate::compute::ionosphere::Ionosphere;
use crate::formats::ionex::MapSeries;

pub fn estimate<'a>(input: &Input<'a>, maps: &'a MapSeries) -> Result<Solution<'a>, NoEstimate> {
    let whole_sky = Averaging::whole_sky(input, Weights::ElevationAndTec);
    against(input, Box::new(input.map_model(maps)), whole_sky)
}

/// The weighted mean of the levelled terms, under any ionosphere that is known beforehand.
pub fn against<'a>(
    input: &Input<'a>,
    ionosphere: Box<dyn Ionosphere + 'a>,
    whole_sky: Averaging,
) -> Result<Solution<'a>, NoEstimate> {
    let (mask_deg, sky) = (input.options.mask_deg, own_biases::sky(input, &*ionosphere, whole_sky));
    let selection = Averaging { mask_deg, ..whole_sky }.select(&sky, &terms::levelled);
    let mean = selection.mean(&input.corrected.counts)?;
    let wider_selection = whole_sky.beyond(mask_deg, &sky);
    let patch_ns = patch_error_ns(wider_selection.as_ref(), mean.ns);
    let dcb = mean.widened(patch_ns).widened(own_biases::sigma_ns(input, &sky));
    Ok(Solution {
        dcb,
        ionosphere,
        fitted_level_sigma_ns: None,
        sky,
        term: Box::new(terms::levelled),
        selection,
        whole_sky,
        wider_selection,
    })
}
