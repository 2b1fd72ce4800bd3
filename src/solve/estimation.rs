//! One station-day's way from its observations, by its products, to its records and files.

use std::sync::Arc;

use crate::batch::fetch::FetchFailures;
use crate::batch::{Context, DayProducts, DayResult, Extras, Job, SolvedDay};
use crate::biases::BiasProducts;
use crate::catalog::names::Role;
use crate::catalog::product_finder::ProductFiles;
use crate::catalog::reading::ReadDay;
use crate::catalog::{Failure, Inputs, missing};
use crate::download::CacheCheck;
use crate::estimate::dcb_samples::DcbSamples;
use crate::estimate::{self, NoEstimate, Refusal, SatelliteBiases, Settings};
use crate::gnss::{Flag, Pair, StationDate, System};
use crate::measure::StationDay;
use crate::results::AvailableFiles;
use crate::tec::DayOfTec;

const OR_DOWNLOAD: &str = " Or use --download.";

pub fn solve(context: &Context, job: &Job, id: StationDate, read: &mut ReadDay) -> DayResult {
    if let Some(error) = read.fatal_error() {
        return DayResult::failed(id, error.clone().into());
    }
    let mut result = DayResult::new(id);
    result.warnings = read.warnings();
    if let Err(failure) = try_solve(context, job, read, &mut result) {
        result.failures.push(failure);
    } else if result.records.is_empty() && result.failures.is_empty() {
        result
            .failures
            .push(Failure::new("no pair of signals could be estimated. Run with --verbose to see why."));
    }
    result
}

fn try_solve(
    context: &Context,
    job: &Job,
    read: &mut ReadDay,
    result: &mut DayResult,
) -> Result<(), Failure> {
    let id = result.id;
    let settings =
        Settings { pairs: context.settings.pairs.for_day(&read.observations), ..context.settings.clone() };
    if settings.pairs != context.settings.pairs && read.observations.tracks(System::Gps).next().is_some() {
        result.warnings.push(format!(
            "the GPS observations are single-frequency, so {} is estimated instead.",
            settings.pairs.required[0]
        ));
    }
    let (mut products, fingerprint) = context.match_products(id, job, CacheCheck::Whole)?;
    let fetch_failures = context
        .fetcher(id.date)
        .map(|fetcher| fetcher.complete(&read.observations, &settings, &mut products));
    require_products(context.finder.inputs, &settings, read, &products, fetch_failures.as_ref())?;
    result.warnings.extend(products.passed_over());
    let loaded = DayProducts::new(id, read, &products, &settings, &context.cache, &mut result.warnings)?;
    let any = |need: fn(Extras) -> bool| context.outputs.iter().any(|output| need(output.needs()));
    let extras = Extras { tec: any(|e| e.tec), roti: any(|e| e.roti), dcb_samples: any(|e| e.dcb_samples) };
    let (mut tec, mut dcb_samples) = (DayOfTec::default(), Vec::new());
    let found =
        estimate::estimate_day(&mut read.observations, &loaded.products(), &settings, &mut |solved| {
            let pair = solved.estimate.pair;
            if extras.dcb_samples {
                dcb_samples.push(solved.dcb_samples());
            }
            if extras.tec && !pair.shares_frequency() && !tec.pairs().contains_key(&pair.system) {
                let arcs = super::tec::arcs(solved).into_iter();
                tec.arcs.extend(arcs.map(|arc| if extras.roti { arc.with_roti(&[]) } else { arc }));
            }
        });
    result.warnings.extend(found.warnings);
    result.details = found.details;
    let available = Arc::new(available(context.finder.inputs, job, read, &products));
    result.records = found
        .estimates
        .into_iter()
        .map(|estimate| loaded.record(read, estimate, &found.conventions, fingerprint, &available))
        .collect();
    for refusal in found.refusals {
        if refusal.is_required {
            result.failures.push(explain(&refusal, fetch_failures.as_ref()));
        } else {
            result.details.push(format!("left out: {refusal}"));
        }
    }
    if result.records.iter().any(|record| record.flags.contains(&Flag::NoP1C1)) {
        result.note_lack_of_p1_c1(context.finder.inputs);
    }
    write_outputs(context, tec, &dcb_samples, result);
    Ok(())
}

fn write_outputs(context: &Context, tec: DayOfTec, dcb_samples: &[DcbSamples], result: &mut DayResult) {
    let (records, stored) = (&result.records[..], context.stored_rows);
    // The files of a day must stay those of its rows.
    if context.outputs.is_empty()
        || records.is_empty()
        || records.iter().any(|record| stored.would_refuse(record))
    {
        return;
    }
    let pairs = tec.pairs();
    let of_files = |system: System| {
        let of_pair = records.iter().filter(|record| record.estimate.pair == pairs[&system]);
        of_pair
            .flat_map(|record| record.flags.difference(&record.estimate.flags))
            .copied()
            .filter(|flag| flag.bears_on_tec())
            .collect()
    };
    let mut other_systems = stored.systems(result.id, &records[0].identity);
    other_systems.retain(|system| !pairs.contains_key(system));
    let day = SolvedDay { records, tec: &tec.flagged(of_files), dcb_samples, other_systems };
    for output in context.outputs {
        match output.write(&day) {
            Ok(warnings) => result.warnings.extend(warnings),
            Err(error) => result.failures.push(error.into()),
        }
    }
}

/// `fetch_failures` is `None` if nothing may be downloaded.
pub fn require_products(
    inputs: &Inputs,
    settings: &Settings,
    read: &ReadDay,
    products: &ProductFiles,
    fetch_failures: Option<&FetchFailures>,
) -> Result<(), Failure> {
    let mut roles = missing::roles(products, inputs, settings.options.needs_map());
    if !roles.is_empty()
        && products.biases.files.is_empty()
        && needs_a_bias_file(&read.observations, settings)
    {
        roles.push(Role::Biases);
    }
    // With no observations that were asked for, no product was sought, and the estimator says what is wrong.
    let Some(file) = read.files.first().filter(|_| !roles.is_empty()) else { return Ok(()) };
    let message = missing::message(&roles, products, inputs, file, read.date);
    match fetch_failures
        .map(|fetch_failures| fetch_failures.iter().find(|((role, _), _)| roles.contains(role)))
    {
        None => Err(Failure::new(message + OR_DOWNLOAD)),
        Some(Some((_, failure))) => Err(failure.clone()),
        Some(None) => Err(Failure::new(message)),
    }
}

/// Whether a pair is asked for that the DCB block of a map does not have.
fn needs_a_bias_file(day: &StationDay, settings: &Settings) -> bool {
    let pair = estimate::pair_in_want_of_biases(day, settings, &BiasProducts::default(), System::Gps);
    let goes_beyond_a_map = settings.pairs.required != [System::Gps]
        || pair.is_some_and(|pair| Some(pair.as_listed()) != Pair::p1_p2(System::Gps));
    goes_beyond_a_map && settings.options.satellite_biases == SatelliteBiases::Published
}

/// Adds what a download could do, or why it did not.
fn explain(refusal: &Refusal, fetch_failures: Option<&FetchFailures>) -> Failure {
    let (role, system) = match refusal.cause {
        NoEstimate::NoBiases(pair) => (Role::Biases, Some(pair.system)),
        NoEstimate::NoOrbits | NoEstimate::NoOrbitsAtAll => {
            (Role::Orbits, refusal.pair.map(|pair| pair.system))
        }
        _ => return Failure::new(refusal.to_string()),
    };
    let Some(fetch_failures) = fetch_failures else { return Failure::new(format!("{refusal}{OR_DOWNLOAD}")) };
    match fetch_failures
        .iter()
        .find(|((wanted, of), _)| *wanted == role && system.is_none_or(|system| system == *of))
    {
        Some((_, failure)) => {
            Failure { message: format!("{refusal} The archives were asked; {}", failure.message), ..*failure }
        }
        None => Failure::new(refusal.to_string()),
    }
}

fn available(inputs: &Inputs, job: &Job, read: &ReadDay, products: &ProductFiles) -> AvailableFiles {
    let mut named_roles = Vec::new();
    if read.files.iter().all(|file| file.is_named) {
        named_roles.push(Role::Observations);
    }
    named_roles.extend(Role::PRODUCTS.into_iter().filter(|&role| inputs.names_only_files(role)));
    let products =
        products.by_role().into_iter().flat_map(|(_, found)| &found.files).map(|product| &product.file);
    let of_day =
        job.files.iter().filter(|file| file.days.contains(read.date)).chain(read.files.iter().copied());
    let found = of_day.map(|file| &file.file).chain(products);
    AvailableFiles { named_roles, found_files: found.map(|file| file.source.name()).collect() }
}
