//! The product files of a day that is calibrated, and the fingerprint of all that its TEC is made from.

use chrono::NaiveDate;

use super::TecMaker;
use crate::commands::walk::{FetchFailures, Fetcher, Job, require_products};
use crate::compute::biases::MAX_CARRIED_DAYS;
use crate::compute::estimate::{self, ProductNeeds, SatelliteBiases};
use crate::compute::measure::StationDay;
use crate::gnss::{Identity, StationDate};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::day_biases::DayBiases;
use crate::inputs::catalog::found_products::ProductFiles;
use crate::inputs::catalog::product_file::ProductFile;
use crate::inputs::catalog::product_index::Found;
use crate::inputs::catalog::reading::ReadDay;
use crate::inputs::download::CacheCheck;
use crate::store::Fingerprint;

impl TecMaker<'_> {
    /// Covers the settings, the day's files at hand, and the DCBs that `--dcb` gives for it. No observations are read.
    pub(super) fn fingerprint_of_day(&self, id: StationDate, job: &Job) -> Fingerprint {
        let observations = job.files_of(id.date);
        let products = self.files_at_hand(id, job);
        let files = observations.iter().map(|file| &file.file).chain(products.deciding_files(id));
        let mut stations: Vec<&Identity> = observations.iter().map(|file| &file.claimed).collect();
        stations.dedup();
        let ProductNeeds { pairs, satellite_biases, .. } = &self.context.needs;
        let digest = |station| self.source.digest(station, id.date, self.basis(), &pairs.systems());
        let dcbs: String = stations.into_iter().map(digest).collect();
        Fingerprint::of(&self.options.spell_out(pairs, *satellite_biases), files)
            .with_input(&format!("{} {dcbs}", self.options.shell_km))
    }

    /// The files at hand, with what the archives can add. Fails if the day has no orbits.
    pub(super) fn product_files(
        &self,
        id: StationDate,
        job: &Job,
        read: &ReadDay,
        needs: &ProductNeeds,
        warnings: &mut Vec<String>,
    ) -> Result<ProductFiles, Failure> {
        let mut files = self.files_at_hand(id, job);
        let fetch_failures = self
            .context
            .fetcher(id.date)
            .map(|fetcher| download(&fetcher, &read.observations, needs, &mut files, warnings));
        if files.orbits.files.is_empty() {
            require_products(self.context.finder.inputs, needs, read, &files, fetch_failures.as_ref())?;
        }
        for found in [&files.maps, &files.biases] {
            if found.files.is_empty()
                && let Some(nearest) = found.of_other_days.first()
            {
                warnings.push(format!(
                    "passed over {}: it is for {}, over {MAX_CARRIED_DAYS} days away.",
                    nearest.file.source, nearest.days
                ));
            }
        }
        warnings.extend(files.passed_over());
        Ok(files)
    }

    /// The maps and bias files of `--dcb` come first, so that they set the datum. Named files of nearby days come last.
    fn files_at_hand(&self, id: StationDate, job: &Job) -> ProductFiles {
        let mut files = self.context.finder.find(id, &job.files_of(id.date));
        files.maps.admit_nearby(id.date, MAX_CARRIED_DAYS);
        files.biases.admit_nearby(id.date, MAX_CARRIED_DAYS);
        let of_source = self.source.files(id.date);
        put_first(of_source.maps.files, &mut files.maps.files);
        put_first(of_source.biases.files, &mut files.biases.files);
        files
    }
}

fn put_first(first: Vec<ProductFile>, files: &mut Vec<ProductFile>) {
    files.retain(|file| first.iter().all(|other| other.file.source != file.file.source));
    files.splice(0..0, first);
}

/// Adds to `files` the day's own satellite biases, or failing those a navigation file, and the orbits that it lacks.
fn download(
    fetcher: &Fetcher,
    day: &StationDay,
    needs: &ProductNeeds,
    files: &mut ProductFiles,
    warnings: &mut Vec<String>,
) -> FetchFailures {
    // A bias of another day serves only if its PRN has stayed with one vehicle.
    fetcher.add_metadata(&mut files.antennas.files);

    // Files of nearby days are set aside, or they would keep the day's own from being fetched.
    let nearby_maps = take_other_days(&mut files.maps, fetcher.date);
    let nearby_biases = take_other_days(&mut files.biases, fetcher.date);

    // Most DCBs are on the datum of CODE's map, and for the early years only the map has P1-P2.
    if lacks_biases(fetcher, day, needs, files)
        && files.maps.files.is_empty()
        && nearby_maps.is_empty()
        && let Err(failure) = fetcher.add_map(&mut files.maps.files, CacheCheck::Whole)
        && !failure.is_pending
    {
        warnings.push("CODE's map could not be fetched for its satellite biases.".into());
    }
    let failures = fetcher.complete(day, needs, files);
    if lacks_biases(fetcher, day, needs, files) {
        let mut with_broadcast = needs.clone();
        with_broadcast.satellite_biases = SatelliteBiases::Broadcast;
        fetcher.complete(day, &with_broadcast, files);
    }

    files.maps.files.extend(nearby_maps);
    files.biases.files.extend(nearby_biases);
    failures
}

fn take_other_days(found: &mut Found, date: NaiveDate) -> Vec<ProductFile> {
    found.files.extract_if(.., |file| !file.days.contains(date)).collect()
}

fn lacks_biases(fetcher: &Fetcher, day: &StationDay, needs: &ProductNeeds, files: &ProductFiles) -> bool {
    let biases = DayBiases::load(files, fetcher.date, &[], fetcher.cache);
    let products = biases.products();
    let mut systems = needs.pairs.systems().into_iter();
    systems.any(|system| estimate::pair_in_want_of_biases(day, needs, &products, system).is_some())
}
