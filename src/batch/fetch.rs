//! Downloads what the catalog lacks for a station-day, and no more than its observations need.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::biases::ANTEX_LIFE;
use crate::catalog::day_biases::DayBiases;
use crate::catalog::inspect::ProductFile;
use crate::catalog::names::Role;
use crate::catalog::product_cache::ProductCache;
use crate::catalog::product_finder::ProductFiles;
use crate::catalog::{Failure, orbit_choice};
use crate::download::addresses::{self, Archive, Wanted};
use crate::download::unavailable::{self, Unavailable};
use crate::download::{CacheCheck, Downloader, Feed};
use crate::estimate::{self, SatelliteBiases, Settings};
use crate::formats::ionex::Latency;
use crate::gnss::{Centre, System};
use crate::measure::{StationDay, TOLERATED_LOSS};

/// Why the archives could not give a system's orbits or biases.
pub type FetchFailures = BTreeMap<(Role, System), Failure>;

pub struct Fetcher<'a> {
    pub downloader: &'a Downloader,
    pub cache: &'a ProductCache,
    pub date: NaiveDate,
}

impl Fetcher<'_> {
    /// Puts CODE's final map first, or its rapid one until that is out, unless `maps` begin with a final one.
    pub fn add_map(&self, maps: &mut Vec<ProductFile>, cache_check: CacheCheck) -> Result<(), Failure> {
        let (date, watch) = (self.date, &self.downloader.watch);
        let at_hand = maps.first().map(|map| map.latency);
        if at_hand == Some(Latency::Final) {
            return Ok(());
        }
        let mut tried = Vec::new();
        let mut get = |wanted: Wanted| {
            self.downloader.product(&wanted, date, cache_check).map_err(|why| tried.push(why)).ok()
        };
        let final_map = get(addresses::final_map(date));
        let has_final = final_map.is_some();
        let better = final_map
            .or_else(|| addresses::rapid_map(date).filter(|_| at_hand != Some(Latency::Rapid)).and_then(get));
        maps.splice(0..0, better);
        watch.note(Feed::FinalMaps, date, has_final);
        watch.note(Feed::Maps, date, !maps.is_empty());
        if !has_final {
            let failure = unavailable::failure(&tried, Role::Map, date);
            match maps.first() {
                None => {
                    return Err(Failure {
                        message: failure.message + " Or use --method local, which needs no map.",
                        ..failure
                    });
                }
                Some(_) if failure.is_pending => {}
                Some(map) => watch.warn(format!(
                    "{date}: {} is used for want of a better map: {}",
                    map.file.source.name(),
                    failure.message
                )),
            }
        }
        Ok(())
    }

    /// Adds the orbits and biases that the day's observations need.
    pub fn complete(&self, day: &StationDay, settings: &Settings, files: &mut ProductFiles) -> FetchFailures {
        let (mut systems, mut fetch_failures) = (settings.pairs.systems(), FetchFailures::new());
        // QZSS cannot position a station alone, nor show its ionosphere.
        if systems == [System::Qzss] || (systems.contains(&System::Qzss) && !settings.options.needs_map()) {
            systems.push(System::Gps);
        }
        for system in systems {
            fetch_failures.extend(
                self.add_orbits(day, system, &mut files.orbits.files)
                    .map(|failure| ((Role::Orbits, system), failure)),
            );
        }
        if settings.options.satellite_biases == SatelliteBiases::Broadcast {
            settings
                .pairs
                .systems()
                .into_iter()
                .for_each(|system| self.add_navigation(system, &mut files.orbits.files));
        }
        self.add_biases(day, settings, files, &mut fetch_failures);
        self.add_antennas(day, settings, files);
        fetch_failures
    }

    /// Adds files until a system's observations are covered. Gives the failure if there are then none for it.
    pub fn add_orbits(
        &self,
        day: &StationDay,
        system: System,
        orbits: &mut Vec<ProductFile>,
    ) -> Option<Failure> {
        let uncovered_share = |orbits: &[ProductFile]| {
            orbit_choice::choose(day, system, orbits, self.cache).map_or(1.0, |chosen| chosen.uncovered_share)
        };
        let mut candidates = addresses::orbits(self.date, system);
        candidates.sort_by_key(|wanted| !self.downloader.is_cached(wanted));
        let tried =
            self.add_until(&candidates, orbits, |orbits| uncovered_share(orbits) <= TOLERATED_LOSS)?;
        let has_none = uncovered_share(orbits) == 1.0;
        self.conclude(Feed::Orbits(system), Role::Orbits, &tried, has_none)
    }

    fn load<'f>(&self, files: &'f ProductFiles, settings: &Settings) -> DayBiases<'f> {
        let is_broadcast = settings.options.satellite_biases == SatelliteBiases::Broadcast;
        DayBiases::load(
            files,
            self.date,
            &if is_broadcast { settings.pairs.systems() } else { Vec::new() },
            self.cache,
        )
    }

    /// Precise orbits have no group delays.
    fn add_navigation(&self, system: System, orbits: &mut Vec<ProductFile>) {
        let has_delays = |file: &ProductFile| {
            let loaded = self.cache.orbits(file, self.date, system);
            loaded.is_ok_and(|orbits| {
                orbits
                    .product
                    .as_broadcast()
                    .is_some_and(|records| records.group_delays_s(system).count() > 0)
            })
        };
        let mut candidates = addresses::orbits(self.date, system);
        candidates.retain(|wanted| wanted.archive == Archive::Bkg);
        let is_enough = |files: &[ProductFile]| files.iter().any(has_delays);
        self.warn_of_failures(&self.add_until(&candidates, orbits, is_enough).unwrap_or_default());
    }

    /// Adds the cached ANTEX file if the day needs one, and the archive's if that is damaged or too old for the day.
    fn add_antennas(&self, day: &StationDay, settings: &Settings, files: &mut ProductFiles) {
        let needs_more = |files: &ProductFiles| {
            estimate::needs_antex(day, settings, &self.load(files, settings).products())
        };
        if !needs_more(files) {
            return;
        }
        let cached = self
            .downloader
            .cached_antex()
            .and_then(|file| Some((self.cache.antennas(&file).ok()?.released, file)));
        let released = cached.as_ref().map(|&(released, _)| released);
        files.antennas.files.extend(cached.map(|(_, file)| file));
        // A file from well after the day has all that there will ever be for it.
        if released.is_none_or(|released| released < self.date + ANTEX_LIFE && needs_more(files)) {
            match self.downloader.fresh_antex(self.date, released.is_some()) {
                Ok(fresh) => drop(
                    files
                        .antennas
                        .files
                        .splice(files.antennas.files.len() - usize::from(released.is_some()).., [fresh]),
                ),
                Err(why) => self
                    .downloader
                    .watch
                    .warn(unavailable::failure(&[why], Role::Antennas, NaiveDate::MIN).message),
            }
        }
    }

    /// Adds files until no pair that is asked for lacks satellite biases.
    fn add_biases(
        &self,
        day: &StationDay,
        settings: &Settings,
        files: &mut ProductFiles,
        fetch_failures: &mut FetchFailures,
    ) {
        let at_hand = files.clone();
        let biases = &mut files.biases.files;
        if settings.pairs.all_pairs && settings.options.satellite_biases != SatelliteBiases::Own {
            let has_cas = |files: &[ProductFile]| files.iter().any(|file| file.centre == Centre::Cas);
            self.warn_of_failures(
                &self
                    .add_until(&[addresses::multi_gnss_biases(self.date)], biases, has_cas)
                    .unwrap_or_default(),
            );
        }
        for system in settings.pairs.systems() {
            let pair_in_want = |files: &[ProductFile]| {
                let mut with_these = at_hand.clone();
                with_these.biases.files = files.to_vec();
                let loaded = self.load(&with_these, settings);
                estimate::pair_in_want_of_biases(day, settings, &loaded.products(), system)
            };
            // Of several pairs that are named, each may need other files.
            let mut sought = Vec::new();
            while let Some(pair) = pair_in_want(biases).filter(|pair| !sought.contains(pair)) {
                sought.push(pair);
                let candidates = addresses::biases(self.date, pair);
                let tried = self
                    .add_until(&candidates, biases, |files| pair_in_want(files) != Some(pair))
                    .unwrap_or_default();
                // A pair that can go without P1-C1, or with own biases, shows that in its row.
                let is_refused = settings.options.satellite_biases == SatelliteBiases::Published
                    && pair_in_want(biases) == Some(pair)
                    && !pair.is_gps_l1_l2();
                fetch_failures.extend(
                    self.conclude(Feed::Biases(system), Role::Biases, &tried, is_refused)
                        .map(|failure| ((Role::Biases, system), failure)),
                );
            }
        }
    }

    /// Gives why each candidate that was tried could not be had, or `None` if none was needed.
    fn add_until(
        &self,
        candidates: &[Wanted],
        files: &mut Vec<ProductFile>,
        is_enough: impl Fn(&[ProductFile]) -> bool,
    ) -> Option<Vec<Unavailable>> {
        let mut tried = None;
        for wanted in candidates {
            if is_enough(files) {
                break;
            }
            let tried = tried.get_or_insert_with(Vec::new);
            match self.downloader.product(wanted, self.date, CacheCheck::Whole) {
                Ok(file) if files.iter().all(|known| known.file.source != file.file.source) => {
                    files.push(file)
                }
                Ok(_) => {}
                Err(unavailable) => tried.push(unavailable),
            }
        }
        tried
    }

    fn conclude(&self, feed: Feed, role: Role, tried: &[Unavailable], is_in_vain: bool) -> Option<Failure> {
        self.downloader.watch.note(feed, self.date, !is_in_vain);
        if is_in_vain && !tried.is_empty() {
            return Some(unavailable::failure(tried, role, self.date));
        }
        self.warn_of_failures(tried);
        None
    }

    fn warn_of_failures(&self, tried: &[Unavailable]) {
        for unavailable in tried {
            if let Unavailable::Failed(message) = unavailable {
                self.downloader.watch.warn(message.clone());
            }
        }
    }
}
