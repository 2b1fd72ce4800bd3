//! Calibrated TEC: levelled phase with the satellite's and the receiver's biases taken out.

use std::ops::Range;
use std::sync::Arc;

use super::roti;
use crate::compute::ionosphere::{ModelledArc, PiercePoint, SlantPath};
use crate::compute::measure::{LevelledArc, Sample, Swing, levelling_error};
use crate::gnss::geodesy::Site;
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags, GpsTime, Pair, Satellite};

/// Of vertical TEC. The greatest storms on record have reached about 350 TECU.
const POSSIBLE_TECU: Range<f32> = -100.0..500.0;

/// What a system's arcs were calibrated with.
#[derive(Debug)]
pub struct Calibration {
    pub pair: Pair,
    /// It is only written. An arc's own sum is what calibrates it.
    pub dcb_ns: f64,
    /// The error that all its sums have in common.
    pub shared_sigma_ns: f64,
    /// Each arc is out by what the bias had then more than its daily mean.
    pub swing: Option<Swing>,
    /// How the DCB was found.
    pub method: String,
    pub shell_km: f64,
    /// Whether a model was asked for its TEC, so that a ray with no value is worth a flag.
    pub has_model: bool,
}

/// What is known of one arc besides its system's calibration.
#[derive(Clone, Copy)]
pub struct ArcBias {
    /// The receiver's bias plus the satellite's, with its error against the other satellites'.
    pub sum: Value,
    pub flags: Flags,
}

impl ArcBias {
    pub fn flagged(self, more: Flags) -> Self {
        Self { flags: self.flags.union(more), ..self }
    }
}

/// Single precision halves the memory of a 1 s day, and still holds more digits than are written.
#[derive(Clone, Copy, Debug)]
pub struct TecPoint {
    pub time: GpsTime,
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
    pub pierce_point: PiercePoint,
    pub slant_tecu: f32,
    pub slant_factor: f32,
    /// NaN where there is none.
    pub model_tecu: f32,
    /// NaN at the start of an arc.
    pub roti_tecu_per_min: f32,
}

impl TecPoint {
    pub fn vertical_tecu(&self) -> f32 {
        self.slant_tecu / self.slant_factor
    }
}

/// There is at least one point. Errors are of slant TEC.
pub struct TecArc {
    pub satellite: Satellite,
    pub calibration: Arc<Calibration>,
    /// The sum that was taken out.
    pub bias_ns: f64,
    /// What 1 TECU takes from the first code's delay less the second's.
    pub ns_per_tecu: f64,
    /// When the unbroken pass began. It is before the first point if the pass came through midnight.
    pub pass_start: GpsTime,
    pub levelling_sigma_tecu: f64,
    pub satellite_sigma_tecu: f64,
    /// The arcs that a system has at one time share this error.
    pub receiver_sigma_tecu: f64,
    pub flags: Flags,
    /// The geometry-free phase at the first point and the last.
    pub end_phases_tecu: [f64; 2],
    pub points: Vec<TecPoint>,
}

/// Gives the flags of each point of one arc.
#[derive(Clone, Copy)]
pub struct PointFlags {
    of_arc: Flags,
    has_model: bool,
    sigma_tecu: f32,
}

impl PointFlags {
    pub fn of(self, point: &TecPoint) -> Flags {
        self.of_arc
            .with_if(Flag::NoMapValue, self.has_model && point.model_tecu.is_nan())
            .with_if(Flag::Negative, point.slant_tecu < -self.sigma_tecu)
    }
}

impl TecArc {
    pub fn sigma_tecu(&self) -> f64 {
        self.levelling_sigma_tecu.hypot(self.satellite_sigma_tecu).hypot(self.receiver_sigma_tecu)
    }

    pub fn point_flags(&self) -> PointFlags {
        PointFlags {
            of_arc: self.flags,
            has_model: self.calibration.has_model,
            sigma_tecu: self.sigma_tecu() as f32,
        }
    }

    /// Gives every point its ROTI. `lead_in` are times and slant TECU from just before the first.
    pub fn with_roti(mut self, lead_in: &[(GpsTime, f64)]) -> Self {
        let own = self.points.iter().map(|point| (point.time, point.slant_tecu.into()));
        let start = self.points[0].time;
        let slants: Vec<(f64, f64)> =
            lead_in.iter().copied().chain(own).map(|(time, tecu)| (time - start, tecu)).collect();
        for (point, &roti) in self.points.iter_mut().zip(&roti::of_arc(&slants)[lead_in.len()..]) {
            point.roti_tecu_per_min = roti as f32;
        }
        self
    }
}

/// Takes each arc's bias out of its levelled phase, and converts the rest to slant TEC. There is no ROTI yet.
/// `bias_of` gives `None` if an arc's bias is not known.
pub fn calibrate(
    site: &Site,
    arcs: &[&ModelledArc],
    calibration: Calibration,
    bias_of: impl Fn(&LevelledArc) -> Option<ArcBias>,
) -> Vec<TecArc> {
    let (calibration, levelling_sigmas_ns) =
        (Arc::new(calibration), levelling_error::sigmas_ns(arcs.iter().map(|modelled| modelled.arc)));
    let calibrate_one = |(place, ModelledArc { arc, paths }): (usize, &ModelledArc)| {
        let ArcBias { sum, flags } = bias_of(arc)?;
        let remaining_ns = sum.ns - arc.removed_ns;
        let swing_ns = calibration.swing.map_or(0.0, |swing| swing.over_ns(arc));
        let tecu_per_ns = 1.0 / arc.ns_per_tecu.abs();
        let point = |(sample, path): (&Sample, &SlantPath)| {
            let slant_tecu = ((remaining_ns - sample.levelled_ns) / arc.ns_per_tecu) as f32;
            TecPoint {
                time: sample.time,
                azimuth_deg: site.azimuth_deg(&sample.direction()) as f32,
                elevation_deg: libm::asinf(sample.sin_elevation).to_degrees(),
                pierce_point: path.pierce_point,
                slant_tecu,
                slant_factor: path.slant_factor,
                model_tecu: path.vertical_tecu,
                roti_tecu_per_min: f32::NAN,
            }
        };
        let points: Vec<TecPoint> = arc.samples.iter().zip(paths).map(point).collect();
        let is_impossible = points.iter().any(|point| !POSSIBLE_TECU.contains(&point.vertical_tecu()));
        Some(TecArc {
            satellite: arc.satellite,
            calibration: Arc::clone(&calibration),
            bias_ns: sum.ns,
            ns_per_tecu: arc.ns_per_tecu,
            pass_start: arc.samples[0].time,
            levelling_sigma_tecu: levelling_sigmas_ns[place] * tecu_per_ns,
            satellite_sigma_tecu: sum.sigma_ns * tecu_per_ns,
            receiver_sigma_tecu: calibration.shared_sigma_ns.hypot(swing_ns) * tecu_per_ns,
            flags: flags.with_if(Flag::Impossible, is_impossible),
            end_phases_tecu: arc.end_phases_ns.map(|phase_ns| -phase_ns / arc.ns_per_tecu),
            points,
        })
    };
    mark_level_jumps(arcs.iter().copied().enumerate().filter_map(calibrate_one).collect())
}

/// Marks two arcs that do not meet, where the judgement could not tell which of them is wrong.
fn mark_level_jumps(mut arcs: Vec<TecArc>) -> Vec<TecArc> {
    const FLOOR_TECU: f64 = 50.0;
    const FASTEST_TECU_PER_S: f64 = 0.5;
    const LEVELLING_SIGMAS: f64 = 5.0;
    for place in 1..arcs.len() {
        let (earlier, later) = (&arcs[place - 1], &arcs[place]);
        let (last, first) = (earlier.points[earlier.points.len() - 1], later.points[0]);
        let limit_tecu = FLOOR_TECU
            + FASTEST_TECU_PER_S * (first.time - last.time)
            + LEVELLING_SIGMAS * earlier.levelling_sigma_tecu.hypot(later.levelling_sigma_tecu);
        let jumps = earlier.satellite == later.satellite
            && !earlier.flags.union(later.flags).has(Flag::Rejected)
            && f64::from(first.slant_tecu - last.slant_tecu).abs() > limit_tecu;
        arcs[place - 1..=place]
            .iter_mut()
            .for_each(|arc| arc.flags = arc.flags.with_if(Flag::LevelJump, jumps));
    }
    arcs
}
