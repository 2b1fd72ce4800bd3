//! Reads and solves one station's days.

use std::sync::Arc;

use super::fetch::Wants;
use super::job::Worker;
use super::plan::Job;
use super::solving::Loaded;
use super::{Basis, Outcome};
use crate::catalog::inspect::{OVERLAP_S, ObservationFile};
use crate::catalog::names::Role;
use crate::catalog::products::ProductFiles;
use crate::catalog::reading::{DayReader, ReadDay};
use crate::catalog::{Failure, Inputs, missing, observation_choice};
use crate::download::Scrutiny;
use crate::estimate::tec::DayOfTec;
use crate::estimate::{self, BiasProducts, Flag, Refusal, SatelliteBiases, Settings, Shortfall, StationDay};
use crate::formats::FileError;
use crate::gnss::{DAY_S, HOUR_S, Pair, StationDate, System};

const OR_DOWNLOAD: &str = " Or use --download.";

/// `files` are those of the job that one station recorded.
pub fn compute(worker: &Worker, job: &Job, files: &[ObservationFile]) -> Vec<Outcome> {
    let mut chosen = files.to_vec();
    let conflicts = observation_choice::drop_outranked(&mut chosen);
    let mut reader = DayReader::new(&chosen, worker.settings.pairs.selection());
    let (mut has_all_signals, mut has_real_day) = (false, false);
    let mut outcomes: Vec<Outcome> = Vec::new();
    while let Some(date) = reader.next_date() {
        let id = StationDate { date, ..job.first };
        let mut read = reader.read(date);
        if !has_all_signals
            && read.condemned.is_none()
            && worker.settings.pairs.needs_all_signals(&read.observations)
        {
            (reader, has_all_signals) = (DayReader::new(&chosen, Arc::new(|_, _| true)), true);
            while let Some(earlier) = reader.next_date().filter(|&next| next < date) {
                reader.read(earlier);
            }
            read = reader.read(date);
        }
        if let Some((file, error)) = &read.condemned {
            withdraw(worker, &mut outcomes, file, error);
        }
        let hours = read.observations.hours();
        let next_day_has_more = reader.is_within_a_file()
            && read.files.iter().all(|file| file.first_time - read.observations.start > DAY_S - OVERLAP_S);
        let is_fringe = hours * HOUR_S <= OVERLAP_S
            && (next_day_has_more || chosen.iter().all(|file| file.days.first != date));
        // A fringe is passed over only beside a real day, or a short file could come to nothing in silence.
        has_real_day |= !is_fringe;
        if is_fringe && (has_real_day || next_day_has_more) {
            // Damage just after midnight still tells that later days are missing.
            if let Some(last) = outcomes.last_mut() {
                last.warnings.extend(read.damage.iter().map(ToString::to_string));
            }
            continue;
        }
        if let Some(yesterday) =
            outcomes.last_mut().filter(|outcome| outcome.id.date.succ_opt() == Some(date))
        {
            for solution in &mut yesterday.solutions {
                solution.fingerprint.continues = true;
            }
        }
        if date > worker.dates.last {
            break;
        } else if worker.is_ours(id, job) {
            let mut outcome = solve(worker, job, id, &read);
            outcome.warnings.extend(observation_choice::twins_left_out(files, &read.files, date));
            outcomes.push(outcome);
            worker.release_products(date);
        }
    }
    for (file, error) in reader.abandon() {
        withdraw(worker, &mut outcomes, file, &error);
    }
    if let Some(first) = outcomes.first_mut() {
        first.failures.extend(conflicts.into_iter().map(Failure::from));
    }
    outcomes
}

/// A checksum at a file's end can condemn days that were solved before it was reached.
fn withdraw(worker: &Worker, outcomes: &mut [Outcome], file: &ObservationFile, error: &FileError) {
    let name = file.file.source.name();
    for outcome in outcomes {
        if let Some(solution) =
            outcome.solutions.iter().find(|solution| solution.observation_files.contains(&name))
        {
            for sink in worker.sinks {
                sink.remove(solution.id, &solution.identity);
            }
            *outcome = Outcome::failed(outcome.id, error.clone().into());
        }
    }
}

fn solve(worker: &Worker, job: &Job, id: StationDate, read: &ReadDay) -> Outcome {
    let condemnation = read.condemned.as_ref().map(|(_, error)| error);
    if let Some(error) = condemnation.or(read.damage.first().filter(|_| read.files.is_empty())) {
        return Outcome::failed(id, error.clone().into());
    }
    let mut outcome = Outcome::new(id);
    outcome.warnings = read.warnings();
    if let Err(failure) = try_solve(worker, job, read, &mut outcome) {
        outcome.failures.push(failure);
    } else if outcome.solutions.is_empty() && outcome.failures.is_empty() {
        outcome
            .failures
            .push(Failure::new("no pair of signals could be estimated. Run with --verbose to see why."));
    }
    outcome
}

fn try_solve(worker: &Worker, job: &Job, read: &ReadDay, outcome: &mut Outcome) -> Result<(), Failure> {
    let id = outcome.id;
    let settings =
        Settings { pairs: worker.settings.pairs.for_day(&read.observations), ..worker.settings.clone() };
    if settings.pairs != worker.settings.pairs && read.observations.tracks(System::Gps).next().is_some() {
        outcome.warnings.push(format!(
            "the GPS observations are single-frequency, so {} is estimated instead.",
            settings.pairs.required[0]
        ));
    }
    let (mut products, fingerprint) = worker.match_products(id, job, Scrutiny::Whole)?;
    let wants =
        worker.supply(id.date).map(|supply| supply.complete(&read.observations, &settings, &mut products));
    require_products(worker.finder.inputs, &settings, read, &products, wants.as_ref())?;
    for (_, found) in products.by_role() {
        outcome.warnings.extend(found.problems.iter().map(|problem| format!("passed over {problem}")));
    }
    let mut tec = (!worker.sinks.is_empty()).then(DayOfTec::default);
    let loaded = Loaded::new(id, read, &products, &settings, &worker.cache, &mut outcome.warnings)?;
    for refusal in loaded.solve(outcome, tec.as_mut()) {
        if refusal.is_required {
            outcome.failures.push(explain(&refusal, wants.as_ref()));
        } else {
            outcome.details.push(format!("left out: {refusal}"));
        }
    }
    if !worker.finder.inputs.biases.is_empty()
        && outcome.solutions.iter().any(|solution| solution.estimate.flags.contains(&Flag::NoP1C1))
    {
        outcome
            .warnings
            .push("--bias has no P1-C1 biases for this day, so the estimate goes without (no_p1c1).".into());
    }
    let basis = Arc::new(basis(worker.finder.inputs, job, read, &products));
    for solution in &mut outcome.solutions {
        (solution.fingerprint, solution.basis) = (fingerprint, Arc::clone(&basis));
    }
    // The files of a day must stay those of its rows.
    let is_stored = !outcome.solutions.is_empty()
        && !outcome.solutions.iter().any(|solution| worker.ledger.would_refuse(solution));
    if let Some(tec) = tec.filter(|_| is_stored) {
        for sink in worker.sinks {
            if let Err(error) = sink.write(&outcome.solutions, &tec) {
                outcome.failures.push(error.into());
            }
        }
    }
    Ok(())
}

/// `wants` is `None` if nothing may be downloaded.
fn require_products(
    inputs: &Inputs,
    settings: &Settings,
    read: &ReadDay,
    products: &ProductFiles,
    wants: Option<&Wants>,
) -> Result<(), Failure> {
    let mut roles = missing::roles(products, inputs, settings.recipe.needs_map());
    if !roles.is_empty()
        && products.biases.files.is_empty()
        && needs_a_bias_file(&read.observations, settings)
    {
        roles.push(Role::Biases);
    }
    // With no observations that were asked for, no product was sought, and the estimator says what is wrong.
    let Some(file) = read.files.first().filter(|_| !roles.is_empty()) else { return Ok(()) };
    let message = missing::message(&roles, products, inputs, file, read.date);
    match wants.map(|wants| wants.iter().find(|((role, _), _)| roles.contains(role))) {
        None => Err(Failure::new(message + OR_DOWNLOAD)),
        Some(Some((_, failure))) => Err(failure.clone()),
        Some(None) => Err(Failure::new(message)),
    }
}

/// Whether a pair is asked for that the DCB block of a map does not have.
fn needs_a_bias_file(day: &StationDay, settings: &Settings) -> bool {
    let pair = estimate::pair_in_want_of_biases(day, settings, &BiasProducts::new(&[], []), System::Gps);
    let goes_beyond_a_map = settings.pairs.required != [System::Gps]
        || pair.is_some_and(|pair| Some(estimate::as_listed(pair)) != Pair::p1_p2(System::Gps));
    goes_beyond_a_map && settings.recipe.satellite_biases == SatelliteBiases::Published
}

/// Adds what a download could do, or why it did not.
fn explain(refusal: &Refusal, wants: Option<&Wants>) -> Failure {
    let (role, system) = match refusal.cause {
        Shortfall::NoBiases(pair) => (Role::Biases, Some(pair.system)),
        Shortfall::NoOrbits | Shortfall::NoOrbitsAtAll => {
            (Role::Orbits, refusal.pair.map(|pair| pair.system))
        }
        _ => return Failure::new(refusal.to_string()),
    };
    let Some(wants) = wants else { return Failure::new(format!("{refusal}{OR_DOWNLOAD}")) };
    match wants.iter().find(|((wanted, of), _)| *wanted == role && system.is_none_or(|system| system == *of))
    {
        Some((_, failure)) => {
            Failure { message: format!("{refusal} The archives were asked; {}", failure.message), ..*failure }
        }
        None => Failure::new(refusal.to_string()),
    }
}

fn basis(inputs: &Inputs, job: &Job, read: &ReadDay, products: &ProductFiles) -> Basis {
    let mut named_roles = Vec::new();
    if read.files.iter().all(|file| file.is_named) {
        named_roles.push(Role::Observations);
    }
    named_roles.extend(
        [Role::Map, Role::Orbits, Role::Biases].into_iter().filter(|&role| inputs.names_only_files(role)),
    );
    let products =
        products.by_role().into_iter().flat_map(|(_, found)| &found.files).map(|product| &product.file);
    let of_day =
        job.files.iter().filter(|file| file.days.contains(read.date)).chain(read.files.iter().copied());
    let found = of_day.map(|file| &file.file).chain(products);
    Basis { named_roles, found_files: found.map(|file| file.source.name()).collect() }
}
