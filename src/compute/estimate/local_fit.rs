//! Fits the local model and the biases together, by weighted least squares on `measured = bias − k·STEC`.
//!
//! A bias is the same at every elevation and the ionosphere's delay is not, which is all that separates them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::compute::ionosphere::local::{Frame, LocalModel, NODES, Partials, TERMS, THINNING_S};
use crate::compute::measure::{LevelledArc, Sample};
use crate::gnss::statistics::mean;
use crate::gnss::{DAY_S, HOUR_S, SatelliteNs, System};

const MODEL_UNKNOWNS: usize = NODES * TERMS;
const REWEIGHTINGS: usize = 2;
/// About the error of levelling, below which no hour can be better than another.
const VARIANCE_FLOOR_NS2: f64 = 0.01;
/// Holds each node to its neighbour, by so little that it matters only where there are no samples.
const TIE_WEIGHT: f64 = 1e-5;

/// What a thin shell and a fixed plasmasphere get wrong all day: a part that is always there, and a share of the TEC.
const MODEL_ERROR_TECU: f64 = 1.2;
const MODEL_ERROR_PER_TECU: f64 = 0.1;

/// One system's part in the fit. Its arcs are of one pair, by satellite, and have one sample in [`THINNING_S`].
pub struct SystemArcs<'a> {
    pub system: System,
    pub arcs: Vec<&'a LevelledArc>,
    pub biases: Biases<'a>,
}

/// The satellite biases that are still in the arcs.
#[derive(Clone, Copy)]
pub enum Biases<'a> {
    /// So only the receiver's is fitted. A satellite that is not listed has none.
    Known(&'a SatelliteNs),
    OneEach,
}

pub struct Fit {
    pub model: LocalModel,
    /// The time in which any system has samples.
    pub hours: f64,
    systems: BTreeMap<System, SystemFit>,
}

struct SystemFit {
    variances: Variances,
    sigma_tecu: f64,
}

impl Fit {
    /// The error of the level of TEC as a system sees it, and so of its DCBs. It is `None` for one that had no part in the fit.
    pub fn sigma_tecu(&self, system: System) -> Option<f64> {
        self.systems.get(&system).map(|fit| fit.sigma_tecu)
    }

    /// Gives the weight that the fit gave a system's samples.
    pub fn weights(&self, system: System) -> impl Fn(&Sample) -> f64 {
        let variances = self.systems.get(&system).map_or(Variances::EQUAL, |fit| fit.variances);
        move |sample| elevation_weight(sample) * variances.weight(self.model.frame.nodes_around(sample.time))
    }
}

fn elevation_weight(sample: &Sample) -> f64 {
    f64::from(sample.sin_elevation).powi(2)
}

/// Those of the residuals around each node.
#[derive(Clone, Copy)]
struct Variances {
    by_node_ns2: [f64; NODES],
}

impl Variances {
    const EQUAL: Self = Self { by_node_ns2: [1.0; NODES] };

    fn of<'a>(rows: impl Iterator<Item = &'a Row>, unknowns: &DVector<f64>) -> Self {
        let (mut squares_ns2, mut weights) = ([0.0; NODES], [0.0; NODES]);
        for row in rows {
            let residual_ns = row.measured_ns - row.times(unknowns);
            for (node, share) in row.ray.nodes {
                squares_ns2[node] += share * row.elevation_weight * residual_ns.powi(2);
                weights[node] += share * row.elevation_weight;
            }
        }
        Self {
            by_node_ns2: std::array::from_fn(|node| squares_ns2[node] / weights[node].max(f64::MIN_POSITIVE)),
        }
    }

    fn at_least(self, other: Self) -> Self {
        Self { by_node_ns2: std::array::from_fn(|node| self.by_node_ns2[node].max(other.by_node_ns2[node])) }
    }

    fn between_ns2(&self, nodes: [(usize, f64); 2]) -> f64 {
        nodes.iter().map(|&(node, share)| share * self.by_node_ns2[node]).sum::<f64>() + VARIANCE_FLOOR_NS2
    }

    /// The hours in which the model holds, usually the night, decide.
    fn weight(&self, nodes: [(usize, f64); 2]) -> f64 {
        self.between_ns2(nodes).powi(-2)
    }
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
}

/// One system's equations. There is at least one.
struct Block {
    system: System,
    rows: Vec<Row>,
    /// The places of its biases among the unknowns.
    biases: Range<usize>,
    variances: Variances,
}

impl Block {
    /// `None` if no sample is above the mask.
    fn of(frame: Frame, part: &SystemArcs, mask_deg: f64, first_bias: usize) -> Option<Self> {
        let sin_mask = mask_deg.to_radians().sin() as f32;
        let mut rows = Vec::new();
        let mut bias_places = BTreeMap::new();
        for (place, arc) in part.arcs.iter().enumerate() {
            let (known_ns, next_place) = match part.biases {
                Biases::Known(known_ns) => (known_ns.get(&arc.satellite).copied().unwrap_or(0.0), first_bias),
                Biases::OneEach => (0.0, first_bias + bias_places.len()),
            };
            for sample in arc.samples.iter().filter(|sample| sample.sin_elevation >= sin_mask) {
                rows.push(Row {
                    arc: place,
                    slot: (sample.time.seconds_of_day() / THINNING_S) as u32,
                    bias: *bias_places.entry(arc.satellite).or_insert(next_place),
                    ray: frame.ray(sample),
                    ns_per_tecu: arc.ns_per_tecu,
                    measured_ns: sample.levelled_ns - known_ns
                        + arc.ns_per_tecu * frame.plasmasphere_tecu(&sample.direction()),
                    elevation_weight: elevation_weight(sample),
                });
            }
        }
        let biases = first_bias..bias_places.values().max()? + 1;
        Some(Self { system: part.system, rows, biases, variances: Variances::EQUAL })
    }

    fn weight(&self, row: &Row) -> f64 {
        row.elevation_weight * self.variances.weight(row.ray.nodes)
    }
}

/// `None` if the samples above `mask_deg` cannot tell the biases from the ionosphere at all.
pub fn fit(frame: Frame, systems: &[SystemArcs], mask_deg: f64) -> Option<Fit> {
    let mut blocks: Vec<Block> = Vec::new();
    for part in systems {
        let first_bias = blocks.last().map_or(MODEL_UNKNOWNS, |block| block.biases.end);
        blocks.extend(Block::of(frame, part, mask_deg, first_bias));
    }
    let mut solved = Solved::of(&blocks)?;
    for _ in 0..REWEIGHTINGS {
        // A noisy system counts for less. But one whose few satellites happen to fit well must not count for more.
        let of_all = Variances::of(all_rows(&blocks), &solved.unknowns);
        for block in &mut blocks {
            block.variances = Variances::of(block.rows.iter(), &solved.unknowns).at_least(of_all);
        }
        solved = Solved::of(&blocks)?;
    }
    let model = LocalModel {
        frame,
        nodes: std::array::from_fn(|node| std::array::from_fn(|term| solved.unknowns[node * TERMS + term])),
    };

    let mean_tecu = mean(all_rows(&blocks).map(|row| model.shell_tecu(row.ray.nodes, row.ray.terms)))?;
    let slots: BTreeSet<u32> = all_rows(&blocks).map(|row| row.slot).collect();
    let covered_s = slots.len() as f64 * THINNING_S;
    // The model's errors differ from hour to hour, and a part of a day averages fewer of them.
    let model_tecu = MODEL_ERROR_TECU.hypot(MODEL_ERROR_PER_TECU * mean_tecu) / (covered_s / DAY_S).sqrt();
    let mut fits = BTreeMap::new();
    for block in &blocks {
        let formal_tecu = solved.dcb_sigma_ns(block, &blocks) / block.rows[0].ns_per_tecu.abs();
        fits.entry(block.system)
            .or_insert(SystemFit { variances: block.variances, sigma_tecu: formal_tecu.hypot(model_tecu) });
    }
    Some(Fit { model, hours: covered_s / HOUR_S, systems: fits })
}

fn all_rows(blocks: &[Block]) -> impl Iterator<Item = &Row> {
    blocks.iter().flat_map(|block| &block.rows)
}

/// The normal equations, solved.
struct Solved {
    factors: Cholesky<f64, Dyn>,
    unknowns: DVector<f64>,
}

impl Solved {
    fn of(blocks: &[Block]) -> Option<Self> {
        let count = blocks.last()?.biases.end;
        let mut normal = DMatrix::zeros(count, count);
        let mut right_side = DVector::zeros(count);
        let mut least_weight = f64::MAX;
        for block in blocks {
            for row in &block.rows {
                let (coefficients, weight) = (row.coefficients(), block.weight(row));
                least_weight = least_weight.min(weight);
                for (i, a) in coefficients {
                    right_side[i] += weight * a * row.measured_ns;
                    for (j, b) in coefficients {
                        normal[(i, j)] += weight * a * b;
                    }
                }
            }
        }
        let tie = TIE_WEIGHT * least_weight;
        for (earlier, later) in (0..).zip(TERMS..MODEL_UNKNOWNS) {
            normal[(earlier, earlier)] += tie;
            normal[(later, later)] += tie;
            normal[(earlier, later)] -= tie;
            normal[(later, earlier)] -= tie;
        }
        let factors = normal.cholesky()?;
        Some(Self { unknowns: factors.solve(&right_side), factors })
    }

    /// The error of the mean of one system's biases, if each arc, for each two hours, is out as a whole by as much as the
    /// residuals of that time are. It grows without bound as the day gets too short, or the sky too empty, to separate the unknowns.
    fn dcb_sigma_ns(&self, of: &Block, blocks: &[Block]) -> f64 {
        let share_of = |place, _| f64::from(of.biases.contains(&place)) / of.biases.len() as f64;
        let influence = self.factors.solve(&DVector::from_fn(self.unknowns.len(), share_of));
        let mut variance_ns2 = 0.0;
        for block in blocks {
            let pull_ns = |row: &Row| {
                block.weight(row) * row.times(&influence) * block.variances.between_ns2(row.ray.nodes).sqrt()
            };
            for stretch in block.rows.chunk_by(|a, b| (a.arc, a.ray.nodes[0].0) == (b.arc, b.ray.nodes[0].0))
            {
                variance_ns2 += stretch.iter().map(pull_ns).sum::<f64>().powi(2);
            }
        }
        variance_ns2.sqrt()
    }
}
