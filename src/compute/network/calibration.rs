//! Each pair's DCB and sums under the fitted ionosphere, with their errors.

use std::collections::BTreeMap;

use super::Fit;
use super::health::{Misfit, Sickness};
use super::member::{Datum, MemberPair, SeenSatellite};
use super::rays::{PairRays, StationRays};
use super::unknowns::{ByHour, PLASMASPHERE};
use crate::compute::estimate::{Estimate, MidnightDelays, SatelliteSums, UNCERTAIN_SIGMA_NS};
use crate::compute::ionosphere::{ModelledArc, SlantPath};
use crate::gnss::statistics::{Sums, Value, mean};
use crate::gnss::{Flag, GpsTime, Pair, Satellite, System};

// What the shells and the plasmasphere get wrong for all stations alike: a part that is always there, and a share of the TEC.
const LEVEL_ERROR_TECU: f64 = 1.0;
const LEVEL_ERROR_PER_TECU: f64 = 0.025;
/// The formal error takes a ray's samples as independent, and they are not.
const ERROR_PER_FORMAL: f64 = 1.5;

/// What the fit makes of one member.
pub struct Calibration {
    pub is_held_out: bool,
    sickness: Option<Sickness>,
    /// The error of the level of the TEC above it.
    pub level_sigma_tecu: f64,
    pairs: BTreeMap<Pair, PairCalibration>,
}

struct PairCalibration {
    dcb: Value,
    std_ns: f64,
    sums: SatelliteSums,
    /// What the receiver's bias for each satellite has more than the DCB.
    offsets_ns: Vec<(Satellite, f64)>,
}

impl Calibration {
    pub fn warning(&self) -> Option<String> {
        match self.sickness {
            Some(Sickness::Jump(jump)) => {
                Some(format!("{} It is held out of the network's fit.", jump.warning()))
            }
            Some(Sickness::UnlikeNeighbours(ratio)) => Some(format!(
                "it misses the network's ionosphere by {ratio:.0} times as much as its neighbours do (unlike_neighbours), and is held out \
                 of the fit. Look at its day with dcbest --method local --plot."
            )),
            None => self.is_held_out.then(|| {
                "it is held out of the network's fit (held_out), for the fault that its own data shows."
                    .into()
            }),
        }
    }

    /// Puts the network's values into an estimate of the station alone. Its sigmas so far are those of its datum and its swing.
    pub fn apply(&mut self, estimate: &mut Estimate) {
        let Some(PairCalibration { dcb, std_ns, sums, offsets_ns }) = self.pairs.remove(&estimate.pair)
        else {
            return;
        };
        estimate.dcb_ns = dcb.ns;
        estimate.sigma_ns = dcb.widened(estimate.sigma_ns).sigma_ns;
        estimate.total_sigma_ns = dcb.widened(estimate.total_sigma_ns).sigma_ns;
        estimate.std_ns = std_ns;
        estimate.sums = sums;
        if estimate.pair.system == System::Glonass && !estimate.flags.contains(&Flag::OwnBiases) {
            estimate.satellite_offsets_ns = offsets_ns.into_iter().collect();
        }
        if let Some(Sickness::Jump(jump)) = self.sickness {
            (estimate.jump, estimate.midnight_delays) = (Some(jump), MidnightDelays::default());
        }
        let conditions = [
            (Flag::Uncertain, estimate.sigma_ns > UNCERTAIN_SIGMA_NS),
            (Flag::HeldOut, self.is_held_out),
            (Flag::BiasJump, estimate.jump.is_some()),
            (Flag::UnlikeNeighbours, matches!(self.sickness, Some(Sickness::UnlikeNeighbours(_)))),
        ];
        estimate.flags.extend(conditions.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)));
    }
}

impl Fit<'_> {
    /// One for each member.
    pub fn calibrations(&self) -> Vec<Calibration> {
        let shared_sigma_tecu = self.shared_sigma_tecu();
        let calibration = |(place, station): (usize, &StationRays)| {
            let formal_tecu2 = self.level_variance_tecu2(place);
            // The model is as much worse for a station's level as it is for its rays.
            let misfit = Misfit::of(station, &self.solution).relative_by_day().max(1.0);
            let level_sigma_tecu = misfit * shared_sigma_tecu.hypot(ERROR_PER_FORMAL * formal_tecu2.sqrt());
            let pairs = self.members[place].pairs.iter().zip(&station.pairs);
            Calibration {
                is_held_out: station.is_held_out(),
                sickness: self.sicknesses[place],
                level_sigma_tecu,
                pairs: pairs
                    .map(|(pair, rays)| (pair.pair, self.calibrate(pair, rays, level_sigma_tecu)))
                    .collect(),
            }
        };
        self.stations.iter().enumerate().map(calibration).collect()
    }

    /// For each system, the pair that most stations have, with each satellite's bias on the datum of their DCBs.
    pub fn satellite_biases(&self) -> Vec<(Satellite, Pair, Value)> {
        let mut by_datum: BTreeMap<Datum, Vec<&MemberPair>> = BTreeMap::new();
        for pair in self.fitted_members().flat_map(|member| &member.pairs) {
            by_datum.entry(pair.datum).or_default().push(pair);
        }
        let of_system = |system: System| {
            let of_system = by_datum.iter().filter(|(datum, _)| datum.pair.system == system);
            let (datum, pairs) = of_system.max_by_key(|(_, pairs)| pairs.len())?;
            let of_datum = self.layout.satellites.iter().filter(|((of, _), _)| of == datum);
            let places: Vec<usize> = of_datum.map(|(_, &place)| place).collect();
            let mut biases = BTreeMap::new();
            for (pair, seen) in
                pairs.iter().flat_map(|pair| pair.satellites.iter().map(move |seen| (pair, seen)))
            {
                let product_ns = if datum.has_product {
                    pair.satellite_biases_ns.get(&seen.satellite)
                } else {
                    Some(&0.0)
                };
                let Some(product_ns) = product_ns else { continue };
                biases.entry(seen.satellite).or_insert_with(|| {
                    let (place, ns_per_tecu) =
                        (self.layout.satellites[&(*datum, seen.satellite)], seen.arcs[0].arc.ns_per_tecu);
                    // The datum is a convention, so the error is that against the mean of all.
                    let against_mean = places
                        .iter()
                        .map(|&other| (other, f64::from(other == place) - 1.0 / places.len() as f64));
                    let formal_ns = ns_per_tecu.abs() * self.factors.variance_in_border(against_mean).sqrt();
                    Value {
                        ns: product_ns - ns_per_tecu * self.solution.daily[place],
                        sigma_ns: ERROR_PER_FORMAL * formal_ns,
                    }
                });
            }
            Some(biases.into_iter().map(|(satellite, bias)| (satellite, datum.pair, bias)))
        };
        System::ALL.into_iter().filter_map(of_system).flatten().collect()
    }

    /// The model's errors differ from hour to hour, and a part of a day averages fewer of them.
    fn shared_sigma_tecu(&self) -> f64 {
        let mut has_rays = [false; 24];
        for ray in self.stations.iter().filter(|station| !station.is_held_out()).flat_map(StationRays::rays) {
            has_rays[ray.moment.hour()] = true;
        }
        let share_of_day = mean(has_rays.map(f64::from)).unwrap_or(1.0);
        LEVEL_ERROR_TECU.hypot(LEVEL_ERROR_PER_TECU * self.mean_tecu) / share_of_day.sqrt()
    }

    /// The formal variance of the level of a station's TEC. How its sums split into its own bias and the satellites' is no part of that.
    fn level_variance_tecu2(&self, place: usize) -> f64 {
        let (station, mut daily) = (&self.stations[place], vec![0.0; self.layout.daily_sigmas_tecu.len()]);
        let weight: f64 = station.rays().map(|ray| f64::from(ray.weight)).sum();
        let shares = station.rays().map(|ray| (ray, f64::from(ray.weight) / weight));
        if !station.is_held_out() {
            // It is that of the mean of its sums.
            shares.for_each(|(ray, share)| daily[usize::from(ray.satellite)] += share);
            let own = (daily.len() + place, 1.0);
            return self.factors.variance_in_border(daily.into_iter().enumerate().chain([own]));
        }
        // Its sums are not among the unknowns, so it is that of the mean of the model along its rays.
        let (mut by_hour, mut coefficients) = (ByHour::zeros(&self.layout), vec![0.0; self.layout.count()]);
        shares.for_each(|(ray, share)| ray.spread(share, share, &mut by_hour));
        by_hour.daily[PLASMASPHERE + 1..].fill(0.0);
        by_hour.add_to(&self.layout, &mut coefficients);
        self.factors.variance_of(&coefficients)
    }

    fn calibrate(&self, pair: &MemberPair, rays: &PairRays, level_sigma_tecu: f64) -> PairCalibration {
        let residuals_tecu = rays.residuals_tecu(&self.solution);
        let offsets = rays.offsets(&residuals_tecu);
        let ns_per_tecu = mean(pair.arcs().map(|arc| arc.ns_per_tecu)).unwrap_or(0.0);
        let to_ns = |tecu: f64| -ns_per_tecu * tecu;
        let by_elevation = rays
            .rays
            .iter()
            .zip(&residuals_tecu)
            .map(|(ray, &tecu)| Sums::one(ray.sin2_elevation.into(), to_ns(tecu)));
        let offset_ns = |(seen, view_tecu): (&SeenSatellite, &f64)| {
            let place = self.layout.satellites[&(pair.datum, seen.satellite)];
            (seen.satellite, to_ns(view_tecu + self.solution.daily[place]))
        };
        let level_sigma_ns = to_ns(level_sigma_tecu).abs();
        PairCalibration {
            dcb: Value { ns: pair.first_dcb_ns + to_ns(offsets.receiver_tecu), sigma_ns: level_sigma_ns }
                .widened(to_ns(offsets.receiver_sigma_tecu)),
            std_ns: Sums::of(by_elevation).std_ns(),
            sums: self.sums(pair, rays, level_sigma_ns),
            offsets_ns: pair.satellites.iter().zip(&offsets.views_tecu).map(offset_ns).collect(),
        }
    }

    /// They are measured as under any other ionosphere.
    fn sums(&self, pair: &MemberPair, rays: &PairRays, level_sigma_ns: f64) -> SatelliteSums {
        let mut paths = rays.rays.iter().map(|ray| SlantPath {
            slant_factor: ray.slant_factor,
            vertical_tecu: ray.moment.blend(|node| self.model.slant_tecu(&ray.partials, node)) as f32
                / ray.slant_factor,
            ..SlantPath::default()
        });
        let arcs: Vec<ModelledArc> = pair
            .arcs()
            .map(|arc| ModelledArc { arc, paths: paths.by_ref().take(arc.samples.len()).collect() })
            .collect();
        let doubt_ns = |satellite| {
            pair.satellites.iter().find(|seen| seen.satellite == satellite).map_or(0.0, |seen| seen.doubt_ns)
        };
        SatelliteSums::under(
            &Vec::from_iter(&arcs),
            GpsTime::start_of(self.date),
            Some(level_sigma_ns),
            doubt_ns,
        )
    }
}
