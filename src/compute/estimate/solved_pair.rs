//! What the estimator has learnt about one pair, beyond its DCB.

use super::dcb_samples::DcbSamples;
use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{Estimate, own_biases};
use crate::compute::biases::{Conventions, ReceivedBiases};
use crate::compute::ionosphere::{self, ModelledArc};
use crate::compute::measure::CodeHistory;
use crate::gnss::System;
use crate::gnss::geodesy::Site;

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

    pub fn site(&self) -> &Site {
        &self.input.geometry.site
    }

    /// The arcs of the satellites that the estimate had no bias for.
    pub fn arcs_without_bias(&self) -> Vec<ModelledArc<'_>> {
        ionosphere::along(&self.input.corrected.arcs_without_bias, &*self.solution.ionosphere)
    }

    pub fn code_history(&self) -> CodeHistory {
        self.input.day.code_history()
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

    /// The places among [`Self::arcs`] of those that were rejected above the method's mask, or over the whole sky.
    pub fn rejected_places(&self) -> Vec<usize> {
        let has_channel_biases = self.sky.sums_ns != self.solution.sky.sums_ns;
        let judged_again;
        let over_whole_sky = if has_channel_biases {
            judged_again = self.solution.whole_sky.select(&self.sky, &terms::levelled);
            &judged_again
        } else {
            self.solution.over_whole_sky()
        };
        let rejected = over_whole_sky.rejected.iter().chain(&self.solution.selection.rejected);
        rejected.map(|arc| arc.sums.place).collect()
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
