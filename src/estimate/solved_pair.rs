//! What the estimator has learnt about one pair, beyond its DCB.

use super::dcb_samples::DcbSamples;
use super::solution::{Input, Solution};
use super::terms::{self, Sky};
use super::{Estimate, Method, own_biases, prior};
use crate::gnss::System;
use crate::gnss::geodesy::Site;
use crate::gnss::statistics::Value;
use crate::ionosphere::ModelledArc;

/// A pair's estimate with the arcs that it was made from.
///
/// The arcs of a whole day are large, so they are dropped before the next pair is begun. A command that wants more than
/// the estimate takes it from here while the pair is in hand.
pub struct SolvedPair<'a> {
    pub estimate: &'a Estimate,
    pub(super) input: &'a Input<'a>,
    pub(super) solution: &'a Solution<'a>,
    /// The solution's sky, from [`with_channel_biases`].
    pub(super) sky: &'a Sky<'a>,
}

/// What the estimate has shown of one arc.
pub struct ArcFindings {
    /// The satellite's bias that is still in the arc. Its sigma also covers the published bias that was taken out before.
    pub remaining_bias: Value,
    /// Whether the arc disagrees with the ionosphere's model.
    pub is_rejected: bool,
    pub lacks_antenna_offset: bool,
}

impl SolvedPair<'_> {
    /// Every arc over the whole sky, whatever the method's mask.
    pub fn arcs(&self) -> &[ModelledArc<'_>] {
        &self.sky.arcs
    }

    pub fn site(&self) -> &Site {
        &self.input.geometry.site
    }

    pub fn method(&self) -> Method {
        self.input.options.method
    }

    /// The height of the shell that the arcs' pierce points lie on.
    pub fn shell_km(&self) -> f64 {
        self.solution.ionosphere.shell_km()
    }

    pub fn dcb_samples(&self) -> DcbSamples {
        DcbSamples::of(self.input, self.solution, self.estimate.jump.is_some())
    }

    /// One for each of [`Self::arcs`]. It is `None` where the satellite's bias is not known.
    pub fn findings(&self) -> Vec<Option<ArcFindings>> {
        let rejected_places = self.rejected_places();
        let own_sums = prior::with_errors(self.sky, self.solution.whole_sky);
        let mut findings = Vec::new();
        for (place, modelled) in self.arcs().iter().enumerate() {
            let satellite = modelled.arc.satellite;
            let known_sigma_ns = self.input.biases.map(|biases| biases.sigma_ns(satellite));
            let own_sigma_ns = own_sums.get(&satellite).map(|sum| sum.sigma_ns);
            let sigma_ns = match (known_sigma_ns, own_sigma_ns) {
                // The own value was drawn toward the broadcast one, so it is better than either.
                (Some(known_ns), Some(own_ns)) if self.input.has_own_biases => {
                    Some(known_ns * own_ns / known_ns.hypot(own_ns))
                }
                _ => own_sigma_ns.or(known_sigma_ns),
            };
            findings.push(sigma_ns.map(|sigma_ns| ArcFindings {
                remaining_bias: Value { ns: self.sky.own_ns(satellite), sigma_ns },
                is_rejected: rejected_places.contains(&place),
                lacks_antenna_offset:
                    self.input.biases.is_some_and(|biases| biases.without_offset.contains(&satellite)),
            }));
        }
        findings
    }

    /// The arcs that were rejected above the method's mask, or over the whole sky.
    fn rejected_places(&self) -> Vec<usize> {
        let has_channel_biases = self.sky.sums_ns != self.solution.sky.sums_ns;
        let judged_again;
        let over_whole_sky = if has_channel_biases {
            judged_again = self.solution.whole_sky.select(self.sky, &terms::levelled);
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
