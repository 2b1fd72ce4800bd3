//! The `local` method: with no map, the ionosphere and the DCB are fitted together.

use super::averaging::{Averaging, Weights};
use super::local_fit::{self, Biases, Fit};
use super::refusal::MIN_FITTED_HOURS;
use super::rejection::{LENIENT_FLOOR_NS, REJECTION_SIGMAS, Tolerance};
use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{NoEstimate, own_biases, prior, weighted};
use crate::biases::ReceivedBiases;
use crate::gnss::statistics::{Value, inlier_test, mean};
use crate::gnss::{SatelliteNs, System};
use crate::ionosphere::Vacuum;
use crate::ionosphere::local::Frame;
use crate::measure::LevelledArc;

/// Beyond this a fitted DCB says nothing that the receiver's make would not.
const LARGEST_SIGMA_NS: f64 = 10.0;
/// How often the ionosphere and the satellites' biases are fitted in turn.
const ROUNDS: usize = 3;

/// A fitted ionosphere, and the pair's arcs under it.
pub struct FittedSky<'a> {
    pub fit: Fit,
    /// Its `receiver_ns` is the DCB.
    pub sky: Sky<'a>,
}

/// `gps` is the ionosphere as GPS shows it, for QZSS, whose few satellites cannot show one.
pub fn estimate<'a>(input: &Input<'a>, gps: Option<&Fit>) -> Result<Solution<'a>, NoEstimate> {
    let whole_sky = whole_sky(input);
    // The ionosphere cancels between two codes of one frequency, so there is nothing to fit.
    if input.pair.shares_frequency() {
        return weighted::against(input, Box::new(Vacuum), whole_sky);
    }
    if input.pair.system == System::Qzss {
        let gps = gps.ok_or(NoEstimate::NoIonosphereToBorrow)?;
        let mut solution = weighted::against(input, Box::new(gps.model.clone()), whole_sky)?;
        solution.dcb = solution.dcb.widened(level_error_ns(input, gps));
        solution.fitted_level_sigma_ns = Some(level_error_ns(input, gps));
        return Ok(solution);
    }

    let FittedSky { fit, sky } = fit(input)?;
    let mask_deg = input.options.mask_deg;
    let selection = Averaging { mask_deg, ..whole_sky }.select(&sky, &terms::levelled);
    // The DCB is the fit's. The mean is asked for only to refuse what would be too little data for any method.
    selection.mean(&input.corrected.counts)?;
    let dcb = Value { ns: sky.receiver_ns, sigma_ns: level_error_ns(input, &fit) };
    Ok(Solution {
        dcb: dcb.widened(own_biases::sigma_ns(input, &sky)),
        fitted_level_sigma_ns: Some(dcb.sigma_ns),
        ionosphere: Box::new(fit.model),
        wider_selection: whole_sky.beyond(mask_deg, &sky),
        sky,
        term: Box::new(terms::levelled),
        selection,
        whole_sky,
    })
}

/// Fits the ionosphere and the biases together, and refuses a fit that cannot tell them apart.
pub fn fit<'a>(input: &Input<'a>) -> Result<FittedSky<'a>, NoEstimate> {
    let counts = &input.corrected.counts;
    let hours = counts.coverage.hours();
    let fitted = match input.prior() {
        Some(broadcast) => fit_toward(input, broadcast),
        None => fit_sound_arcs(input),
    };
    if let Some(fitted) = fitted
        && hours >= MIN_FITTED_HOURS
        && level_error_ns(input, &fitted.fit) < LARGEST_SIGMA_NS
    {
        return Ok(fitted);
    }
    // A loss of data is the better explanation, where there is one.
    match NoEstimate::for_lack_of_data(counts, 0, input.options.mask_deg) {
        NoEstimate::TooFewSamples { .. } => Err(NoEstimate::Inseparable { hours }),
        cause => Err(cause),
    }
}

fn whole_sky(input: &Input) -> Averaging {
    Averaging::whole_sky(input.options, Weights::Elevation, Tolerance::OnlySteadyOffsets)
}

/// What the error of the fit's level of TEC does to this pair's DCB.
fn level_error_ns(input: &Input, fit: &Fit) -> f64 {
    fit.sigma_tecu * input.corrected.arcs[0].ns_per_tecu.abs()
}

fn fit_to(input: &Input, arcs: &[&LevelledArc], biases: Biases) -> Option<Fit> {
    let frame = Frame::new(input.geometry.site.position_m, input.day.start, input.options.mapping_for(None));
    local_fit::fit(frame, arcs, input.options.mask_deg, biases)
}

/// The arcs that agree with the ionosphere and the biases of `sky`.
fn sound_arcs<'a>(input: &Input<'a>, sky: &Sky) -> Vec<&'a LevelledArc> {
    let selection = whole_sky(input).select(sky, &terms::levelled);
    selection.used.iter().map(|arc| &input.corrected.arcs[arc.place]).collect()
}

/// Fits all arcs, and then again without those that the first fit shows to be bad.
fn fit_sound_arcs<'a>(input: &Input<'a>) -> Option<FittedSky<'a>> {
    let arcs = &input.corrected.arcs;
    // A GLONASS receiver's bias differs by channel, and a fit with one bias would take that for the ionosphere.
    let is_glonass = input.pair.system == System::Glonass;
    let no_further_biases = SatelliteNs::new();
    let biases =
        if input.has_own_biases || is_glonass { Biases::OneEach } else { Biases::Known(&no_further_biases) };

    let all_arcs: Vec<&LevelledArc> = arcs.iter().collect();
    let mut fit = fit_to(input, &all_arcs, biases)?;
    let mut sky = Sky::new(arcs, &fit.model);
    sky.sums_ns = fit.biases_ns.clone();
    sky.receiver_ns = fit.dcb_ns;

    let sound = sound_arcs(input, &sky);
    if sound.len() < arcs.len() {
        fit = fit_to(input, &sound, biases)?;
        // A satellite that has lost all its arcs keeps its first sum, since it still counts for the datum.
        let mut sums_ns = sky.sums_ns;
        sums_ns.extend(&fit.biases_ns);
        sky = Sky::new(arcs, &fit.model);
        sky.sums_ns = sums_ns;
    }

    if input.has_own_biases {
        sky.receiver_ns = own_biases::datum_ns(&sky.sums_ns);
    } else if is_glonass {
        sky.receiver_ns = mean_of_credible_ns(&fit)?;
    } else {
        sky.receiver_ns = fit.dcb_ns;
        sky.sums_ns.clear();
    }
    Some(FittedSky { fit, sky })
}

/// Starts from the broadcast biases, and then fits the ionosphere and corrects the satellites' biases in turn.
fn fit_toward<'a>(input: &Input<'a>, broadcast: &ReceivedBiases) -> Option<FittedSky<'a>> {
    let arcs = &input.corrected.arcs;
    let all_arcs: Vec<&LevelledArc> = arcs.iter().collect();
    // What each satellite's bias has more than the broadcast one.
    let mut corrections_ns = SatelliteNs::new();
    let mut fit = fit_to(input, &all_arcs, Biases::Known(&corrections_ns))?;
    for _ in 0..ROUNDS {
        let sky = prior::draw(input, Sky::new(arcs, &fit.model), whole_sky(input), broadcast);
        corrections_ns = sky.sums_ns.keys().map(|&satellite| (satellite, sky.own_ns(satellite))).collect();
        fit = fit_to(input, &sound_arcs(input, &sky), Biases::Known(&corrections_ns))?;
    }
    let mut sky = Sky::new(arcs, &fit.model);
    sky.sums_ns = corrections_ns.into_iter().map(|(satellite, ns)| (satellite, ns + fit.dcb_ns)).collect();
    sky.receiver_ns = fit.dcb_ns;
    Some(FittedSky { fit, sky })
}

/// The mean of the satellites' unknowns, without outliers. Such an unknown also absorbs a wrong published bias, which no
/// arc then shows.
fn mean_of_credible_ns(fit: &Fit) -> Option<f64> {
    let is_inlier = inlier_test(fit.biases_ns.values().copied(), REJECTION_SIGMAS, LENIENT_FLOOR_NS)?;
    mean(fit.biases_ns.values().copied().filter(|&ns| is_inlier(ns)))
}
