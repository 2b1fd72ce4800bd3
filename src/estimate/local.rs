//! The `local` method: with no map, the ionosphere and the DCB are fitted together.

use super::averaging::{Averaging, Weights};
use super::local_fit::{self, Biases, Fit};
use super::refusal::MIN_FITTED_HOURS;
use super::rejection::{LENIENT_FLOOR_NS, REJECTION_SIGMAS, Tolerance};
use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{NoEstimate, own_biases, prior, weighted};
use crate::biases::BiasChain;
use crate::gnss::statistics::{Value, inlier_test, mean};
use crate::gnss::{SatelliteNs, System};
use crate::ionosphere::Vacuum;
use crate::ionosphere::local::Frame;
use crate::measure::LevelledArc;

/// Beyond this a fitted DCB says nothing that the receiver's make would not.
const LARGEST_SIGMA_NS: f64 = 10.0;
const ROUNDS: usize = 3;

/// `gps` is the ionosphere as GPS shows it, for QZSS, whose few satellites cannot show one.
pub fn estimate<'a>(input: &Input<'a>, gps: Option<&Fit>) -> Result<Solution<'a>, NoEstimate> {
    let (whole_sky, mask_deg) = (whole_sky(input), input.options.mask_deg);
    let error_ns = |fit: &Fit| fit.sigma_tecu * input.corrected.arcs[0].ns_per_tecu.abs();
    if input.pair.shares_frequency() {
        return weighted::against(input, Box::new(Vacuum), whole_sky);
    } else if input.pair.system == System::Qzss {
        let gps = gps.ok_or(NoEstimate::NoIonosphereToBorrow)?;
        let solution = weighted::against(input, Box::new(gps.model.clone()), whole_sky)?;
        return Ok(Solution { dcb: solution.dcb.widened(error_ns(gps)), ..solution });
    }
    let (fit, sky) = fit(input)?;
    let selection = Averaging { mask_deg, ..whole_sky }.select(&sky, &terms::levelled);
    selection.mean(&input.corrected.counts)?; // Only to refuse what would be too little for any method.
    let dcb =
        Value { ns: sky.receiver_ns, sigma_ns: error_ns(&fit) }.widened(own_biases::sigma_ns(input, &sky));
    let (ionosphere, term) = (Box::new(fit.model), Box::new(terms::levelled));
    Ok(Solution {
        dcb,
        ionosphere,
        wider_selection: whole_sky.beyond(mask_deg, &sky),
        sky,
        term,
        selection,
        whole_sky,
    })
}

fn whole_sky(input: &Input) -> Averaging {
    Averaging::whole_sky(input.options, Weights::Elevation, Tolerance::OnlySteadyOffsets)
}

/// The fit, and the arcs under it with the receiver's DCB.
pub fn fit<'a>(input: &Input<'a>) -> Result<(Fit, Sky<'a>), NoEstimate> {
    let (arcs, counts) = (&input.corrected.arcs, &input.corrected.counts);
    let is_of_use = |(fit, _): &(Fit, Sky)| {
        counts.coverage.hours() >= MIN_FITTED_HOURS
            && fit.sigma_tecu * arcs[0].ns_per_tecu.abs() < LARGEST_SIGMA_NS
    };
    let found = input.prior().map_or_else(|| fit_sound_arcs(input), |broadcast| fit_toward(input, broadcast));
    found.filter(is_of_use).ok_or_else(|| {
        match NoEstimate::for_lack_of_data(counts, 0, input.options.mask_deg) {
            NoEstimate::TooFewSamples { .. } => NoEstimate::Inseparable { hours: counts.coverage.hours() },
            cause => cause,
        }
    })
}

fn fit_to<'a>(input: &Input, arcs: impl Iterator<Item = &'a LevelledArc>, biases: Biases) -> Option<Fit> {
    let frame = Frame::new(input.geometry.site.position_m, input.day.start, input.options.mapping_for(None));
    local_fit::fit(frame, &arcs.collect::<Vec<_>>(), input.options.mask_deg, biases)
}

/// Fits all arcs, and then again without those that the first fit shows to be bad.
fn fit_sound_arcs<'a>(input: &Input<'a>) -> Option<(Fit, Sky<'a>)> {
    let (arcs, none) = (&input.corrected.arcs, SatelliteNs::new());
    // A GLONASS receiver's bias differs by channel, and the fit would take that for the ionosphere.
    let is_glonass = input.pair.system == System::Glonass;
    let biases = if input.has_own_biases || is_glonass { Biases::OneEach } else { Biases::Known(&none) };
    let mut fit = fit_to(input, arcs.iter(), biases)?;
    let mut sky =
        Sky { sums_ns: fit.biases_ns.clone(), receiver_ns: fit.dcb_ns, ..Sky::new(arcs, &fit.model) };
    let sound = whole_sky(input).select(&sky, &terms::levelled).used;
    if sound.len() < arcs.len() {
        fit = fit_to(input, sound.iter().map(|arc| &arcs[arc.place]), biases)?;
        // A satellite that has lost all its arcs still counts for the datum.
        let sums_ns = sky.sums_ns.into_iter().chain(fit.biases_ns.clone()).collect();
        sky = Sky { sums_ns, ..Sky::new(arcs, &fit.model) };
    }
    let sky = match (input.has_own_biases, is_glonass) {
        (true, _) => Sky { receiver_ns: own_biases::datum_ns(&sky.sums_ns), ..sky },
        (false, true) => Sky { receiver_ns: mean_of_credible_ns(&fit)?, ..sky },
        (false, false) => Sky { receiver_ns: fit.dcb_ns, sums_ns: none, ..sky },
    };
    Some((fit, sky))
}

/// From the broadcast biases, fits the ionosphere and draws the satellites' biases in turn.
fn fit_toward<'a>(input: &Input<'a>, broadcast: &BiasChain) -> Option<(Fit, Sky<'a>)> {
    let (arcs, mut own_ns) = (&input.corrected.arcs, SatelliteNs::new());
    let mut fit = fit_to(input, arcs.iter(), Biases::Known(&own_ns))?;
    for _ in 0..ROUNDS {
        let sky = prior::draw(Sky::new(arcs, &fit.model), whole_sky(input), broadcast);
        own_ns = sky.sums_ns.keys().map(|&satellite| (satellite, sky.own_ns(satellite))).collect();
        let sound = whole_sky(input).select(&sky, &terms::levelled).used;
        fit = fit_to(input, sound.iter().map(|arc| &arcs[arc.place]), Biases::Known(&own_ns))?;
    }
    let sums_ns = own_ns.into_iter().map(|(satellite, ns)| (satellite, ns + fit.dcb_ns)).collect();
    let sky = Sky { sums_ns, receiver_ns: fit.dcb_ns, ..Sky::new(arcs, &fit.model) };
    Some((fit, sky))
}

/// An unknown for each satellite also absorbs a wrong published bias, which no arc then shows.
fn mean_of_credible_ns(fit: &Fit) -> Option<f64> {
    let is_inlier = inlier_test(fit.biases_ns.values().copied(), REJECTION_SIGMAS, LENIENT_FLOOR_NS)?;
    mean(fit.biases_ns.values().copied().filter(|&ns| is_inlier(ns)))
}
