//! The systems and times of a day that were calibrated.

use super::contents::Summary;
use crate::gnss::{GpsTime, System};

/// Observations are known to be there, or not, for each span of this length.
const SLOT_S: f64 = 300.0;

/// The old rows of these systems and times give way to new ones. Any others stay.
#[derive(Default)]
pub struct CalibratedTimes {
    whole_systems: Vec<System>,
    periods: Vec<(System, HasTime)>,
}

type HasTime = Box<dyn Fn(GpsTime) -> bool + Send>;

impl CalibratedTimes {
    pub fn whole(systems: Vec<System>) -> Self {
        Self { whole_systems: systems, periods: Vec::new() }
    }

    pub fn add(&mut self, system: System, has_time: HasTime) {
        self.periods.push((system, has_time));
    }

    pub fn remove(&mut self, system: System) {
        self.whole_systems.retain(|&other| other != system);
        self.periods.retain(|(other, _)| *other != system);
    }

    pub fn systems(&self) -> Vec<System> {
        let is_among = |system: &System| {
            self.whole_systems.contains(system) || self.periods.iter().any(|(of, _)| of == system)
        };
        System::ALL.into_iter().filter(is_among).collect()
    }

    pub(super) fn has(&self, system: System, time: GpsTime) -> bool {
        self.whole_systems.contains(&system)
            || self.periods.iter().any(|(of, has_time)| *of == system && has_time(time))
    }

    /// Whether none of the stored `rays` can stay. That saves reading them.
    pub(super) fn replace_all_of(&self, rays: &Summary, day_start: GpsTime) -> bool {
        let inner_s = (0..)
            .map(|slot| rays.first_s + f64::from(slot) * SLOT_S)
            .take_while(|&seconds| seconds < rays.last_s);
        inner_s.chain([rays.last_s]).all(|seconds| self.has(rays.system(), day_start + seconds))
    }
}
