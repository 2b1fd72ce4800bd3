//! From the terms of all arcs to one value and its uncertainty.

use std::collections::BTreeMap;

use super::map_misses;
use super::refusal::{MIN_HOURS, MIN_SAMPLES, NoEstimate};
use super::solution::Input;
use super::terms::{self, ArcSums, HOURS, Sky, Term};
use crate::compute::ionosphere::SlantPath;
use crate::compute::judge::{Fault, Finding};
use crate::compute::measure::{Counts, Loss};
use crate::gnss::statistics::{Sums, Value};
use crate::gnss::{HOUR_S, Satellite};

/// A map is taken to be wrong in proportion to its TEC plus this. From 5 to 20 TECU gives much the same.
const MAP_ERROR_FLOOR_TECU: f64 = 10.0;
/// A map's error at one place lasts about as long as the time between its maps.
pub const CORRELATED_HOURS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Weights {
    Equal,
    /// sin² el.
    Elevation,
    /// The same, and falling with the TEC, as a map's error grows with it.
    ElevationAndTec,
}

/// Which terms count, and how much.
#[derive(Clone, Copy)]
pub struct Averaging {
    pub mask_deg: f64,
    pub weights: Weights,
    /// Whether each satellite gets a bias of its own, so that a wrong published one is no reason to leave its arcs out.
    pub has_free_biases: bool,
    /// An arc that disagrees by less than this counts all the same.
    pub tolerated_ns: f64,
    pub skips_map_misses: bool,
}

pub struct RejectedArc {
    pub sums: ArcSums,
    /// From the rest.
    pub offset_ns: f64,
    /// `None` where the map is to blame.
    pub fault: Option<Fault>,
}

/// The arcs that count, and those that do not.
pub struct Selection {
    pub mask_deg: f64,
    pub used: Vec<ArcSums>,
    pub rejected: Vec<RejectedArc>,
    /// Only what was lost here.
    pub counts: Counts,
}

impl Averaging {
    /// Levelled phase down to low elevations, whatever the method's mask.
    pub fn whole_sky(input: &Input, weights: Weights) -> Self {
        Self {
            mask_deg: input.options.whole_sky_mask_deg(),
            weights,
            has_free_biases: input.has_own_biases,
            tolerated_ns: 0.0,
            skips_map_misses: input.options.needs_map(),
        }
    }

    pub fn select(self, sky: &Sky, term: &Term) -> Selection {
        let mut counts = Counts::default();
        let sums = (0..sky.arcs.len()).filter_map(|place| self.sum(sky, place, term, &mut counts));
        let (mut used, mut rejected) = (Vec::new(), Vec::new());
        for sums in sums {
            match sky.findings.on(sky.arcs[sums.place].arc).filter(|finding| self.leaves_out(finding)) {
                Some(finding) => rejected.push(RejectedArc {
                    sums,
                    offset_ns: finding.offset_ns,
                    fault: Some(finding.fault),
                }),
                None => used.push(sums),
            }
        }
        if self.skips_map_misses {
            rejected.extend(map_misses::take_from(&mut used));
        }
        counts.lose(Loss::RejectedArc, rejected.iter().map(|arc| arc.sums.count).sum());
        Selection { mask_deg: self.mask_deg, used, rejected, counts }
    }

    fn leaves_out(self, finding: &Finding) -> bool {
        finding.offset_ns.abs() >= self.tolerated_ns
            && (finding.fault == Fault::Code || !self.has_free_biases)
    }

    /// `None` if no term of the arc counts.
    fn sum(self, sky: &Sky, place: usize, term: &Term, counts: &mut Counts) -> Option<ArcSums> {
        let (arc, sin_mask) = (sky.arcs[place].arc, self.mask_deg.to_radians().sin() as f32);
        let midnight = arc.samples[0].time - arc.samples[0].time.seconds_of_day();
        let (mut start, mut count) = (None, 0);
        let mut duration_s = 0.0;
        let mut level_error = Sums::default();
        let (mut by_geometry, mut by_hour) = (Sums::default(), [Sums::default(); HOURS]);
        for ray in sky.rays(place) {
            if ray.sample.sin_elevation < sin_mask {
                counts.lose(Loss::BelowMask, 1);
            } else if ray.path.vertical_tecu.is_nan() {
                counts.lose(Loss::NoMapValue, 1);
            } else {
                (start, count) = (start.or(Some(ray.sample.time)), count + 1);
                let (ns, by_elevation) = (term(&ray), f64::from(ray.sample.sin_elevation).powi(2));
                let weight = ray.interval_s * if self.weights == Weights::Equal { 1.0 } else { by_elevation };
                duration_s += ray.interval_s;
                let by_tec =
                    if self.weights == Weights::ElevationAndTec { weight_by_tec(ray.path) } else { 1.0 };
                level_error.add(&Sums::one(
                    weight * by_tec,
                    ray.ns_per_tecu.abs() * f64::from(ray.path.level_error_tecu()),
                ));
                by_geometry.add(&Sums::one(weight, ns));
                let hour = (((ray.sample.time - midnight) / HOUR_S) as usize).min(HOURS - 1);
                by_hour[hour].add(&Sums::one(weight * by_tec, ns));
            }
        }
        Some(ArcSums {
            place,
            satellite: arc.satellite,
            start: start?,
            count,
            duration_s,
            by_geometry,
            by_hour,
            level_error,
        })
    }

    /// The levelled terms, if `mask_deg` leaves out some that `self` takes.
    pub fn beyond(self, mask_deg: f64, sky: &Sky) -> Option<Selection> {
        (mask_deg > self.mask_deg).then(|| self.select(sky, &terms::levelled))
    }
}

/// A map's error grows with its TEC.
pub fn weight_by_tec(path: &SlantPath) -> f64 {
    (f64::from(path.vertical_tecu).max(0.0) + MAP_ERROR_FLOOR_TECU).powi(-2)
}

/// Terms above a high mask share one patch of the map and of the antenna, so their scatter shows the error of neither.
/// Their distance from the mean over the whole sky does.
pub fn patch_error_ns(whole_sky: Option<&Selection>, dcb_ns: f64) -> f64 {
    whole_sky.and_then(Selection::unchecked_mean).map_or(0.0, |mean| mean.ns - dcb_ns)
}

impl Selection {
    pub fn total(&self) -> Sums {
        Sums::of(self.used.iter().map(ArcSums::total))
    }

    pub fn satellite_count(&self) -> usize {
        self.used.chunk_by(|a, b| a.satellite == b.satellite).count()
    }

    pub fn sample_count(&self) -> usize {
        self.used.iter().map(|arc| arc.count).sum()
    }

    /// The weighted mean, if it has enough data behind it. `earlier` are the counts of the arcs that were selected from.
    pub fn mean(&self, earlier: &Counts) -> Result<Value, NoEstimate> {
        let is_enough = self.sample_count() >= MIN_SAMPLES && earlier.coverage.hours() >= MIN_HOURS;
        let refuse =
            || NoEstimate::for_lack_of_data(&earlier.plus(&self.counts), self.sample_count(), self.mask_deg);
        self.unchecked_mean().filter(|_| is_enough).ok_or_else(refuse)
    }

    /// `None` where the terms are too bunched to tell its uncertainty.
    fn unchecked_mean(&self) -> Option<Value> {
        let (total, mut by_satellite) = (self.total(), BTreeMap::<Satellite, Sums>::new());
        for arc in &self.used {
            by_satellite.entry(arc.satellite).or_default().add(&arc.total());
        }
        let hourly: [Sums; HOURS] =
            std::array::from_fn(|hour| Sums::of(self.used.iter().map(|arc| &arc.by_hour[hour])));
        let by_time: Vec<Sums> = hourly.chunks(CORRELATED_HOURS).map(Sums::of).collect();
        // Errors are shared along a satellite (its bias, its multipath) and across the sky at one time (the map).
        let sigmas_ns =
            [clustered_sigma_ns(by_satellite.values(), &total), clustered_sigma_ns(&by_time, &total)];
        Some(Value { ns: total.mean_ns(), sigma_ns: sigmas_ns.into_iter().flatten().reduce(f64::hypot)? })
    }
}

/// The standard error of the mean if clusters are independent, however correlated the samples within each.
fn clustered_sigma_ns<'a>(clusters: impl IntoIterator<Item = &'a Sums>, total: &Sums) -> Option<f64> {
    let filled = clusters.into_iter().filter(|cluster| cluster.weight > 0.0);
    let pulls_ns: Vec<f64> =
        filled.map(|cluster| (cluster.ns - cluster.weight * total.mean_ns()) / total.weight).collect();
    let count = pulls_ns.len() as f64;
    (count > 1.0)
        .then(|| (pulls_ns.iter().map(|pull| pull * pull).sum::<f64>() * count / (count - 1.0)).sqrt())
}
