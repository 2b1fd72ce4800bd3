//! One station-day's way from its observations, by its products, to its rows and files.

use std::sync::Arc;

use super::folders::DayExtras;
use super::record::DaySources;
use super::{DayRows, RowMaker};
use crate::commands::walk::{self, Computed, DayProducts, DueDay, FetchFailures, OR_DOWNLOAD, Output};
use crate::compute::estimate::{DayArcs, DayNotes, Method, NoEstimate, Refusal, Solver};
use crate::compute::network::Member;
use crate::gnss::{Flag, System};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::file_names::Role;

use crate::inputs::download::CacheCheck;

impl RowMaker<'_> {
    /// A pair that gives no estimate adds its failure to `messages`.
    pub(super) fn estimate(&self, DueDay { id, job, read, messages }: DueDay) -> Computed<DayRows> {
        let context = self.context;
        let inputs = context.finder.inputs;

        // 1. Choose the method, and the system: GPS, unless others were asked for or the day has no GPS pair.
        let first = self.first_products(id, job, CacheCheck::Whole)?;
        let fingerprint = first.fingerprint(id, job);
        if let Some(failure) = first.map_failure.filter(|failure| !failure.is_pending) {
            messages.warnings.push(format!("it is estimated with no map: {}", failure.message));
        }
        let mut needs = first.settings.needs().for_day(&read.observations);
        let has_gps = read.observations.tracks(System::Gps).next().is_some();
        if needs.pairs.is_default && needs.pairs != first.settings.pairs && has_gps {
            let system = needs.pairs.required[0];
            messages.warnings.push(format!(
                "the GPS observations are single-frequency, so {system} is estimated instead."
            ));
        }

        // 2. Download what else is missing, and read the day's products.
        let mut files = first.files;
        let fetch_failures =
            context.fetcher(id.date).map(|fetcher| fetcher.complete(&read.observations, &needs, &mut files));
        walk::require_products(inputs, &needs, read, &files, fetch_failures.as_ref())?;
        messages.warnings.extend(files.passed_over());
        let products = DayProducts::load(read, &files, &needs, &context.cache, &mut messages.warnings)?;
        // Orbits that are still to come keep their system, so that the day is tried again.
        let dropped = needs.pairs.keep_found(|system| {
            let failure =
                fetch_failures.as_ref().and_then(|failures| failures.find(&[Role::Orbits], Some(system)));
            products.has_orbits(system) || failure.is_some_and(|failure| failure.is_pending)
        });
        messages.warnings.extend(walk::warning_of_no_orbits(&dropped));

        // 3. Estimate each pair, and make its record. While its arcs are in hand, take what `--tec`, `--plot` and a network need.
        let options = first.settings.options;
        let (in_memory, mut notes) = (products.without_files(), DayNotes::default());
        let (mut records, mut extras, mut member) = (Vec::new(), DayExtras::default(), Member::default());
        if let Some(mut of_day) = DayArcs::new(&read.observations, &in_memory, &needs, &options, &mut notes) {
            let available = Arc::new(walk::available_files(inputs, job, read, &files));
            let solver = Solver::new(&mut of_day, &mut read.observations);
            while let Some(arcs) = of_day.next_pair(&mut read.observations) {
                let Some(solved) = solver.estimate(&read.observations, &of_day, &arcs, &mut notes) else {
                    continue;
                };
                let sources = DaySources {
                    id,
                    read,
                    products: &products,
                    options,
                    conventions: &of_day.conventions,
                    fingerprint,
                    available: &available,
                };
                let record = sources.record(solved.estimate.clone());
                self.folders.gather(&solved, &record, &products.biases, &mut extras);
                if options.method == Method::Network {
                    member.add(&solved);
                }
                records.push(record);
            }
        }
        records.sort_by_key(|record| record.estimate.pair);

        // 4. Make a failure of each pair that was asked for and gave no estimate.
        if !records.is_empty() {
            notes.excuse_scarce_systems(&needs.pairs);
        }
        messages.warnings.extend(notes.warnings);
        messages.details = notes.details;
        for refusal in notes.refusals {
            if refusal.is_required {
                messages.failures.push(explain(&refusal, fetch_failures.as_ref()));
            } else {
                messages.details.push(format!("left out: {refusal}"));
            }
        }
        let Some(first) = records.first() else {
            if messages.failures.is_empty() {
                return Err(Failure::new(
                    "no pair of signals could be estimated. Run with --verbose to see why.",
                ));
            }
            return Ok(None);
        };
        let station = first.identity.clone();
        if records.iter().any(|record| record.flags.contains(&Flag::NoP1C1)) {
            messages.warnings.extend(inputs.warning_of_no_p1_c1());
        }

        // 5. Write the day's TEC and picture. If a better stored row will stay, the files that were made with it stay too,
        //    whole: the TEC of the day's other systems is then not renewed either.
        let mut written = None;
        if !self.folders.is_empty()
            && !records.iter().any(|record| self.stored_rows.reasons_to_refuse(record).is_some())
        {
            written = Some(self.folders.write(extras, &records, messages));
        }
        Ok(Some(Output { station, value: DayRows { records, member, written } }))
    }
}

/// Puts a refusal into words. If it is for want of a file, this adds what a download could do, or why it did not.
fn explain(refusal: &Refusal, fetch_failures: Option<&FetchFailures>) -> Failure {
    let (role, pair) = match refusal.cause {
        NoEstimate::NoBiases(pair) => (Role::Biases, Some(pair)),
        NoEstimate::NoOrbits | NoEstimate::NoOrbitsAtAll | NoEstimate::TooFewOrbits { .. } => {
            (Role::Orbits, refusal.pair)
        }
        _ => return Failure::new(refusal.to_string()),
    };
    let Some(fetch_failures) = fetch_failures else {
        return Failure::new(format!("{refusal}{OR_DOWNLOAD}"));
    };
    match fetch_failures.find(&[role], pair.map(|pair| pair.system)) {
        Some(failure) => Failure {
            message: format!("{refusal} The archives were asked; {}", failure.message),
            is_pending: failure.is_pending,
        },
        None => Failure::new(refusal.to_string()),
    }
}
