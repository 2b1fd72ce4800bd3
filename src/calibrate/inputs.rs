//! The products of a day that is calibrated, and the fingerprint of all that its TEC is made from.

use xxhash_rust::xxh64::xxh64;

use super::Calibrator;
use crate::batch::Job;
use crate::biases::MAX_CARRIED_DAYS;
use crate::catalog::Failure;
use crate::catalog::day_biases::DayBiases;
use crate::catalog::product_finder::ProductFiles;
use crate::catalog::reading::ReadDay;
use crate::download::CacheCheck;
use crate::estimate::{self, SatelliteBiases, Settings};
use crate::gnss::StationDate;
use crate::results::Fingerprint;
use crate::solve::estimation::require_products;

impl Calibrator<'_> {
    /// Those of `--dcb` come first, so that they set the datum. Named files of nearby days come last.
    fn at_hand(&self, id: StationDate, job: &Job) -> ProductFiles {
        let mut files = self.context.finder.find(id, &job.files_of(id.date));
        for (found, own) in [&mut files.maps, &mut files.biases].into_iter().zip(self.source.files(id.date)) {
            found.admit_nearby(id.date, MAX_CARRIED_DAYS);
            found.files.retain(|file| own.files.iter().all(|own| own.file.source != file.file.source));
            found.files.splice(0..0, own.files);
        }
        files
    }

    /// It needs no observations to be read.
    pub(super) fn fingerprint_of_day(&self, id: StationDate, job: &Job) -> Fingerprint {
        let (observations, products) = (job.files_of(id.date), self.at_hand(id, job));
        let files = observations.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let of_files = Fingerprint::of(self.context.settings, files);
        let mut claims: Vec<_> = observations.iter().map(|file| &file.claimed).collect();
        claims.dedup();
        let digests: String =
            claims.into_iter().map(|claimed| self.source.digest(claimed, id.date)).collect();
        Fingerprint {
            inputs: xxh64(format!("{} {digests}", self.shell_km).as_bytes(), of_files.inputs),
            ..of_files
        }
    }

    /// With what the archives can add.
    pub(super) fn products(
        &self,
        id: StationDate,
        job: &Job,
        read: &ReadDay,
        settings: &Settings,
        warnings: &mut Vec<String>,
    ) -> Result<ProductFiles, Failure> {
        let (mut files, day) = (self.at_hand(id, job), &read.observations);
        let fetch_failures = self.context.fetcher(id.date).map(|fetcher| {
            let nearby = [&mut files.maps, &mut files.biases].map(|found| {
                found.files.extract_if(.., |file| !file.days.contains(id.date)).collect::<Vec<_>>()
            });
            let lacks_biases = |files: &ProductFiles| {
                let biases = DayBiases::load(files, id.date, &[], &self.context.cache);
                let products = biases.products();
                let lacks =
                    |system| estimate::pair_in_want_of_biases(day, settings, &products, system).is_some();
                settings.pairs.systems().into_iter().any(lacks)
            };
            // Most DCBs are on the datum of CODE's map, and for the early years only the map has P1-P2.
            if lacks_biases(&files) && files.maps.files.is_empty() && nearby[0].is_empty() {
                let missing = fetcher.add_map(&mut files.maps.files, CacheCheck::Whole).err();
                warnings.extend(
                    missing
                        .filter(|why| !why.is_pending)
                        .map(|_| "CODE's map could not be fetched for its satellite biases.".into()),
                );
            }
            let fetch_failures = fetcher.complete(day, settings, &mut files);
            if lacks_biases(&files) {
                let mut broadcast = settings.clone();
                broadcast.options.satellite_biases = SatelliteBiases::Broadcast;
                fetcher.complete(day, &broadcast, &mut files);
            }
            [&mut files.maps, &mut files.biases]
                .into_iter()
                .zip(nearby)
                .for_each(|(found, nearby)| found.files.extend(nearby));
            fetch_failures
        });
        if files.orbits.files.is_empty() {
            require_products(self.context.finder.inputs, settings, read, &files, fetch_failures.as_ref())?;
        }
        for found in [&files.maps, &files.biases].into_iter().filter(|found| found.files.is_empty()) {
            warnings.extend(found.of_other_days.first().map(|file| {
                format!(
                    "passed over {}: it is for {}, over {MAX_CARRIED_DAYS} days away.",
                    file.file.source, file.days
                )
            }));
        }
        warnings.extend(files.passed_over());
        Ok(files)
    }
}
