//! Downloads what the catalog lacks for a station-day, and no more than its observations need.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::compute::biases::ANTEX_LIFE;
use crate::compute::estimate::{self, ProductNeeds, SatelliteBiases};
use crate::compute::measure::{StationDay, TOLERATED_LOSS};
use crate::formats::ionex::Latency;
use crate::gnss::{Centre, System};
use crate::inputs::catalog::day_biases::DayBiases;
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::found_products::ProductFiles;
use crate::inputs::catalog::product_cache::ProductCache;
use crate::inputs::catalog::product_file::ProductFile;
use crate::inputs::catalog::satellite_files::SatelliteFiles;
use crate::inputs::catalog::{Failure, orbit_choice};
use crate::inputs::download::addresses::{self, Archive, Revised, Wanted};
use crate::inputs::download::unavailable::{self, Unavailable};
use crate::inputs::download::{CacheCheck, Downloader, Feed};

/// Why the archives could not give a system's orbits or biases.
#[derive(Default)]
pub struct FetchFailures(BTreeMap<(Role, System), Failure>);

impl FetchFailures {
    /// The first failure to get a file of one of `roles`, for `system` or for any.
    pub fn find(&self, roles: &[Role], system: Option<System>) -> Option<&Failure> {
        for ((role, of_system), failure) in &self.0 {
            if roles.contains(role) && system.is_none_or(|system| system == *of_system) {
                return Some(failure);
            }
        }
        None
    }
}

/// Gets one day's products from the archives, or from the cache.
pub struct Fetcher<'a> {
    pub downloader: &'a Downloader,
    pub cache: &'a ProductCache,
    pub date: NaiveDate,
}

impl Fetcher<'_> {
    /// Puts CODE's final map first among `maps`, or its rapid one until that is out. It does nothing if `maps` already
    /// begin with a final one, and fails if there is no map in the end.
    pub fn add_map(&self, maps: &mut Vec<ProductFile>, cache_check: CacheCheck) -> Result<(), Failure> {
        let (date, watch) = (self.date, &self.downloader.watch);
        let at_hand = maps.first().map(|map| map.latency);
        if at_hand == Some(Latency::Final) {
            return Ok(());
        }
        let mut refusals = Vec::new();
        match self.downloader.product(&addresses::final_map(date), date, cache_check) {
            Ok(map) => maps.insert(0, map),
            Err(why) => refusals.push(why),
        }
        let has_final = refusals.is_empty();
        if !has_final
            && at_hand != Some(Latency::Rapid)
            && let Some(rapid_map) = addresses::rapid_map(date)
        {
            match self.downloader.product(&rapid_map, date, cache_check) {
                Ok(map) => maps.insert(0, map),
                Err(why) => refusals.push(why),
            }
        }
        watch.note(Feed::FinalMaps, date, has_final);
        watch.note(Feed::Maps, date, !maps.is_empty());
        if has_final {
            return Ok(());
        }
        let failure = unavailable::failure(&refusals, Role::Map, date);
        let Some(map) = maps.first() else {
            return Err(failure);
        };
        if !failure.is_pending {
            let name = map.file.source.name();
            watch.warn(format!("{date}: {name} is used for want of a better map: {}", failure.message));
        }
        Ok(())
    }

    /// Adds the orbits, biases and antenna offsets that the day's observations need and `files` lack.
    pub fn complete(
        &self,
        day: &StationDay,
        needs: &ProductNeeds,
        files: &mut ProductFiles,
    ) -> FetchFailures {
        let mut failures = FetchFailures::default();
        let mut systems = needs.pairs.systems();
        // QZSS cannot position a station alone, nor show its ionosphere.
        if systems == [System::Qzss] || (systems.contains(&System::Qzss) && !needs.needs_map) {
            systems.push(System::Gps);
        }
        for system in systems {
            if let Some(failure) = self.add_orbits(day, system, &mut files.orbits.files) {
                failures.0.insert((Role::Orbits, system), failure);
            }
        }
        if needs.satellite_biases == SatelliteBiases::Broadcast {
            for system in needs.pairs.systems() {
                self.add_navigation(system, &mut files.orbits.files);
            }
        }
        // BeiDou's generations differ in their signals and their biases.
        if needs.pairs.systems().contains(&System::BeiDou) {
            self.add_metadata(&mut files.antennas.files);
        }
        self.add_biases(day, needs, files, &mut failures);
        self.add_antennas(day, needs, files);
        failures
    }

    /// Adds files until a system's observations are covered. Gives the failure if there are then none for it.
    pub fn add_orbits(
        &self,
        day: &StationDay,
        system: System,
        orbits: &mut Vec<ProductFile>,
    ) -> Option<Failure> {
        let uncovered_share =
            |orbits: &[ProductFile]| match orbit_choice::choose(day, system, orbits, self.cache) {
                Ok(chosen) => chosen.uncovered_share,
                Err(_) => 1.0,
            };
        let is_enough = |orbits: &[ProductFile]| uncovered_share(orbits) <= TOLERATED_LOSS;
        let mut candidates = addresses::orbits(self.date, system);
        if candidates.is_empty() || is_enough(orbits) {
            return None;
        }
        candidates.sort_by_key(|wanted| !self.downloader.is_cached(wanted));
        let refusals = self.add_until(&candidates, orbits, is_enough);
        let has_none = uncovered_share(orbits) == 1.0;
        self.conclude(Feed::Orbits(system), Role::Orbits, &refusals, has_none)
    }

    /// Adds a navigation file for its group delays, which precise orbits do not have.
    fn add_navigation(&self, system: System, orbits: &mut Vec<ProductFile>) {
        let mut candidates = addresses::orbits(self.date, system);
        candidates.retain(|wanted| wanted.archive == Archive::Bkg);
        let refusals = self.add_until(&candidates, orbits, |files| {
            files.iter().any(|file| self.has_group_delays(file, system))
        });
        self.warn_of_failures(&refusals);
    }

    fn has_group_delays(&self, file: &ProductFile, system: System) -> bool {
        let Ok(orbits) = self.cache.orbits(file, self.date, system) else { return false };
        orbits.product.as_broadcast().is_some_and(|records| records.group_delays_s(system).next().is_some())
    }

    /// Adds the IGS's satellite metadata, if a PRN may have changed hands since the tables at hand were made.
    pub fn add_metadata(&self, files: &mut Vec<ProductFile>) {
        if self.date <= SatelliteFiles::load(files, self.cache).vehicles.complete_until {
            return;
        }
        let cached = self.downloader.cached(Revised::SatelliteMetadata);
        let released =
            cached.as_ref().and_then(|file| self.cache.metadata(file).ok()).map(|read| read.released);
        let mut best = if released.is_some() { cached } else { None };
        if released.is_none_or(|released| released < self.date) {
            match self.downloader.fresh(Revised::SatelliteMetadata, self.date, best.is_some()) {
                Ok(fresh) => best = Some(fresh),
                Err(why) => self.warn_of_failures(&[why]),
            }
        }
        if let Some(best) = best
            && files.iter().all(|file| file.file.source != best.file.source)
        {
            files.push(best);
        }
    }

    /// Adds the cached ANTEX file if the day needs one, and the archive's if that is damaged or too old for the day.
    fn add_antennas(&self, day: &StationDay, needs: &ProductNeeds, files: &mut ProductFiles) {
        if !self.needs_antex(day, needs, files) {
            return;
        }
        let mut has_sound_copy = false;
        if let Some(cached) = self.downloader.cached(Revised::Antex)
            && let Ok(antex) = self.cache.antennas(&cached)
        {
            has_sound_copy = true;
            files.antennas.files.push(cached);
            // A file from well after the day has all that there will ever be for it.
            if antex.released >= self.date + ANTEX_LIFE || !self.needs_antex(day, needs, files) {
                return;
            }
        }
        match self.downloader.fresh(Revised::Antex, self.date, has_sound_copy) {
            Ok(fresh) => {
                if has_sound_copy {
                    files.antennas.files.pop();
                }
                files.antennas.files.push(fresh);
            }
            Err(why) => {
                let failure = unavailable::failure(&[why], Role::Antennas, NaiveDate::MIN);
                self.downloader.watch.warn(failure.message);
            }
        }
    }

    fn needs_antex(&self, day: &StationDay, needs: &ProductNeeds, files: &ProductFiles) -> bool {
        estimate::needs_antex(day, needs, &self.load_biases(files, needs).products())
    }

    /// Adds files until no pair that is asked for lacks satellite biases.
    fn add_biases(
        &self,
        day: &StationDay,
        needs: &ProductNeeds,
        files: &mut ProductFiles,
        failures: &mut FetchFailures,
    ) {
        let at_hand = files.clone();
        let bias_files = &mut files.biases.files;
        // Only CAS lists nearly all pairs.
        if needs.pairs.all_pairs && needs.satellite_biases != SatelliteBiases::Own {
            let has_cas = |files: &[ProductFile]| files.iter().any(|file| file.centre == Centre::Cas);
            let refusals = self.add_until(&[addresses::multi_gnss_biases(self.date)], bias_files, has_cas);
            self.warn_of_failures(&refusals);
        }
        for system in needs.pairs.systems() {
            let pair_in_want = |bias_files: &[ProductFile]| {
                let mut with_these = at_hand.clone();
                with_these.biases.files = bias_files.to_vec();
                let biases = self.load_biases(&with_these, needs);
                estimate::pair_in_want_of_biases(day, needs, &biases.products(), system)
            };
            // Of several pairs that are named, each may need other files.
            let mut sought = Vec::new();
            while let Some(pair) = pair_in_want(bias_files)
                && !sought.contains(&pair)
            {
                sought.push(pair);
                let candidates = addresses::biases(self.date, pair);
                let refusals =
                    self.add_until(&candidates, bias_files, |files| pair_in_want(files) != Some(pair));
                // A pair that can go without P1-C1, or with own biases, shows that in its row.
                let is_refused = needs.satellite_biases == SatelliteBiases::Published
                    && pair_in_want(bias_files) == Some(pair)
                    && !pair.is_gps_l1_l2();
                if let Some(failure) =
                    self.conclude(Feed::Biases(system), Role::Biases, &refusals, is_refused)
                {
                    failures.0.insert((Role::Biases, system), failure);
                }
            }
        }
    }

    fn load_biases<'f>(&self, files: &'f ProductFiles, needs: &ProductNeeds) -> DayBiases<'f> {
        let broadcast_systems = match needs.satellite_biases {
            SatelliteBiases::Broadcast => needs.pairs.systems(),
            _ => Vec::new(),
        };
        DayBiases::load(files, self.date, &broadcast_systems, self.cache)
    }

    /// Adds one candidate after another to `files`, until they are enough. Gives why each that was tried could not be had.
    fn add_until(
        &self,
        candidates: &[Wanted],
        files: &mut Vec<ProductFile>,
        is_enough: impl Fn(&[ProductFile]) -> bool,
    ) -> Vec<Unavailable> {
        let mut refusals = Vec::new();
        for wanted in candidates {
            if is_enough(files) {
                break;
            }
            match self.downloader.product(wanted, self.date, CacheCheck::Whole) {
                Ok(file) if files.iter().any(|known| known.file.source == file.file.source) => {}
                Ok(file) => files.push(file),
                Err(why) => refusals.push(why),
            }
        }
        refusals
    }

    /// Notes how a search ended. One that was in vain gives its failure. After any other, failed downloads are only warned of.
    fn conclude(
        &self,
        feed: Feed,
        role: Role,
        refusals: &[Unavailable],
        is_in_vain: bool,
    ) -> Option<Failure> {
        self.downloader.watch.note(feed, self.date, !is_in_vain);
        if is_in_vain && !refusals.is_empty() {
            return Some(unavailable::failure(refusals, role, self.date));
        }
        self.warn_of_failures(refusals);
        None
    }

    fn warn_of_failures(&self, refusals: &[Unavailable]) {
        for refusal in refusals {
            if let Unavailable::Failed(message) = refusal {
                self.downloader.watch.warn(message.clone());
            }
        }
    }
}
