//! Adds to an estimate the errors that the scatter of its own terms cannot show.

use super::ionosphere::Source;
use super::{Account, Estimated, Recipe, Scene, Shortfall, combine, own_biases, sound_arcs};
use crate::gnss::{Pair, System};

/// In less time, the satellites hardly change their elevations, and the ionosphere's own change can mimic a bias.
pub const MIN_FITTED_HOURS: f64 = 4.0;
/// Beyond this a fitted DCB says nothing that the receiver's make would not.
const LARGEST_FITTED_SIGMA_NS: f64 = 10.0;

/// A fit's own DCB also takes the place of the mean here, since only the fit knows its weights.
pub fn complete(
    estimated: &mut Estimated,
    scene: &Scene,
    pair: Pair,
    recipe: &Recipe,
    account: &Account,
) -> Result<(), Shortfall> {
    let Estimated { estimate, sky, fit, sums_ns, .. } = estimated;
    let ns_per_tecu = sky[0].ns_per_tecu.abs();
    match scene.ionosphere {
        Source::Fitted if !pair.shares_frequency() && pair.system == System::Qzss => {
            return Err(Shortfall::NoIonosphereToBorrow);
        }
        Source::Fitted if !pair.shares_frequency() => {
            let is_of_use = |sigma_tecu: f64| {
                account.hours() >= MIN_FITTED_HOURS && sigma_tecu * ns_per_tecu < LARGEST_FITTED_SIGMA_NS
            };
            let fit = fit
                .as_ref()
                .filter(|fit| is_of_use(fit.sigma_tecu))
                .ok_or(Shortfall::Inseparable { hours: account.hours() })?;
            (estimate.dcb_ns, estimate.sigma_ns) = (fit.dcb_ns, fit.sigma_tecu * ns_per_tecu);
        }
        Source::Borrowed(fit) => estimate.sigma_ns = estimate.sigma_ns.hypot(fit.sigma_tecu * ns_per_tecu),
        // Samples above a high mask share one patch of the map and of the antenna, so their scatter shows the error of neither.
        _ if recipe.mask_deg > recipe.whole_sky_mask_deg() => {
            if let Some(whole_sky) = combine::mean(&sound_arcs(sky, recipe)) {
                estimate.sigma_ns = estimate.sigma_ns.hypot(whole_sky.dcb_ns - estimate.dcb_ns);
            }
        }
        _ => {}
    }
    if let Some(sums_ns) = sums_ns {
        estimate.sigma_ns = estimate.sigma_ns.hypot(own_biases::sigma_ns(scene, pair, sums_ns));
    }
    Ok(())
}
