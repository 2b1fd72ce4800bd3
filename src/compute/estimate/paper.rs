//! The method of Prol and Camargo (2014), sections 2.2 and 3: the mean of their Equation (12).
//!
//! ```text
//! c·Δb_r = 1/n · Σ [ (P2 − P1) − TEC/F − c·Δb_s ]        (12)
//! ```
//!
//! Here each term is in ns and has the sign of IONEX, P1 − P2, so TEC/F is added. `ns_per_tecu` is 1/(c·F) in those units.

use super::averaging::{Averaging, Weights, patch_error_ns};
use super::solution::{Input, Solution};
use super::terms::Ray;
use super::{NoEstimate, own_biases};
use crate::compute::ionosphere::Shell;
use crate::formats::ionex::MapSeries;

/// The paper rejects no arc, so this lets through all that a sound day can show.
const TOLERATED_NS: f64 = 5.0;

pub fn estimate<'a>(input: &Input<'a>, maps: &'a MapSeries) -> Result<Solution<'a>, NoEstimate> {
    // 1. Single-point positioning has given the station's place, and each satellite's elevation (`measure::position`).
    // 2. Blewitt's widelane test has cut the observations into arcs at their cycle slips (`measure::slips`).
    // 3. Δb_s, the satellite's DCB from the IONEX file, has been taken out of each arc (`biases::remove`).
    let Input { options, corrected, .. } = *input;
    // 4. Each ray's pierce point, at the map's height, and the VTEC there: bilinear in space, and linear in time.
    let map = input.map_model(maps);
    // `sky` is the arcs with those values. Beyond the paper: if asked, it also has own satellite DCBs in place of step 3.
    let whole_sky = Averaging::whole_sky(input, Weights::Elevation);
    let sky = own_biases::sky(input, &map, whole_sky);

    let (shell, mapping) = (Shell::of(maps), options.mapping_for(Some(maps)));
    let term = move |ray: &Ray| {
        // 5. P1 − P2 − Δb_s, with the codes smoothed by their phases as Jin does (`measure::smoothing`).
        //    A sample stores that as its excess over the levelled phase, which the other methods use.
        let smoothed_ns = ray.levelled_ns + f64::from(ray.sample.smoothed_excess_ns);
        // 6. The mapping function, the standard one unless another is given, turns VTEC into TEC.
        let slant_tecu =
            shell.slant_factor(mapping, ray.sample.sin_elevation.into()) * f64::from(ray.path.vertical_tecu);
        // 7. One term of Equation (12).
        smoothed_ns + ray.ns_per_tecu * slant_tecu
    };
    // 8. The elevation mask, of 60° unless another is given. Beyond the paper, an arc that is over 5 ns out is rejected.
    let above_mask = Averaging {
        mask_deg: options.mask_deg,
        weights: Weights::Equal,
        tolerated_ns: TOLERATED_NS,
        skips_map_misses: false,
        ..whole_sky
    };
    let selection = above_mask.select(&sky, &term);
    // 9. The arithmetic mean of the day's terms is the receiver's DCB.
    let mean = selection.mean(&corrected.counts)?;

    // Beyond the paper: the uncertainty.
    let wider_selection = whole_sky.beyond(options.mask_deg, &sky);
    let patch_ns = patch_error_ns(wider_selection.as_ref(), mean.ns);
    let dcb = mean.widened(patch_ns).widened(own_biases::sigma_ns(input, &sky));
    Ok(Solution {
        dcb,
        ionosphere: Box::new(map),
        fitted_level_sigma_ns: None,
        sky,
        term: Box::new(term),
        selection,
        whole_sky,
        wider_selection,
    })
}
