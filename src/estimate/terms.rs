//! The terms of the paper's Equation (12) as a method takes them, summed by arc and by hour.

use super::ionosphere::{Shell, Source};
use super::rejection::Tolerance;
use super::sky::{Sample, SkyArc};
use super::{Account, Mapping, Method, Recipe};
use crate::gnss::{GpsTime, HOUR_S, Satellite};

pub const HOURS: usize = 24;
/// A map is taken to be wrong in proportion to its TEC plus this. From 5 to 20 TECU gives much the same.
const MAP_ERROR_FLOOR_TECU: f64 = 10.0;

/// Which samples count, and how.
#[derive(Clone, Copy)]
pub struct View {
    sin_mask: f32,
    /// For the paper's terms: smoothed code, equal weights, and this mapping function.
    paper: Option<(Shell, Mapping)>,
    /// Whether weights fall with the TEC, as a map's error grows with it.
    weighs_by_tec: bool,
    pub tolerance: Tolerance,
}

impl View {
    pub fn of_method(recipe: &Recipe, ionosphere: Source) -> Self {
        let levelled =
            Self { sin_mask: recipe.mask_deg.to_radians().sin() as f32, ..Self::whole_sky(recipe) };
        match (recipe.method, ionosphere) {
            (Method::Paper, Source::Map(maps)) => Self {
                paper: Some((Shell::of(maps), recipe.mapping_for(Some(maps)))),
                tolerance: Tolerance::Lenient,
                ..levelled
            },
            _ => levelled,
        }
    }

    /// Levelled phase down to low elevations, whatever the method.
    pub fn whole_sky(recipe: &Recipe) -> Self {
        Self {
            sin_mask: recipe.whole_sky_mask_deg().to_radians().sin() as f32,
            paper: None,
            weighs_by_tec: recipe.method == Method::Weighted,
            tolerance: if recipe.needs_map() { Tolerance::Strict } else { Tolerance::OnlySteadyOffsets },
        }
    }

    /// The sums of each arc that has a sample in view. The others are counted in `account`.
    pub fn sum(&self, sky: &[SkyArc], account: &mut Account) -> Vec<ArcSums> {
        let mut all = Vec::new();
        for (place, arc) in sky.iter().enumerate() {
            let mut sums = ArcSums {
                place,
                satellite: arc.satellite,
                start: GpsTime::default(),
                count: 0,
                total: Sums::default(),
                by_geometry: Sums::default(),
                by_hour: [Sums::default(); HOURS],
            };
            let midnight = arc.samples[0].time - arc.samples[0].time.seconds_of_day();
            for sample in &arc.samples {
                if !self.sees(sample) {
                    account.below_mask += 1;
                } else if sample.path.vertical_tecu.is_nan() {
                    account.without_map += 1;
                } else {
                    if sums.count == 0 {
                        sums.start = sample.time;
                    }
                    sums.count += 1;
                    let (weight, ns) = self.term(arc, sample);
                    sums.by_geometry.add(&Sums::one(weight, ns));
                    let hour = (((sample.time - midnight) / HOUR_S) as usize).min(HOURS - 1);
                    sums.by_hour[hour].add(&Sums::one(weight * self.tec_weight(sample), ns));
                }
            }
            sums.total = Sums::of(&sums.by_hour);
            all.extend((sums.count > 0).then_some(sums));
        }
        all
    }

    pub fn sees(&self, sample: &Sample) -> bool {
        sample.sin_elevation >= self.sin_mask
    }

    fn tec_weight(&self, sample: &Sample) -> f64 {
        if self.weighs_by_tec {
            (f64::from(sample.path.vertical_tecu).max(0.0) + MAP_ERROR_FLOOR_TECU).powi(-2)
        } else {
            1.0
        }
    }

    /// The weight by geometry alone, and the value in ns.
    pub fn term(&self, arc: &SkyArc, sample: &Sample) -> (f64, f64) {
        match self.paper {
            Some((shell, mapping)) => (1.0, paper_term_ns(arc, sample, shell, mapping)),
            None => (f64::from(sample.sin_elevation).powi(2), arc.levelled_term_ns(sample)),
        }
    }
}

/// Equation (12) for one sample, with the sign of IONEX: smoothed P1 − P2, less the satellite's bias, plus the ionosphere.
fn paper_term_ns(arc: &SkyArc, sample: &Sample, shell: Shell, mapping: Mapping) -> f64 {
    let codes_less_satellite_ns = sample.measured_ns - arc.offset_ns + f64::from(sample.smoothed_excess_ns);
    let slant_tecu =
        shell.slant_factor(mapping, sample.sin_elevation.into()) * f64::from(sample.path.vertical_tecu);
    codes_less_satellite_ns + arc.ns_per_tecu * slant_tecu
}

/// All that a mean needs of an arc's samples.
pub struct ArcSums {
    /// Of the arc, among those of the sky.
    pub place: usize,
    pub satellite: Satellite,
    pub start: GpsTime,
    pub count: usize,
    pub total: Sums,
    /// With no weight for the amount of TEC. An arc is judged by these.
    pub by_geometry: Sums,
    pub by_hour: [Sums; HOURS],
}

/// Weighted sums of samples.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub weight: f64,
    pub ns: f64,
    ns2: f64,
}

impl Sums {
    pub fn one(weight: f64, ns: f64) -> Self {
        Self { weight, ns: weight * ns, ns2: weight * ns * ns }
    }

    pub fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        self.ns += other.ns;
        self.ns2 += other.ns2;
    }

    pub fn of<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        for part in parts {
            total.add(part);
        }
        total
    }

    pub fn mean_ns(&self) -> f64 {
        self.ns / self.weight
    }

    pub fn std_ns(&self) -> f64 {
        (self.ns2 / self.weight - self.mean_ns().powi(2)).max(0.0).sqrt()
    }
}
