//! What the estimator has learnt about one pair, beyond its DCB.

use super::dcb_samples::DcbSamples;
use super::solution::{Input, Solution};
use super::terms::Sky;
use super::{Estimate, own_biases, sums};
use crate::compute::biases::{Conventions, ReceivedBiases};
use crate::compute::ionosphere::{self, ModelledArc};
use crate::compute::judge::Fault;
use crate::compute::measure::{Counts, Geometry, LevelledArc, StationDay};
use crate::gnss::{Generation, Satellite, System};

/// A pair's estimate with the arcs that it was made from.
pub struct SolvedPair<'a> {
    pub estimate: Estimate,
    pub(super) input: Input<'a>,
    pub(super) solution: Solution<'a>,
    /// The solution's sky, from [`with_channel_biases`].
    pub(super) sky: Sky<'a>,
}

impl SolvedPair<'_> {
    /// Every arc over the whole sky, whatever the method's mask.
    pub fn arcs(&self) -> &[ModelledArc<'_>] {
        &self.sky.arcs
    }

    pub fn day(&self) -> &StationDay {
        self.input.day
    }

    pub fn counts(&self) -> &Counts {
        &self.input.corrected.counts
    }

    pub fn geometry(&self) -> &Geometry<'_> {
        self.input.geometry
    }

    /// The arcs of the satellites that the estimate had no bias for.
    pub fn arcs_without_bias(&self) -> Vec<ModelledArc<'_>> {
        ionosphere::along(&self.input.corrected.arcs_without_bias, &*self.solution.ionosphere)
    }

    /// With and without a bias, by satellite within each kind.
    pub fn all_arcs(&self) -> impl Iterator<Item = &LevelledArc> {
        self.input.corrected.arcs.iter().chain(&self.input.corrected.arcs_without_bias)
    }

    pub fn fault_of(&self, arc: &LevelledArc) -> Option<Fault> {
        self.input.findings.fault_of(arc)
    }

    /// What the sum of a satellite with so many sound arcs is in doubt by, for those that it has lost.
    pub fn doubt_ns(&self, satellite: Satellite, sound_count: usize) -> f64 {
        sums::doubt_ns(&self.input, satellite, sound_count)
    }

    pub fn generation(&self, satellite: Satellite) -> Option<Generation> {
        self.input.vehicles.generation(satellite, self.input.day.start.date())
    }

    pub fn conventions(&self) -> &Conventions {
        self.input.conventions
    }

    /// Those that were taken out of the arcs.
    pub fn satellite_biases(&self) -> Option<&ReceivedBiases> {
        self.input.biases
    }

    /// The height of the shell that the arcs' pierce points lie on.
    pub fn shell_km(&self) -> f64 {
        self.solution.ionosphere.shell_km()
    }

    pub fn dcb_samples(&self) -> DcbSamples {
        DcbSamples::of(&self.input, &self.solution, self.estimate.jump.is_some())
    }
}

/// Gives the solution's sky. A GLONASS receiver's bias differs by channel, so there each satellite gets its own.
pub(super) fn with_channel_biases<'a>(input: &Input, solution: &Solution<'a>) -> Sky<'a> {
    let sky = solution.sky.clone();
    let differs_by_channel = input.pair.system == System::Glonass && !input.pair.shares_frequency();
    if differs_by_channel && sky.sums_ns.is_empty() {
        return Sky { receiver_ns: solution.dcb.ns, ..own_biases::find(sky, solution.whole_sky) };
    }
    sky
}
