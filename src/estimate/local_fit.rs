//! Fits the local model and the biases together, by weighted least squares on `measured = bias − k·STEC`.
//!
//! A bias is the same at every elevation and the ionosphere's delay is not, which is all that separates them.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector};

use crate::gnss::statistics::mean;
use crate::gnss::{DAY_S, Satellite, SatelliteNs};
use crate::ionosphere::local::{Frame, LocalModel, NODES, Partials, TERMS, THINNING_S};
use crate::measure::LevelledArc;

const MODEL_UNKNOWNS: usize = NODES * TERMS;
const REWEIGHTINGS: usize = 2;
/// About the error of levelling, below which no hour can be better than another.
const VARIANCE_FLOOR_NS2: f64 = 0.01;
/// Holds each node to its neighbour, by so little that it matters only where there are no samples.
const TIE_WEIGHT: f64 = 1e-5;

/// What a thin shell and a fixed plasmasphere get wrong all day: a part that is always there, and a share of the TEC.
const MODEL_ERROR_TECU: f64 = 1.2;
const MODEL_ERROR_PER_TECU: f64 = 0.1;

pub struct Fit {
    pub model: LocalModel,
    /// The mean of `biases_ns`.
    pub dcb_ns: f64,
    /// Each satellite's own, or the same for all.
    pub biases_ns: BTreeMap<Satellite, f64>,
    /// The error of the level of TEC, and so of the DCB.
    pub sigma_tecu: f64,
}

/// The satellite biases that are still in the arcs.
#[derive(Clone, Copy)]
pub enum Biases<'a> {
    /// So only the receiver's is fitted. A satellite that is not listed has none.
    Known(&'a SatelliteNs),
    OneEach,
}

/// One sample's equation.
struct Row {
    arc: usize,
    /// Counts the five minutes of the day.
    slot: u32,
    /// The place of its bias among the unknowns.
    bias: usize,
    ray: Partials,
    ns_per_tecu: f64,
    /// With the plasmasphere taken out.
    measured_ns: f64,
    elevation_weight: f64,
}

impl Row {
    /// The places of the unknowns in the equation, with their coefficients.
    fn coefficients(&self) -> [(usize, f64); 2 * TERMS + 1] {
        std::array::from_fn(|place| match self.ray.nodes.get(place / TERMS) {
            Some(&(node, share)) => (
                node * TERMS + place % TERMS,
                -self.ns_per_tecu * self.ray.slant_factor * share * self.ray.terms[place % TERMS],
            ),
            None => (self.bias, 1.0),
        })
    }

    fn times(&self, unknowns: &DVector<f64>) -> f64 {
        self.coefficients().iter().map(|&(place, coefficient)| coefficient * unknowns[place]).sum()
    }

    /// The hours in which the model holds, usually the night, decide.
    fn weight(&self, variances_ns2: &[f64; NODES]) -> f64 {
        self.elevation_weight / self.variance_ns2(variances_ns2).powi(2)
    }

    fn variance_ns2(&self, variances_ns2: &[f64; NODES]) -> f64 {
        self.ray.nodes.iter().map(|&(node, share)| share * variances_ns2[node]).sum::<f64>()
            + VARIANCE_FLOOR_NS2
    }
}

/// `None` if the samples above `mask_deg` cannot tell the biases from the ionosphere at all.
pub fn fit(frame: Frame, arcs: &[&LevelledArc], mask_deg: f64, biases: Biases) -> Option<Fit> {
    let (rows, bias_places) = equations(frame, arcs, mask_deg, biases);
    let bias_count = bias_places.values().max()? + 1 - MODEL_UNKNOWNS;
    // The DCB as a combination of the unknowns.
    let dcb = DVector::from_fn(MODEL_UNKNOWNS + bias_count, |place, _| {
        f64::from(place >= MODEL_UNKNOWNS) / bias_count as f64
    });

    let mut variances_ns2 = [1.0; NODES];
    let (mut unknowns, mut influence) = solve(&rows, &variances_ns2, &dcb)?;
    for _ in 0..REWEIGHTINGS {
        variances_ns2 = variances_around_nodes(&rows, &unknowns);
        (unknowns, influence) = solve(&rows, &variances_ns2, &dcb)?;
    }
    let model = LocalModel {
        frame,
        nodes: std::array::from_fn(|node| std::array::from_fn(|term| unknowns[node * TERMS + term])),
    };
    let mean_tecu = mean(rows.iter().map(|row| model.shell_tecu(row.ray.nodes, row.ray.terms)))?;
    let formal_tecu = formal_sigma_ns(&rows, &variances_ns2, &influence) / rows[0].ns_per_tecu.abs();
    // The model's errors differ from hour to hour, and a part of a day averages fewer of them.
    let slots: BTreeSet<u32> = rows.iter().map(|row| row.slot).collect();
    let day_share = slots.len() as f64 * THINNING_S / DAY_S;
    let model_tecu = MODEL_ERROR_TECU.hypot(MODEL_ERROR_PER_TECU * mean_tecu) / day_share.sqrt();
    Some(Fit {
        model,
        dcb_ns: dcb.dot(&unknowns),
        biases_ns: bias_places.into_iter().map(|(satellite, place)| (satellite, unknowns[place])).collect(),
        sigma_tecu: formal_tecu.hypot(model_tecu),
    })
}

/// One for each arc and five minutes, and the place of each satellite's bias.
fn equations(
    frame: Frame,
    arcs: &[&LevelledArc],
    mask_deg: f64,
    biases: Biases,
) -> (Vec<Row>, BTreeMap<Satellite, usize>) {
    let sin_mask = mask_deg.to_radians().sin() as f32;
    let (mut rows, mut bias_places) = (Vec::new(), BTreeMap::new());
    for (place, arc) in arcs.iter().enumerate() {
        let known_ns = match biases {
            Biases::Known(known_ns) => known_ns.get(&arc.satellite).copied().unwrap_or(0.0),
            Biases::OneEach => 0.0,
        };
        let mut last_slot = None;
        for sample in arc.samples.iter().filter(|sample| sample.sin_elevation >= sin_mask) {
            let slot = (sample.time.seconds_of_day() / THINNING_S) as u32;
            if last_slot.replace(slot) == Some(slot) {
                continue;
            }
            let next_place =
                MODEL_UNKNOWNS + if matches!(biases, Biases::OneEach) { bias_places.len() } else { 0 };
            rows.push(Row {
                arc: place,
                slot,
                bias: *bias_places.entry(arc.satellite).or_insert(next_place),
                ray: frame.ray(sample),
                ns_per_tecu: arc.ns_per_tecu,
                measured_ns: sample.levelled_ns - known_ns
                    + arc.ns_per_tecu * frame.plasmasphere_tecu(&sample.direction()),
                elevation_weight: f64::from(sample.sin_elevation).powi(2),
            });
        }
    }
    (rows, bias_places)
}

/// The unknowns, and the inverse of the normal matrix times `combination`.
fn solve(
    rows: &[Row],
    variances_ns2: &[f64; NODES],
    combination: &DVector<f64>,
) -> Option<(DVector<f64>, DVector<f64>)> {
    let mut normal = DMatrix::zeros(combination.len(), combination.len());
    let mut right_side = DVector::zeros(combination.len());
    for row in rows {
        let (coefficients, weight) = (row.coefficients(), row.weight(variances_ns2));
        for (i, a) in coefficients {
            right_side[i] += weight * a * row.measured_ns;
            for (j, b) in coefficients {
                normal[(i, j)] += weight * a * b;
            }
        }
    }
    let tie = TIE_WEIGHT * rows.iter().map(|row| row.weight(variances_ns2)).fold(f64::MAX, f64::min);
    for (earlier, later) in (0..).zip(TERMS..MODEL_UNKNOWNS) {
        for (i, j, sign) in
            [(earlier, earlier, 1.0), (later, later, 1.0), (earlier, later, -1.0), (later, earlier, -1.0)]
        {
            normal[(i, j)] += sign * tie;
        }
    }
    let factors = normal.cholesky()?;
    Some((factors.solve(&right_side), factors.solve(combination)))
}

fn variances_around_nodes(rows: &[Row], unknowns: &DVector<f64>) -> [f64; NODES] {
    let (mut squares_ns2, mut weights) = ([0.0; NODES], [0.0; NODES]);
    for row in rows {
        let residual_ns = row.measured_ns - row.times(unknowns);
        for (node, share) in row.ray.nodes {
            squares_ns2[node] += share * row.elevation_weight * residual_ns.powi(2);
            weights[node] += share * row.elevation_weight;
        }
    }
    std::array::from_fn(|node| squares_ns2[node] / weights[node].max(f64::MIN_POSITIVE))
}

/// The DCB's error if each arc, for each two hours, is out as a whole by as much as the residuals of that time are.
/// It grows without bound as the day gets too short, or the sky too empty, to separate the unknowns.
fn formal_sigma_ns(rows: &[Row], variances_ns2: &[f64; NODES], influence: &DVector<f64>) -> f64 {
    let pull_ns =
        |row: &Row| row.weight(variances_ns2) * row.times(influence) * row.variance_ns2(variances_ns2).sqrt();
    let stretches = rows.chunk_by(|a, b| (a.arc, a.ray.nodes[0].0) == (b.arc, b.ray.nodes[0].0));
    stretches.map(|stretch| stretch.iter().map(pull_ns).sum::<f64>().powi(2)).sum::<f64>().sqrt()
}
