//! The `local` method: with no map, the ionosphere and the DCBs are fitted together.
//!
//! [`fit_ionosphere`] fits one ionosphere to one pair of each system, so that all systems agree on the TEC. [`estimate`] then
//! finds any pair's DCB under it.

use std::collections::BTreeMap;

use super::averaging::{Averaging, Selection, Weights};
use super::groups::Groups;
use super::local_fit::{self, Biases, Fit, SystemArcs};
use super::refusal::MIN_FITTED_HOURS;
use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{NoEstimate, own_biases, prior, weighted};
use crate::compute::biases::CorrectedArcs;
use crate::compute::ionosphere::Vacuum;
use crate::compute::ionosphere::local::{Frame, THINNING_S};
use crate::compute::judge::Fault;
use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::statistics::{Sums, Value, mean};
use crate::gnss::{GpsTime, Satellite, SatelliteNs, System};

/// Beyond this a fitted DCB says nothing that the receiver's make would not.
const LARGEST_SIGMA_NS: f64 = 10.0;
/// How often the ionosphere may be fitted again, with what the last fit showed of the biases.
const REFITS: usize = 3;

/// Fits the ionosphere to `inputs`, which have different rays. It is `None` if they cannot show one.
pub fn fit_ionosphere(inputs: &[Input]) -> Option<Fit> {
    // QZSS has too few satellites, and they hardly move.
    let shows_sky = |input: &&Input| input.pair.system != System::Qzss && !input.corrected.arcs.is_empty();
    let first = inputs.iter().find(shows_sky)?;
    let frame = Frame::new(first.geometry.site.position_m, first.day.start, first.options.mapping_for(None));
    let thinned: Vec<CorrectedArcs> =
        inputs.iter().map(|input| thin(input.corrected, input.day.start)).collect();
    let thin_inputs: Vec<Input> =
        inputs.iter().zip(&thinned).map(|(input, corrected)| Input { corrected, ..*input }).collect();
    let fit_with = |corrections: &[SatelliteNs]| {
        let systems: Vec<SystemArcs> =
            thin_inputs.iter().zip(corrections).map(|(input, of_pair)| system_arcs(input, of_pair)).collect();
        local_fit::fit(frame, &systems, first.options.mask_deg)
    };

    let mut corrections = vec![SatelliteNs::new(); inputs.len()];
    let mut fit = fit_with(&corrections)?;
    for _ in 0..REFITS {
        let next: Vec<SatelliteNs> =
            inputs.iter().zip(&thin_inputs).map(|(input, thin)| corrections_ns(input, thin, &fit)).collect();
        if next == corrections {
            break;
        }
        corrections = next;
        fit = fit_with(&corrections)?;
    }
    Some(fit)
}

/// `fit` is the day's ionosphere. This refuses a pair whose bias the fit cannot tell from it.
pub fn estimate<'a>(input: &Input<'a>, fit: Option<&Fit>) -> Result<Solution<'a>, NoEstimate> {
    // The ionosphere cancels between two codes of one frequency, so there is nothing to fit.
    if input.pair.shares_frequency() {
        return weighted::against(input, Box::new(Vacuum), whole_sky(input));
    }
    let counts = &input.corrected.counts;
    if let Some(fit) = fit
        && fit.hours >= MIN_FITTED_HOURS
        && let Some(solution) = solve_under(input, fit)
        && solution.fitted_level_sigma_ns < Some(LARGEST_SIGMA_NS)
    {
        // The mean is asked for only to refuse what would be too little data for any method.
        solution.selection.mean(counts)?;
        return Ok(solution);
    }
    Err(refusal(input, fit))
}

/// What a network starts from. That will fit the level of the TEC, so this one's error is neither counted nor a reason to refuse.
pub fn first_estimate<'a>(input: &Input<'a>, fit: Option<&Fit>) -> Result<Solution<'a>, NoEstimate> {
    let mut solution = fit.and_then(|fit| solve_under(input, fit)).ok_or_else(|| refusal(input, fit))?;
    solution.selection.mean(&input.corrected.counts)?;
    solution.dcb.sigma_ns = own_biases::sigma_ns(input, &solution.sky);
    Ok(solution)
}

fn refusal(input: &Input, fit: Option<&Fit>) -> NoEstimate {
    let counts = &input.corrected.counts;
    // A loss of data is the better explanation, where there is one.
    match NoEstimate::for_lack_of_data(counts, 0, input.options.mask_deg) {
        NoEstimate::TooFewSamples { .. } if input.pair.system == System::Qzss && fit.is_none() => {
            NoEstimate::NoIonosphereToBorrow
        }
        NoEstimate::TooFewSamples { .. } => NoEstimate::Inseparable { hours: counts.coverage.hours() },
        cause => cause,
    }
}

fn whole_sky(input: &Input) -> Averaging {
    Averaging {
        has_free_biases: input.has_own_biases || has_free_biases(input),
        ..Averaging::whole_sky(input, Weights::Elevation)
    }
}

/// Whether each satellite's bias is an unknown of its own. A GLONASS receiver's bias differs by channel, and a fit with one
/// bias would take that for the ionosphere.
fn has_free_biases(input: &Input) -> bool {
    input.biases.is_none() || input.pair.system == System::Glonass
}

/// The pair's DCB under the fitted ionosphere, with the fit's own weights.
fn solve_under<'a>(input: &Input<'a>, fit: &Fit) -> Option<Solution<'a>> {
    let whole_sky = whole_sky(input);
    let mut sky = Sky::new(input, &fit.model);
    if let Some(broadcast) = input.prior() {
        sky = prior::draw(input, sky, whole_sky, broadcast);
    }
    let sound = whole_sky.select(&sky, &terms::levelled);
    let sums = sums_by_satellite(input, fit, &sky, places(&sound));
    if has_free_biases(input) {
        sky.sums_ns = means_ns(&sums);
        sky.receiver_ns = if input.has_own_biases {
            own_biases::datum_ns(&sky.sums_ns)
        } else {
            // A satellite's unknown has absorbed any error of its published bias, which must not reach the mean.
            let is_wrong = |satellite: &Satellite| {
                input
                    .findings
                    .0
                    .iter()
                    .any(|found| found.satellite == *satellite && found.fault == Fault::Bias)
            };
            mean(sky.sums_ns.iter().filter(|(satellite, _)| !is_wrong(satellite)).map(|(_, &ns)| ns))?
        };
    } else {
        let less_own = sums
            .iter()
            .map(|(&satellite, sums)| Sums::one(sums.weight, sums.mean_ns() - sky.own_ns(satellite)));
        sky.move_receiver_to(Sums::of(less_own).mean_ns());
    }

    let mask_deg = input.options.mask_deg;
    let is_same_selection = mask_deg <= whole_sky.mask_deg && !has_free_biases(input);
    let selection = if is_same_selection {
        sound
    } else {
        Averaging { mask_deg, ..whole_sky }.select(&sky, &terms::levelled)
    };
    let level_sigma_ns = fit.sigma_tecu(input.pair.system)? * input.corrected.arcs.first()?.ns_per_tecu.abs();
    let dcb = Value { ns: sky.receiver_ns, sigma_ns: level_sigma_ns };
    Some(Solution {
        dcb: dcb.widened(own_biases::sigma_ns(input, &sky)),
        ionosphere: Box::new(fit.model.clone()),
        fitted_level_sigma_ns: Some(level_sigma_ns),
        wider_selection: whole_sky.beyond(mask_deg, &sky),
        sky,
        term: Box::new(terms::levelled),
        selection,
        whole_sky,
    })
}

fn places(selection: &Selection) -> impl Iterator<Item = usize> {
    selection.used.iter().map(|arc| arc.place)
}

/// The terms of the arcs at `places`, each with its satellite's own bias still in it.
fn sums_by_satellite(
    input: &Input,
    fit: &Fit,
    sky: &Sky,
    places: impl Iterator<Item = usize>,
) -> BTreeMap<Satellite, Sums> {
    let sin_mask = input.options.mask_deg.to_radians().sin() as f32;
    let weight_of = fit.weights(input.pair.system);
    let mut by_satellite: BTreeMap<Satellite, Sums> = BTreeMap::new();
    for place in places {
        let satellite = sky.arcs[place].arc.satellite;
        let own_ns = sky.own_ns(satellite);
        let rays = sky.rays(place).filter(|ray| ray.sample.sin_elevation >= sin_mask);
        let of_arc =
            Sums::of(rays.map(|ray| {
                Sums::one(ray.interval_s * weight_of(ray.sample), terms::levelled(&ray) + own_ns)
            }));
        if of_arc.weight > 0.0 {
            by_satellite.entry(satellite).or_default().add(&of_arc);
        }
    }
    by_satellite
}

fn means_ns(sums: &BTreeMap<Satellite, Sums>) -> SatelliteNs {
    sums.iter().map(|(&satellite, sums)| (satellite, sums.mean_ns())).collect()
}

/// What a fit has shown that some satellites' biases have more than those that were taken out.
fn corrections_ns(input: &Input, thinned: &Input, fit: &Fit) -> SatelliteNs {
    let Some(solution) = solve_under(thinned, fit) else { return SatelliteNs::new() };
    if input.prior().is_some() {
        let sky = &solution.sky;
        return sky.sums_ns.keys().map(|&satellite| (satellite, sky.own_ns(satellite))).collect();
    }
    Groups::find(input, &solution).map(|groups| groups.offsets_ns()).unwrap_or_default()
}

/// A pair's part in the fit. An arc whose bias is wrong has none until `corrections_ns` have put that right.
fn system_arcs<'a>(input: &Input<'a>, corrections_ns: &'a SatelliteNs) -> SystemArcs<'a> {
    let is_free = has_free_biases(input);
    let takes_part = |arc: &&LevelledArc| match input.findings.fault_of(arc) {
        Some(Fault::Code) => false,
        Some(Fault::Bias) => is_free || corrections_ns.contains_key(&arc.satellite),
        None => true,
    };
    SystemArcs {
        system: input.pair.system,
        arcs: input.corrected.arcs.iter().filter(takes_part).collect(),
        biases: if is_free { Biases::OneEach } else { Biases::Known(corrections_ns) },
    }
}

/// Keeps each arc's first sample of every few minutes, which is all that the fit needs.
fn thin(corrected: &CorrectedArcs, day_start: GpsTime) -> CorrectedArcs {
    let slot_of = |sample: &Sample| ((sample.time - day_start) / THINNING_S) as u32;
    let mut thinned = CorrectedArcs { counts: corrected.counts.clone(), ..CorrectedArcs::default() };
    for arc in &corrected.arcs {
        let mut samples = arc.samples.clone();
        samples.dedup_by_key(|sample| slot_of(sample));
        samples.shrink_to_fit();
        thinned.arcs.push(LevelledArc { samples, ..*arc });
    }
    thinned
}
