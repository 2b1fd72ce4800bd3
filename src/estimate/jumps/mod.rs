//! Notices a receiver whose bias changed during the day, when no header says so.
//!
//! Both tests work on unsmoothed code, since smoothing would spread a jump over its arc.

mod levels;

use super::sky::SkyArc;
use crate::gnss::GpsTime;
use crate::measure::jumps as code_minus_phase;

#[derive(Clone, Copy, Debug)]
pub struct Jump {
    pub time: GpsTime,
    pub size_ns: f64,
    /// Whether all arcs broke there, so that only the ionosphere's model could show it.
    pub rests_on_ionosphere: bool,
}

/// Takes rejected arcs too, since a jump of the bias may be why they stand out.
pub fn find(sky: &[SkyArc], day_start: GpsTime) -> Option<Jump> {
    let changes = code_minus_phase::Changes::of(sky, day_start);
    changes
        .jump()
        .or_else(|| levels::Levels::of(sky, day_start).jump(&|span_s| changes.has_blind_spot(span_s)))
}

impl Jump {
    pub fn warning(&self) -> String {
        let (size_ns, time) = (self.size_ns, self.time.calendar().time());
        let evidence = match self.rests_on_ionosphere {
            true => {
                "All arcs break there, so an error of the map or the fitted ionosphere may be the cause instead"
            }
            false => "Code minus phase shows it, so the ionosphere is not the cause",
        };
        format!(
            "the bias jumps by {size_ns:+.1} ns near {time}, as if the receiver had been swapped (bias_jump). {evidence}."
        )
    }
}
