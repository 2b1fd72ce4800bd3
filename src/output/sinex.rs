//! The results as Bias-SINEX 1.00 station records.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use chrono::{Datelike, NaiveDate};

use crate::biases::Antennas;
use crate::formats::bias::sinex::OWN_AGENCY as AGENCY;
use crate::formats::{FileError, writing};
use crate::gnss::statistics::Value;
use crate::gnss::{AntennaModel, DateRange, Identity};
use crate::results::{FoundStation, Row, StationFinder, VariantId, format_ns};

pub(super) const SOLUTION_START: &str = "+BIAS/SOLUTION\n\
    *BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____ _STD_DEV___";
pub(super) const SOLUTION_END: &str = "-BIAS/SOLUTION\n%=ENDBIA";

pub(super) fn is_ours(path: &Path) -> bool {
    let ours = format!("%=BIA 1.00 {AGENCY}");
    let mut start = vec![0; ours.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == ours.as_bytes()
}

/// Refuses to go on if `path` holds anything but an earlier output of ours, or cannot be written.
pub fn check_replaceable(path: &Path) -> Result<(), FileError> {
    if writing::is_stream(path) {
        return Ok(());
    } else if path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) && !is_ours(path)
    {
        return Err(FileError::new(
            path.display(),
            "it is not a Bias-SINEX file of dcbest's",
            "Choose another name for it",
        ));
    }
    writing::Replacement::begin(path).map(drop).map_err(|error| writing::unwritable(path, &error))
}

/// `rows` are in date order. Nothing is written if there are none.
pub fn write(path: &Path, rows: &[Row]) -> Result<(), FileError> {
    let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return Ok(()) };
    let (names, legend) = station_names(rows.iter().map(|row| (row.identity(), row.date)));
    // A file has one convention, so it states the latest that took any offsets out, and lists the records on another.
    let has_offsets = |row: &&Row| row.pair().is_none_or(Antennas::matter_for);
    let mut models = rows.iter().filter(has_offsets).map(Row::antenna_model);
    let model = models.rfind(|&model| model != AntennaModel::None).unwrap_or_default();
    let on_another =
        rows.iter().zip(&names).filter(|(row, _)| has_offsets(row) && row.antenna_model() != model);
    let on_another = on_another.map(|(row @ Row { date, system, obs1, obs2, .. }, station)| {
        format!("{station} {date} {system}:{obs1}-{obs2} antenna_model {}", row.antenna_model())
    });
    let on_another = ("Records on another antenna convention", on_another.collect());
    writing::write(path, |out| {
        write_heading(
            out,
            DateRange { first: first.date, last: last.date },
            rows.len(),
            model,
            &format!("Daily receiver code biases, {} method", first.method),
        )?;
        let flagged = rows.iter().zip(&names).filter(|(row, _)| !row.flags.is_empty());
        let flagged = flagged.map(|(Row { date, system, obs1, obs2, flags, .. }, station)| {
            format!("{station} {date} {system}:{obs1}-{obs2} {flags}")
        });
        write_comments(
            out,
            &[
                ("Stations that share four characters", legend),
                ("Flagged records", flagged.collect()),
                on_another,
            ],
        )?;
        writeln!(out, "{SOLUTION_START}")?;
        for (row, station) in rows.iter().zip(&names) {
            let value = Value { ns: row.dcb_ns.0, sigma_ns: row.sigma_ns.unwrap_or_default().0 };
            write_record(out, [&row.system, &row.system, station], [&row.obs1, &row.obs2], row.date, value)?;
        }
        writeln!(out, "{SOLUTION_END}")
    })
}

/// `owner` is the SVN, the PRN and the station.
pub(super) fn write_record(
    out: &mut dyn Write,
    [svn, prn, station]: [&str; 3],
    [obs1, obs2]: [&str; 2],
    date: NaiveDate,
    value: Value,
) -> io::Result<()> {
    let (start, end, ns, sigma_ns) =
        (start_of(date), end_of(date), format_ns(value.ns), format_ns(value.sigma_ns));
    writeln!(
        out,
        " DSB  {svn:4} {prn:3} {station:9} {obs1:4} {obs2:4} {start} {end} ns   {ns:>21} {sigma_ns:>11}"
    )
}

pub(super) fn write_heading(
    out: &mut dyn Write,
    dates: DateRange,
    record_count: usize,
    antenna_model: AntennaModel,
    output: &str,
) -> io::Result<()> {
    let (start, end) = (start_of(dates.first), end_of(dates.last));
    // The data's end stands in for the time of writing, so that the same input gives the same bytes.
    writeln!(out, "%=BIA 1.00 {AGENCY} {end} {AGENCY} {start} {end} R {record_count:08}")?;
    let software = concat!("dcbest ", env!("CARGO_PKG_VERSION"));
    writeln!(out, "+FILE/REFERENCE\n*INFO_TYPE_________ INFO{:_<56}", "")?;
    for (key, value) in [
        ("OUTPUT", output),
        ("SOFTWARE", software),
        ("INPUT", "RINEX observations, IONEX maps, satellite biases"),
    ] {
        writeln!(out, " {key:18} {value}")?;
    }
    writeln!(out, "-FILE/REFERENCE\n+BIAS/DESCRIPTION\n*KEYWORD{:_<32} VALUE(S){:_<31}", "", "")?;
    writeln!(out, " {:39} {:12}", "PARAMETER_SPACING", 86_400)?;
    for (key, value) in [
        ("DETERMINATION_METHOD", "IONOSPHERE_ANALYSIS"),
        ("APC_MODEL", &antenna_model.to_string().to_uppercase()),
        ("BIAS_MODE", "RELATIVE"),
        ("TIME_SYSTEM", "G"),
    ] {
        writeln!(out, " {key:39} {value}")?;
    }
    writeln!(out, "-BIAS/DESCRIPTION")
}

/// The name of each row's station, and the `station_id` of those that share their four characters. They get their
/// nine-character name if no other has it, and otherwise a number.
pub(super) fn station_names(
    records: impl Iterator<Item = (Identity, NaiveDate)>,
) -> (Vec<String>, Vec<String>) {
    let mut finder = StationFinder::default();
    let add = |(identity, date): (Identity, NaiveDate)| {
        let station = identity.name.station.to_string();
        (finder.add(&station, identity, date), station)
    };
    let variants: Vec<(VariantId, String)> = records.map(add).collect();
    let stations = finder.finish();
    let mut legend: BTreeMap<String, String> = BTreeMap::new();
    let mut names = Vec::new();
    for (variant, station) in variants {
        let FoundStation { id, namesake_number: Some(number), long_name } = stations.of(variant) else {
            names.push(station);
            continue;
        };
        let is_free = |name: &String| legend.get(name).is_none_or(|owner| owner == id);
        let name = long_name.clone().filter(is_free).unwrap_or_else(|| format!("{station}_{number}"));
        legend.insert(name.clone(), id.clone());
        names.push(name);
    }
    (names, legend.iter().map(|(name, id)| format!("{name:9} {id}")).collect())
}

/// Lists under their titles. They have a block of their own, because some readers fail on a comment among the records.
pub(super) fn write_comments(out: &mut dyn Write, lists: &[(&str, Vec<String>)]) -> io::Result<()> {
    if lists.iter().all(|(_, lines)| lines.is_empty()) {
        return Ok(());
    }
    writeln!(out, "+FILE/COMMENT")?;
    for (title, lines) in lists.iter().filter(|(_, lines)| !lines.is_empty()) {
        writeln!(out, " {title}:\n {}", lines.join("\n "))?;
    }
    writeln!(out, "-FILE/COMMENT")
}

fn start_of(date: NaiveDate) -> String {
    format!("{:04}:{:03}:00000", date.year(), date.ordinal())
}

fn end_of(date: NaiveDate) -> String {
    start_of(date.succ_opt().unwrap_or(date))
}
