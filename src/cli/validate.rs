//! Turns the flags into inputs and settings, or says what is wrong with the call.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use chrono::{NaiveDate, Utc};

use super::args::{MethodArgs, RunArgs};
use super::wildcards;
use crate::compute::estimate::{Method, Options, Settings};
use crate::formats::{FileError, container, writing};
use crate::gnss::DateRange;
use crate::inputs::catalog::{self, Inputs};
use crate::inputs::download::Downloader;
use crate::store::guard;

pub fn settings(run: &RunArgs, args: &MethodArgs) -> Result<Settings, String> {
    method_of_one_station(args.method)?;
    let usual = Options::of(args.method);
    Ok(Settings {
        options: Options {
            mask_deg: args.mask.unwrap_or(usual.mask_deg),
            mapping: args.mapping,
            interpolation: args.interpolation.unwrap_or(usual.interpolation),
            satellite_biases: args.satellite_biases.unwrap_or(usual.satellite_biases),
            ..usual
        },
        pairs: run.pair_choice(args.all_pairs),
    })
}

pub fn method_of_one_station(method: Method) -> Result<(), String> {
    if method == Method::Network {
        return Err("--method network only chooses among stored rows. To make them, run: dcbest network rinex/ --out net/".into());
    }
    Ok(())
}

pub fn pairs_of_two_frequencies(args: &RunArgs) -> Result<(), String> {
    match args.pair.iter().find(|pair| pair.shares_frequency()) {
        Some(pair) => Err(format!("{pair} is on one frequency, and TEC needs two. Choose another --pair.")),
        None => Ok(()),
    }
}

pub fn inputs(args: &RunArgs) -> Result<Inputs, String> {
    let given: Vec<PathBuf> = args.observations().cloned().collect();
    for (flag, paths) in [
        ("--obs", &given),
        ("--ionex", &args.ionex),
        ("--nav", &args.nav),
        ("--bias", &args.bias),
        ("--antex", &args.antex),
    ] {
        existing(flag, paths)?;
        for path in paths {
            container::take_in_if_pipe(path)
                .map_err(|error| format!("{flag} {}: {error}. Check what is piped in.", path.display()))?;
        }
    }
    let dates = dates(args.from, args.to)?;
    let dates = if given.is_empty() { dates_to_download(args, dates)? } else { dates };
    if !given.is_empty() && !args.network.archive.is_empty() {
        return Err("--archive is where observations are downloaded from, and files of them were given. Leave out one or the other.".into());
    }
    let mut stations = Vec::from_iter(args.station_names().iter().map(|name| name.station));
    stations.dedup();
    let mut observations = given;
    let stray_products = catalog::take_stray_products(&mut observations);
    Ok(Inputs {
        observations,
        stray_products,
        maps: args.ionex.clone(),
        orbits: args.nav.clone(),
        biases: args.bias.clone(),
        antennas: args.antex.clone(),
        dates,
        stations,
    })
}

pub fn dates(from: Option<NaiveDate>, to: Option<NaiveDate>) -> Result<DateRange, String> {
    let dates = DateRange { first: from.unwrap_or(NaiveDate::MIN), last: to.unwrap_or(NaiveDate::MAX) };
    if dates.first > dates.last {
        return Err(format!("--from {} is after --to {}. Swap them.", dates.first, dates.last));
    }
    Ok(dates)
}

/// With no last day, they run up to the last that can be whole.
fn dates_to_download(args: &RunArgs, dates: DateRange) -> Result<DateRange, String> {
    if args.station.is_empty() || args.from.is_none() || !args.network.download {
        return Err(
            "nothing says which observations to use. Give --obs, or --download with both --station and --from.".into()
        );
    }
    let yesterday = Utc::now().date_naive().pred_opt().unwrap_or_default();
    Ok(DateRange { last: args.to.unwrap_or(yesterday.max(dates.first)), ..dates })
}

pub fn downloader(args: &RunArgs) -> Result<Option<Downloader>, String> {
    args.network.download.then(|| Downloader::new(args.network.settings(args.station_names())?)).transpose()
}

/// Refuses an output that would overwrite what it must not, and clears its folder of what killed runs left.
pub fn output_file(path: &Path, args: &RunArgs) -> Result<(), FileError> {
    let inputs: Vec<&PathBuf> = args
        .observations()
        .chain(&args.ionex)
        .chain(&args.nav)
        .chain(&args.bias)
        .chain(&args.antex)
        .collect();
    guard::check_replaceable(path, &inputs)?;
    if let Some(folder) = writing::real_path(path).parent().filter(|_| !writing::is_stream(path)) {
        writing::sweep(folder);
    }
    Ok(())
}

pub fn existing(what: &str, paths: &[PathBuf]) -> Result<(), String> {
    for path in paths.iter().filter(|path| *path != Path::new("-")) {
        let Err(error) = path.metadata() else { continue };
        let problem = if cfg!(windows) && path.to_string_lossy().contains('"') {
            "Windows has taken a closing quote for part of the name. Remove the backslash before it.".into()
        } else if wildcards::is_pattern(path) {
            "no file matches this pattern. Check the path.".into()
        } else {
            format!("{error}. Check the path.")
        };
        return Err(format!("{what} {}: {problem}", path.display()));
    }
    Ok(())
}

/// Refuses a call that would write one file over another of its own.
pub fn distinct_files<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<(), String> {
    let mut seen = HashSet::new();
    for file in paths.filter(|path| !writing::is_stream(path)) {
        if !seen.insert(writing::comparable_path(file)) {
            return Err(format!(
                "{} is named for two purposes. Give each output a file of its own.",
                file.display()
            ));
        }
    }
    Ok(())
}
