//! Draws what a station finds for each satellite toward a product's biases, by the errors of both.
//!
//! ```text
//! found − product = centre + offset(generation) + offset(satellite)
//! ```
//!
//! The centre is free, so the product's datum makes no difference. The offsets are expected to be small. But a product is
//! now and then plainly wrong, so an offset that is large and well measured is believed whole.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::ReceivedBiases;
use crate::gnss::statistics::{Sums, Value, median};
use crate::gnss::{Generation, Satellite, System, Vehicles};

/// How far one receiver sees a satellite's bias from a product that is right for receivers in general.
const RECEIVER_SIGMA_NS: f64 = 0.35;
/// The same for GLONASS, whose receivers have another bias on each channel.
pub const CHANNEL_SIGMA_NS: f64 = 2.5;
/// The same for BeiDou-2, whose code delays change by up to a metre with the elevation (Wanninger and Beer 2015).
const BEIDOU_2_SIGMA_NS: f64 = 1.0;
/// The same for what the satellites of one generation have in common.
const GENERATION_SIGMA_NS: f64 = 0.2;
const ROUNDS: usize = 10;

/// How far one receiver sees a satellite's bias from the others.
pub fn receiver_sigma_ns(system: System, generation: Option<Generation>) -> f64 {
    match (system, generation) {
        (System::Glonass, _) => CHANNEL_SIGMA_NS,
        (_, Some(Generation::BeiDou2)) => BEIDOU_2_SIGMA_NS,
        _ => RECEIVER_SIGMA_NS,
    }
}

/// One of the equation's offsets, with Cauchy's distribution: its expected size grows when the data shows it to be large.
struct Offset {
    usual_variance_ns2: f64,
    variance_ns2: f64,
    value: Value,
}

impl Offset {
    fn new(sigma_ns: f64) -> Self {
        let variance_ns2 = sigma_ns.powi(2);
        Self { usual_variance_ns2: variance_ns2, variance_ns2, value: Value { ns: 0.0, sigma_ns } }
    }

    /// The weight of a measurement in the mean that this is an offset from.
    fn weigh(&self, measured: Value) -> Sums {
        Sums::one(1.0 / (self.variance_ns2 + measured.sigma_ns.powi(2)), measured.ns)
    }

    fn update(&mut self, measured: Value, mean_ns: f64) {
        let gain = self.variance_ns2 / (self.variance_ns2 + measured.sigma_ns.powi(2));
        self.value = Value { ns: gain * (measured.ns - mean_ns), sigma_ns: gain.sqrt() * measured.sigma_ns };
        let squares_ns2 = self.value.ns.powi(2) + self.value.sigma_ns.powi(2);
        self.variance_ns2 = f64::midpoint(self.usual_variance_ns2, squares_ns2);
    }
}

struct Member {
    satellite: Satellite,
    /// What the station found, less the product's bias.
    excess: Option<Value>,
    offset: Offset,
}

/// The satellites of one generation.
struct Group {
    members: Vec<Member>,
    offset: Offset,
}

impl Group {
    /// `None` if the station has seen none of them.
    fn mean_excess(&self) -> Option<Value> {
        let sums =
            Sums::of(self.members.iter().filter_map(|member| Some(member.offset.weigh(member.excess?))));
        if sums.weight > 0.0 {
            Some(Value { ns: sums.mean_ns(), sigma_ns: sums.weight.powf(-0.5) })
        } else {
            None
        }
    }

    fn update_members(&mut self, mean_ns: f64) {
        for member in &mut self.members {
            if let Some(excess) = member.excess {
                member.offset.update(excess, mean_ns);
            }
        }
    }
}

/// `excesses` are what the station found, less the product's biases. Gives the likeliest excess of each satellite that the
/// product has, seen or not, with its error against the others. It gives none if the two have no satellite in common.
pub fn draw_toward_product(
    excesses: &BTreeMap<Satellite, Value>,
    product: &ReceivedBiases,
    vehicles: &Vehicles,
    date: NaiveDate,
) -> BTreeMap<Satellite, Value> {
    let mut groups = groups(excesses, product, vehicles, date);
    // Starting from the medians keeps one wild satellite from dragging its group along.
    for group in &mut groups {
        if let Some(median_ns) = median(group.members.iter().filter_map(|member| Some(member.excess?.ns))) {
            group.update_members(median_ns);
        }
    }
    let mut centre_ns = 0.0;
    for _ in 0..ROUNDS {
        let of_all =
            Sums::of(groups.iter().filter_map(|group| Some(group.offset.weigh(group.mean_excess()?))));
        if of_all.weight == 0.0 {
            return BTreeMap::new();
        }
        centre_ns = of_all.mean_ns();
        for group in &mut groups {
            if let Some(mean) = group.mean_excess() {
                group.offset.update(mean, centre_ns);
                group.update_members(centre_ns + group.offset.value.ns);
            }
        }
    }
    let mut drawn = BTreeMap::new();
    for group in &groups {
        for member in &group.members {
            let mut value = member.offset.value;
            value.ns += centre_ns + group.offset.value.ns;
            if member.excess.is_none() {
                value = value.widened(group.offset.value.sigma_ns);
            }
            drawn.insert(member.satellite, value);
        }
    }
    drawn
}

fn groups(
    excesses: &BTreeMap<Satellite, Value>,
    product: &ReceivedBiases,
    vehicles: &Vehicles,
    date: NaiveDate,
) -> Vec<Group> {
    let mut groups: BTreeMap<Option<Generation>, Group> = BTreeMap::new();
    for satellite in product.chain.satellites() {
        let generation = vehicles.generation(satellite, date);
        let group = groups
            .entry(generation)
            .or_insert_with(|| Group { members: Vec::new(), offset: Offset::new(GENERATION_SIGMA_NS) });
        let offset =
            Offset::new(product.sigma_ns(satellite).hypot(receiver_sigma_ns(satellite.system, generation)));
        group.members.push(Member { satellite, excess: excesses.get(&satellite).copied(), offset });
    }
    groups.into_values().collect()
}
