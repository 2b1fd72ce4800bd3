//! A receiver's bias that swings through the day, as with the temperature.
//!
//! The swing is not taken out. On real days that makes the TEC worse, since multipath repeats daily and looks the same. It
//! only widens the sigmas, and a large one is told.

use std::f64::consts::TAU;

use nalgebra::{SMatrix, SVector};

use super::LevelledArc;
use super::jumps::Jump;
use super::runs::{Run, SLOT_S, SLOTS};
use crate::gnss::statistics::{Sums, median};
use crate::gnss::{DAY_S, HOUR_S};

/// A daily and a half-daily wave. A trend is left out, since a small slope in each run would add up to a false one.
const TERMS: usize = 4;
/// With less of the day, the waves cannot be told from each other.
const MIN_HOURS: f64 = 12.0;
/// A run with this many times the usual scatter has a jump of its own code in it.
const WILD_SCATTER_RATIO: f64 = 5.0;
/// From peak to peak. Geodetic receivers show up to 1.2 ns.
const LARGE_SWING_NS: f64 = 2.0;
/// Noise alone takes the squared size of the waves to about this many times its variance.
const NOISE_RATIO: f64 = 2.0;

type Terms = SVector<f64, TERMS>;

/// The bias less its daily mean, as far as it stands out from the noise.
#[derive(Clone, Copy, Debug)]
pub struct Swing {
    waves_ns: Terms,
}

fn terms_at(seconds_of_day: f64) -> Terms {
    let (sin, cos) = (TAU * seconds_of_day / DAY_S).sin_cos();
    Terms::new(cos, sin, cos * cos - sin * sin, 2.0 * sin * cos)
}

/// One run's normal equations, with its own constant eliminated.
struct Equations {
    normal: SMatrix<f64, TERMS, TERMS>,
    right_side: Terms,
    scatter_ns: f64,
}

impl Equations {
    fn of(run: &Run, terms_by_slot: &[Terms]) -> Self {
        let means =
            || run.slots.iter().zip(&terms_by_slot[run.first_slot..]).filter(|(slot, _)| slot.weight > 0.0);
        let all = Sums::of(means().map(|(slot, _)| Sums::one(slot.weight, slot.mean_ns())));
        let mean_terms = means().map(|(slot, terms)| terms * slot.weight).sum::<Terms>() / all.weight;
        let mut equations =
            Self { normal: SMatrix::zeros(), right_side: Terms::zeros(), scatter_ns: all.std_ns() };
        for (slot, terms) in means() {
            let centred = terms - mean_terms;
            equations.normal += centred * centred.transpose() * slot.weight;
            equations.right_side += centred * (slot.weight * (slot.mean_ns() - all.mean_ns()));
        }
        equations
    }
}

impl Swing {
    pub(super) fn fit(runs: &[Run]) -> Option<Self> {
        let mut has_data = [false; SLOTS];
        for run in runs {
            has_data[run.first_slot..run.first_slot + run.slots.len()].fill(true);
        }
        if (has_data.iter().filter(|&&has_data| has_data).count() as f64) * SLOT_S < MIN_HOURS * HOUR_S {
            return None;
        }
        let terms_by_slot: Vec<Terms> =
            (0..SLOTS).map(|slot| terms_at((slot as f64 + 0.5) * SLOT_S)).collect();
        let mut all: Vec<Equations> = runs.iter().map(|run| Equations::of(run, &terms_by_slot)).collect();
        let long = all.iter().zip(runs).filter(|(_, run)| run.slots.len() as f64 * SLOT_S >= HOUR_S);
        let usual_scatter_ns = median(long.map(|(equations, _)| equations.scatter_ns))?;
        all.retain(|equations| equations.scatter_ns <= WILD_SCATTER_RATIO * usual_scatter_ns);

        let inverse =
            all.iter().map(|equations| equations.normal).sum::<SMatrix<f64, TERMS, TERMS>>().try_inverse()?;
        let waves_ns = inverse * all.iter().map(|equations| equations.right_side).sum::<Terms>();
        // Each run's multipath is one error, so the variance is that of the runs' pulls on the result.
        let pull_ns = |equations: &Equations| inverse * (equations.right_side - equations.normal * waves_ns);
        let variance_ns2: f64 = all.iter().map(|equations| pull_ns(equations).norm_squared()).sum();
        let real_share = 1.0 - NOISE_RATIO * variance_ns2 / waves_ns.norm_squared();
        if real_share > 0.0 { Some(Self { waves_ns: waves_ns * real_share.sqrt() }) } else { None }
    }

    /// What the bias had more than its daily mean while an arc was levelled. That is the error of the arc's level.
    pub fn over_ns(&self, arc: &LevelledArc) -> f64 {
        const PROBES: usize = 12;
        let probes = arc.samples.iter().enumerate().step_by(arc.samples.len().div_ceil(PROBES));
        let weighed = probes.map(|(place, sample)| {
            let weight = f64::from(sample.sin_elevation).powi(2) * arc.interval_s(place);
            Sums::one(weight, self.at_ns(sample.time.seconds_of_day()))
        });
        Sums::of(weighed).mean_ns()
    }

    fn at_ns(&self, seconds_of_day: f64) -> f64 {
        self.waves_ns.dot(&terms_at(seconds_of_day))
    }

    fn peak_to_peak_ns(&self) -> f64 {
        let values_ns = (0..48).map(|half_hour| self.at_ns(f64::from(half_hour) * HOUR_S / 2.0));
        values_ns.clone().fold(f64::MIN, f64::max) - values_ns.fold(f64::MAX, f64::min)
    }

    /// Whether it gets a flag and a warning. A jump looks like a swing too, and is told of for itself.
    pub fn is_told(&self, jump: Option<Jump>) -> bool {
        jump.is_none() && self.peak_to_peak_ns() > LARGE_SWING_NS
    }

    pub fn warning(&self) -> String {
        format!(
            "the bias swings by {:.1} ns over the day (bias_swing), and the sigmas are widened for it. Check whether the \
             receiver, its cable or its antenna is exposed to the weather.",
            self.peak_to_peak_ns()
        )
    }
}
