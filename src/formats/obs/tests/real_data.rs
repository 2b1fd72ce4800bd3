use std::collections::BTreeMap;
use std::io::{BufReader, Cursor};

use rayon::prelude::*;
use rinex::prelude::{Rinex, TimeScale};

use super::*;
use crate::formats::Kind;
use crate::formats::container::Source;
use crate::formats::testing::{open_real, real_data};

/// Value and loss of lock, by millisecond and satellite, in the order of the values.
type Values = BTreeMap<(i64, String), Vec<(i64, bool)>>;

fn ours(lines: Lines) -> Values {
    let (epochs, error) = read_all(lines);
    // The one RINEX 4 sample holds only the first ten minutes of the hour that its header promises.
    assert!(
        error.as_ref().is_none_or(|error| error.file.contains("KMS3") && error.cause.contains("header says")),
        "{error:?}"
    );
    let mut values = Values::new();
    for epoch in epochs {
        let millisecond = ((epoch.time - GpsTime::default()) * 1e3).round() as i64;
        for o in epoch.observations {
            values
                .entry((millisecond, o.satellite.to_string()))
                .or_default()
                .push(((o.value * 1e3).round() as i64, o.lost_lock));
        }
    }
    values
}

fn theirs(mut lines: Lines) -> Result<Values, String> {
    let mut text = Vec::new();
    while lines.advance().unwrap() {
        text.extend(lines.line());
        text.push(b'\n');
    }
    let file = Rinex::parse(&mut BufReader::new(Cursor::new(text))).map_err(|error| error.to_string())?;
    let mut values = Values::new();
    for (key, observations) in file.record.as_obs().ok_or("no observations")? {
        let millisecond =
            (key.epoch.to_time_scale(TimeScale::GPST).duration.to_seconds() * 1e3).round() as i64;
        for signal in &observations.signals {
            let satellite = format!("{:x}", signal.sv);
            let is_read = signal.observable.to_string().starts_with(['C', 'P', 'L'])
                && satellite.starts_with(['G', 'R', 'E', 'C', 'J']);
            if is_read && signal.value != 0.0 {
                let lost_lock = signal.lli.is_some_and(|flags| flags.bits() & 1 == 1);
                values
                    .entry((millisecond, satellite))
                    .or_default()
                    .push(((signal.value * 1e3).round() as i64, lost_lock));
            }
        }
    }
    Ok(values)
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn every_real_file_reads_as_in_the_rinex_crate() {
    let paths = walkdir::WalkDir::new(real_data(""))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    let mut sources: Vec<Source> = paths.flat_map(|entry| Source::all_in(entry.path()).unwrap()).collect();
    sources.retain(|source| {
        Kind::detect(&mut source.open().unwrap()).is_ok_and(|kind| kind == Kind::Observations)
    });
    assert!(sources.len() >= 37);
    let compare = |source: &Source| {
        let (mut ours, theirs) = (ours(source.open().unwrap()), theirs(source.open().unwrap()));
        let name = source.name();
        println!("{name}: {} values", ours.values().map(Vec::len).sum::<usize>());
        let mut theirs = match theirs {
            Err(error) => {
                return (!name.starts_with("ABMF")).then(|| format!("{name}: the crate refuses it: {error}"));
            }
            Ok(theirs) => theirs,
        };
        // Where the crate is wrong, the rest of the file is still compared.
        if ["savo0440.16d.Z", "bele0100.24d.gz"].contains(&name.as_str()) {
            // Unlike CRX2RNX, it keeps the loss-of-lock flag of a CRINEX 1 value that has gone missing.
            for (our, their) in ours.values().flatten().zip(theirs.values_mut().flatten()) {
                their.1 &= our.1;
            }
        } else if name == "bjfs0010.20o" {
            // It drops a sixth of this plain file's records.
            ours.retain(|key, _| theirs.contains_key(key));
        }
        let first = ours.iter().zip(&theirs).find(|(a, b)| a != b);
        (ours != theirs)
            .then(|| format!("{name}: {} against {} records; {first:?}", ours.len(), theirs.len()))
    };
    assert_eq!(sources.par_iter().filter_map(compare).collect::<Vec<_>>(), [""; 0]);
}

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn rinex_2_and_3_of_one_day_have_the_same_gps_observations() {
    let gps = |name: &str| {
        let (epochs, _) = read_all(open_real(&format!("days/2024-010/{name}")));
        let keyed = |epoch: Epoch| {
            epoch
                .observations
                .into_iter()
                .map(move |o| ((epoch.time.seconds_of_day() as u32, o.satellite, o.observable), o.value))
        };
        epochs
            .into_iter()
            .flat_map(keyed)
            .filter(|((second, satellite, _), _)| second % 30 == 0 && satellite.system == System::Gps)
            .collect::<BTreeMap<_, _>>()
    };
    let (two, three) = (gps("bele0100.24d.gz"), gps("BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"));
    for name in [b"C1C", b"C2W", b"L1C", b"L2W"] {
        let of_type =
            three.iter().filter(|((_, _, observable), _)| Some(*observable) == Observable::parse(name));
        let differences: Vec<Option<f64>> =
            of_type.map(|(key, value)| two.get(key).map(|other| (other - value).abs())).collect();
        let (common, worst) = (
            differences.iter().flatten().count(),
            differences.iter().flatten().fold(0.0, |a: f64, &b| a.max(b)),
        );
        println!(
            "{}: {common} of {} in common, differing by at most {worst:.4}",
            name.escape_ascii(),
            differences.len()
        );
        assert!(common > 30_000 && common * 100 > differences.len() * 99);
        assert_eq!(worst, 0.0);
    }
}
