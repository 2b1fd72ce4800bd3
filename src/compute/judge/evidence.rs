//! What a day's rays say of each arc's offset. All is in slant TECU, or in ns for two codes of one frequency.

use super::Suspect;
use crate::compute::ionosphere::smooth_sky::{MOMENT_SPACING_S, Moment, SkyRay, SmoothSky};
use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::geodesy::Site;
use crate::gnss::statistics::{Sums, root_mean_square};
use crate::gnss::{DAY_S, GpsTime, HOUR_S, Satellite};

/// With fewer rays at a time, a plane fits nearly any offsets.
const ENOUGH_RAYS: f64 = 6.5;
/// Multipath, and a receiver's daily swing, part the sound arcs of a satellite by about this.
const ARC_ERROR_NS: f64 = 0.2;
/// A bubble or a wave holds one ray apart for about this long, and by as much as its TEC changes unevenly in that time.
const PASSING_S: f64 = 1_800.0;
/// Two arcs of a satellite that are further apart have no seam.
const LONGEST_SEAM_S: f64 = 900.0;
/// How fast slant TEC may change unseen in the gap between two arcs.
const UNSEEN_TECU_PER_S: f64 = 0.03;
/// A receiver loses lock where the ionosphere is at its roughest.
const SEAM_PER_ROUGHNESS: f64 = 3.0;
const SMALLEST_SEAM_TECU: f64 = 0.5;
/// Rates are taken over at least this time, since faster ones are mostly noise.
const RATE_S: f64 = 55.0;
/// The multipath in the mean of two codes of one frequency, over an hour at the zenith.
const CODE_MEAN_ERROR_NS: f64 = 0.2;

/// An arc as the test takes it.
pub struct Member {
    pub satellite: Satellite,
    /// The delay that one unit of its offset stands for.
    pub ns_per_unit: f64,
    /// What it may be out by, if it is sound.
    pub sigma: f64,
    /// What its satellite's expected bias may be out by, if that is right. `None` if no bias is expected.
    pub bias_sigma: Option<f64>,
    pub duration_s: f64,
}

pub struct Evidence {
    pub members: Vec<Member>,
    /// Its unknowns are the members' offsets.
    pub sky: SmoothSky,
}

impl Evidence {
    /// Each arc comes with the error of its levelling.
    pub fn of<'a>(arcs: impl Iterator<Item = (Suspect<'a>, f64)>, site: &Site) -> Self {
        let mut members = Vec::new();
        let mut rays: Vec<Vec<SkyRay>> =
            (0..=(DAY_S / MOMENT_SPACING_S) as usize).map(|_| Vec::new()).collect();
        let mut direct = Vec::new();
        let mut previous: Option<(Suspect, f64)> = None;
        for (place, (suspect, levelling_sigma_ns)) in arcs.enumerate() {
            let arc = suspect.arc;
            let duration_s = *arc.times().end() - *arc.times().start();
            let ns_per_unit = if arc.level_ns.is_some() { -arc.ns_per_tecu } else { 1.0 };
            let mut sigma = ARC_ERROR_NS.hypot(levelling_sigma_ns) / ns_per_unit.abs();
            if arc.level_ns.is_some() {
                let roughness_tecu_s = roughness_tecu_per_s(arc);
                sigma = sigma.hypot(roughness_tecu_s * PASSING_S * PASSING_S / (PASSING_S + duration_s));
                add_rays(&mut rays, place, suspect, site);
                direct.extend(previous.and_then(|(earlier, of_earlier)| {
                    seam(place, earlier, suspect, of_earlier.max(roughness_tecu_s))
                }));
                previous = Some((suspect, roughness_tecu_s));
            } else {
                direct.push(mean_of_codes(place, suspect));
            }
            let bias_sigma = suspect.bias.map(|bias| bias.sigma_ns / ns_per_unit.abs());
            members.push(Member { satellite: arc.satellite, ns_per_unit, sigma, bias_sigma, duration_s });
        }
        let moments = rays
            .iter()
            .enumerate()
            .filter_map(|(step, rays)| Moment::of_plane(step as f64 * MOMENT_SPACING_S, rays));
        Self { sky: SmoothSky::fit(moments.collect(), direct, members.len()), members }
    }
}

/// Whether there are too few rays at a time for the arcs to judge each other.
pub fn is_scarce(suspects: &[Suspect]) -> bool {
    let mut counts = [0_u32; (DAY_S / MOMENT_SPACING_S) as usize + 1];
    for step in suspects.iter().flat_map(|suspect| steps_of(suspect.arc)) {
        counts[step] += 1;
    }
    f64::from(counts.iter().sum::<u32>())
        < ENOUGH_RAYS * counts.iter().filter(|&&count| count > 0).count() as f64
}

/// The moments that are nearest to any of the arc's samples. So even the shortest arc has one.
fn steps_of(arc: &LevelledArc) -> std::ops::RangeInclusive<usize> {
    let step = |time: &GpsTime| (time.seconds_of_day() / MOMENT_SPACING_S).round() as usize;
    step(arc.times().start())..=step(arc.times().end())
}

fn slant_tecu(Suspect { arc, bias }: Suspect, sample: &Sample) -> f64 {
    (bias.map_or(0.0, |bias| bias.ns) - sample.levelled_ns) / arc.ns_per_tecu
}

fn add_rays(rays: &mut [Vec<SkyRay>], place: usize, suspect: Suspect, site: &Site) {
    let samples = &suspect.arc.samples;
    let midnight = samples[0].time - samples[0].time.seconds_of_day();
    for step in steps_of(suspect.arc) {
        let time = midnight + step as f64 * MOMENT_SPACING_S;
        let sample = &samples[samples.partition_point(|sample| sample.time < time).min(samples.len() - 1)];
        // An arc may have a hole, where its satellite dipped below the mask.
        if (sample.time - time).abs() <= MOMENT_SPACING_S / 2.0 {
            rays[step].push(SkyRay {
                unknown: place,
                azimuth_deg: site.azimuth_deg(&sample.direction()),
                sin_elevation: sample.sin_elevation.into(),
                slant_tecu: slant_tecu(suspect, sample),
            });
        }
    }
}

/// How much the rate of slant TEC changes from one minute to the next.
fn roughness_tecu_per_s(arc: &LevelledArc) -> f64 {
    let mut rates_ns_s = Vec::new();
    let mut start = &arc.samples[0];
    for sample in &arc.samples {
        if sample.time - start.time >= RATE_S {
            rates_ns_s.push((sample.levelled_ns - start.levelled_ns) / (sample.time - start.time));
            start = sample;
        }
    }
    root_mean_square(rates_ns_s.windows(2).map(|two| two[1] - two[0])).unwrap_or(0.0) / arc.ns_per_tecu.abs()
}

/// Where one arc of a satellite takes up from another, their slant TEC must meet. `place` is that of the later.
fn seam(place: usize, earlier: Suspect, later: Suspect, roughness_tecu_s: f64) -> Option<Moment> {
    let (last, first) = (earlier.arc.samples.last()?, &later.arc.samples[0]);
    let gap_s = first.time - last.time;
    let sigma_tecu = gap_s * UNSEEN_TECU_PER_S.hypot(SEAM_PER_ROUGHNESS * roughness_tecu_s);
    (earlier.arc.satellite == later.arc.satellite && gap_s <= LONGEST_SEAM_S).then(|| {
        Moment::of_difference(
            [place - 1, place],
            [slant_tecu(earlier, last), slant_tecu(later, first)],
            sigma_tecu.max(SMALLEST_SEAM_TECU),
        )
    })
}

/// The ionosphere cancels between two codes of one frequency, so their mean is the offset itself.
fn mean_of_codes(place: usize, Suspect { arc, bias }: Suspect) -> Moment {
    let weighted = |(index, sample): (usize, &Sample)| {
        Sums::one(
            f64::from(sample.sin_elevation).powi(2) * arc.interval_s(index) / HOUR_S,
            sample.levelled_ns,
        )
    };
    let sums = Sums::of(arc.samples.iter().enumerate().map(weighted));
    let sigma_ns = CODE_MEAN_ERROR_NS.hypot(sums.std_ns() / 3.0) / sums.weight.sqrt();
    Moment::of_value(place, sums.mean_ns() - bias.map_or(0.0, |bias| bias.ns), sigma_ns)
}
