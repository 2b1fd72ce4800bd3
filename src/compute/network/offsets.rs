//! The unknowns that only one pair of one station has. They are nested, so they are found in one pass up and one down.
//!
//! ```text
//! residual(ray) = receiver + view(satellite) + level(arc) + error
//! ```
//!
//! The receiver's offset is free. The other two are expected to be zero, each within its own sigma. All is in TECU.

use std::ops::Range;

/// Some rays or some arcs that share an offset.
pub struct Group {
    pub members: Range<usize>,
    pub sigma_tecu: f64,
}

#[derive(Default)]
pub struct Nest {
    /// Their members are rays.
    pub arcs: Vec<Group>,
    /// Their members are arcs.
    pub satellites: Vec<Group>,
}

pub struct Offsets {
    pub receiver_tecu: f64,
    /// Its error if the residuals had none in common with the other stations'.
    pub receiver_sigma_tecu: f64,
    /// What each satellite has more than the receiver.
    pub views_tecu: Vec<f64>,
    /// What each arc has more than its satellite.
    pub levels_tecu: Vec<f64>,
}

/// What some residuals say of an offset that they share.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub weight: f64,
    pub weighted_tecu: f64,
}

impl Evidence {
    fn plus(self, other: Self) -> Self {
        Self { weight: self.weight + other.weight, weighted_tecu: self.weighted_tecu + other.weighted_tecu }
    }

    /// What a group's members say of the offset above it. Its own offset may be the cause, so they say less.
    fn seen_through(self, group: &Group) -> Self {
        let share = 1.0 / (1.0 + self.weight * group.sigma_tecu.powi(2));
        Self { weight: share * self.weight, weighted_tecu: share * self.weighted_tecu }
    }

    /// A group's own offset, once those above it are known. `self` has been seen through the group.
    fn own_offset_tecu(self, group: &Group, above_tecu: f64) -> f64 {
        group.sigma_tecu.powi(2) * (self.weighted_tecu - self.weight * above_tecu)
    }
}

impl Nest {
    /// `of_ray` gives a ray's evidence by its place. There is at least one ray.
    pub fn offsets(&self, of_ray: impl Fn(usize) -> Evidence) -> Offsets {
        let gather = |group: &Group, of_member: &dyn Fn(usize) -> Evidence| {
            group.members.clone().map(of_member).fold(Evidence::default(), Evidence::plus).seen_through(group)
        };
        let of_arcs: Vec<Evidence> = self.arcs.iter().map(|arc| gather(arc, &of_ray)).collect();
        let of_satellites: Vec<Evidence> =
            self.satellites.iter().map(|seen| gather(seen, &|arc| of_arcs[arc])).collect();
        let of_all = of_satellites.iter().copied().fold(Evidence::default(), Evidence::plus);

        let receiver_tecu = of_all.weighted_tecu / of_all.weight;
        let (mut views_tecu, mut levels_tecu) = (Vec::new(), Vec::new());
        for (satellite, evidence) in self.satellites.iter().zip(of_satellites) {
            let view_tecu = evidence.own_offset_tecu(satellite, receiver_tecu);
            views_tecu.push(view_tecu);
            let level_tecu =
                |arc: usize| of_arcs[arc].own_offset_tecu(&self.arcs[arc], receiver_tecu + view_tecu);
            levels_tecu.extend(satellite.members.clone().map(level_tecu));
        }
        Offsets { receiver_tecu, receiver_sigma_tecu: of_all.weight.sqrt().recip(), views_tecu, levels_tecu }
    }

    /// The places of each arc's satellite and of the arc itself.
    pub fn arcs_by_satellite(&self) -> impl Iterator<Item = (usize, usize)> {
        self.satellites
            .iter()
            .enumerate()
            .flat_map(|(place, seen)| seen.members.clone().map(move |arc| (place, arc)))
    }
}

impl Offsets {
    pub fn whole_tecu(&self, satellite: usize, arc: usize) -> f64 {
        self.receiver_tecu + self.views_tecu[satellite] + self.levels_tecu[arc]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_worked_on_paper() {
        // Each satellite has one arc of one ray, of weight 1. With sigmas of 1 and 1, the first has the variance 3. With 2 and 1,
        // the second has 6. So the receiver has (0/3 + 9/6)/(1/3 + 1/6) = 3, and each miss is shared out by the variances.
        let group = |place, sigma_tecu| Group { members: place..place + 1, sigma_tecu };
        let nest =
            Nest { arcs: vec![group(0, 1.0), group(1, 1.0)], satellites: vec![group(0, 1.0), group(1, 2.0)] };
        let found = nest.offsets(|ray| Evidence { weight: 1.0, weighted_tecu: [0.0, 9.0][ray] });
        let values =
            [&[found.receiver_tecu, found.receiver_sigma_tecu][..], &found.views_tecu, &found.levels_tecu]
                .concat();
        for (value, expected) in values.into_iter().zip([3.0, 2_f64.sqrt(), -1.0, 4.0, -1.0, 1.0]) {
            assert!((value - expected).abs() < 1e-12, "{value} {expected}");
        }
    }
}
