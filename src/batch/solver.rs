//! Takes one station-day from its observations and product files to its solutions.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::pair_choice::{self, Task};
use super::{Fingerprint, Outcome, Settings, Solution};
use crate::catalog::orbit_choice::{self, ChosenOrbits};
use crate::catalog::product_cache::ProductCache;
use crate::catalog::products::Products;
use crate::catalog::reading::ReadDay;
use crate::catalog::{Failure, reference};
use crate::estimate::tec::{self, DayOfTec};
use crate::estimate::{self, Account, BiasProducts, Estimate, Flag, Scene, Shortfall, pairs};
use crate::formats::bias::Biases;
use crate::formats::ionex::{Ionex, Latency};
use crate::gnss::geodesy::Site;
use crate::gnss::{StationDate, System};

/// From the system that positions best. QZSS cannot do it alone.
const POSITIONING_ORDER: [System; 4] = [System::Gps, System::Galileo, System::BeiDou, System::Glonass];

pub struct Solver<'a> {
    id: StationDate,
    read: &'a ReadDay<'a>,
    products: &'a Products,
    settings: &'a Settings,
    cache: &'a ProductCache,
    map: Arc<Ionex>,
    biases: Vec<Arc<Biases>>,
}

impl<'a> Solver<'a> {
    pub fn load(
        id: StationDate,
        read: &'a ReadDay,
        products: &'a Products,
        settings: &'a Settings,
        cache: &'a ProductCache,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let map = cache.map(&products.map, id.date)?;
        let mut biases = Vec::new();
        for file in &products.biases {
            biases.push(match cache.biases(file, id.date) {
                // A spare file that is damaged is no reason to lose the day.
                Err(error) if !biases.is_empty() => {
                    warnings.push(format!("passed over {error}"));
                    Arc::default()
                }
                first => first?,
            });
        }
        Ok(Self { id, read, products, settings, cache, map, biases })
    }

    /// Adds to `outcome`, and to `tec` for the first two-frequency pair of each system.
    pub fn solve(&self, outcome: &mut Outcome, mut tec: Option<&mut DayOfTec>) -> Result<(), Failure> {
        let day = &self.read.observations;
        let satellite_biases = std::iter::once(&self.map.biases).chain(self.biases.iter().map(Arc::as_ref));
        let bias_products = BiasProducts(satellite_biases.map(|biases| &biases.satellites[..]).collect());
        let tasks = pair_choice::tasks(day, &self.settings.pairs, &bias_products, outcome);
        if tasks.is_empty() {
            return Ok(());
        }
        if day.hours() < estimate::MIN_HOURS {
            return Err(Failure::new(Shortfall::TooShort { hours: day.hours() }.to_string()));
        }
        let mut orbits = BTreeMap::new();
        for tasks in tasks.chunk_by(|a, b| a.pair.system == b.pair.system) {
            let system = tasks[0].pair.system;
            orbits.insert(system, orbit_choice::choose(day, system, &self.products.orbits, self.cache)?);
        }
        outcome.warnings.extend(orbits.values().flat_map(|chosen| &chosen.damage).map(ToString::to_string));
        let site = self.locate(&orbits, outcome)?;

        for task in &tasks {
            let chosen = &orbits[&task.pair.system];
            let scene = Scene { day, site, orbits: &chosen.orbits, maps: &self.map.series };
            let (result, account) =
                estimate::estimate(&scene, task.pair, &task.biases, &self.settings.recipe);
            let summary = result.as_ref().map_or("no estimate".into(), |estimate| {
                format!(
                    "{} samples used, in {} arcs of {} satellites",
                    estimate.sample_count, estimate.arc_count, estimate.satellite_count
                )
            });
            outcome.details.push(format!("{}: {summary}\n{account}", task.pair));
            match result {
                Ok(estimate) => {
                    if let Some(tec) = tec.as_deref_mut() {
                        tec::calibrate(
                            &scene,
                            task.pair,
                            &task.biases,
                            &self.settings.recipe,
                            estimate.dcb_ns,
                            tec,
                        );
                    }
                    outcome.solutions.push(self.solution(task, estimate, &account, chosen, site));
                }
                Err(shortfall) => task.give_up(format!("{}: {shortfall}", task.pair), outcome),
            }
        }
        if self.products.expects_biases && tasks.iter().any(|task| task.biases.lacks_p1_c1) {
            outcome.warnings.push(
                "--bias has no P1-C1 biases for this day, so the estimate goes without (no_p1c1).".into(),
            );
        }
        outcome.solutions.sort_by_key(|solution| solution.pair);
        Ok(())
    }

    fn locate(
        &self,
        orbits: &BTreeMap<System, ChosenOrbits>,
        outcome: &mut Outcome,
    ) -> Result<Site, Failure> {
        let day = &self.read.observations;
        let with = |system: System, chosen: &ChosenOrbits| {
            Some((system, estimate::locate(day, system, &chosen.orbits)?))
        };
        let found = POSITIONING_ORDER
            .into_iter()
            .find_map(|system| with(system, orbits.get(&system)?))
            .or_else(|| {
                with(
                    System::Gps,
                    &orbit_choice::choose(day, System::Gps, &self.products.orbits, self.cache).ok()?,
                )
            });
        let Some((system, position)) = found else {
            let first_file =
                self.products.orbits.first().map(|file| file.file.source.to_string()).unwrap_or_default();
            return Err(Failure::new(if orbits.values().all(|chosen| chosen.names.is_empty()) {
                format!(
                    "no orbits for the observed satellites in {first_file}. Give orbits of the systems asked for with --nav."
                )
            } else {
                format!(
                    "no position fits the observations and the orbits of {first_file}. Check that the \
                     antenna stood still, that the time system is right, and that the orbits have clocks."
                )
            }));
        };
        let from_header = self.read.header_position_m.map_or("the header has none".into(), |header_m| {
            format!("{:.1} m from the header's", (header_m - position.position_m).norm())
        });
        outcome.details.push(format!(
            "position: from {} {system} fixes that scatter by {:.1} m; {from_header}",
            position.fix_count, position.scatter_m
        ));
        Ok(Site::new(position.position_m))
    }

    fn solution(
        &self,
        task: &Task,
        mut estimate: Estimate,
        account: &Account,
        orbits: &ChosenOrbits,
        site: Site,
    ) -> Solution {
        estimate.flags.extend(&self.read.flags);
        estimate.flags.extend((!orbits.damage.is_empty()).then_some(Flag::DamagedOrbits));
        estimate
            .flags
            .extend((self.products.map.latency == Latency::Predicted).then_some(Flag::PredictedMap));
        Solution {
            id: self.id,
            pair: task.pair,
            estimate,
            recipe: self.settings.recipe,
            mapping: self.settings.recipe.mapping_for(&self.map.series),
            equipment: self.read.observations.equipment(),
            position_m: site.position_m,
            hours: account.hours(),
            rejected_arc_count: account.rejected_arcs.len(),
            reference: self.reference(task).map(|(value_ns, product)| (value_ns, self.product_name(product))),
            observation_files: self.read.files.iter().map(|file| file.file.source.name()).collect(),
            map_file: self.product_name(0),
            orbit_files: orbits.names.clone(),
            bias_files: task.biases.products.iter().map(|&product| self.product_name(product)).collect(),
            fingerprint: Fingerprint::default(),
        }
    }

    /// The map's value, else that of a product whose satellite biases were used, else any.
    fn reference(&self, task: &Task) -> Option<(f64, usize)> {
        let logs_p1 = pairs::logs_p1(&self.read.observations, task.pair.system);
        let value_ns = |product: usize| match product.checked_sub(1) {
            None => reference::in_map(&self.map, self.id.station, task.pair, logs_p1),
            Some(file) => reference::in_records(&self.biases[file].stations, self.id.station, task.pair),
        };
        let mut products =
            [0].into_iter().chain(task.biases.products.iter().copied()).chain(1..=self.biases.len());
        products.find_map(|product| Some((value_ns(product)?, product)))
    }

    /// Products are numbered as in [`BiasProducts`]: the map, then the bias files.
    fn product_name(&self, product: usize) -> String {
        product
            .checked_sub(1)
            .map_or(&self.products.map, |file| &self.products.biases[file])
            .file
            .source
            .name()
    }
}
