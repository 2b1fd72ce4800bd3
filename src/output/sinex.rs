//! The results as Bias-SINEX 1.00 station records.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use chrono::{Datelike, NaiveDate};

use crate::formats::bias::sinex::OWN_AGENCY as AGENCY;
use crate::formats::{FileError, writing};
use crate::results::{FoundStation, Row, StationFinder, StrandId};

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
    let (names, legend) = station_names(rows);
    writing::write(path, |out| {
        let (start, end) = (start_of(first.date), end_of(last.date));
        // The data's end stands in for the time of writing, so that the same input gives the same bytes.
        writeln!(out, "%=BIA 1.00 {AGENCY} {end} {AGENCY} {start} {end} R {:08}", rows.len())?;
        write_description(out, &first.method)?;
        write_comments(out, rows, &names, &legend)?;
        writeln!(out, "+BIAS/SOLUTION")?;
        writeln!(
            out,
            "*BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____ _STD_DEV___"
        )?;
        for (row, station) in rows.iter().zip(&names) {
            let Row { system, obs1, obs2, .. } = row;
            let (dcb_ns, sigma_ns) = (row.dcb_ns.to_string(), row.sigma_ns.unwrap_or_default().to_string());
            let (start, end) = (start_of(row.date), end_of(row.date));
            writeln!(
                out,
                " DSB  {system:4} {system:3} {station:9} {obs1:4} {obs2:4} {start} {end} ns   {dcb_ns:>21} {sigma_ns:>11}"
            )?;
        }
        writeln!(out, "-BIAS/SOLUTION\n%=ENDBIA")
    })
}

fn write_description(out: &mut dyn Write, method: &str) -> io::Result<()> {
    let software = concat!("dcbest ", env!("CARGO_PKG_VERSION"));
    let output = format!("Daily receiver code biases, {method} method");
    writeln!(out, "+FILE/REFERENCE\n*INFO_TYPE_________ INFO{:_<56}", "")?;
    for (key, value) in [
        ("OUTPUT", output.as_str()),
        ("SOFTWARE", software),
        ("INPUT", "RINEX observations, IONEX maps, satellite biases"),
    ] {
        writeln!(out, " {key:18} {value}")?;
    }
    writeln!(out, "-FILE/REFERENCE\n+BIAS/DESCRIPTION\n*KEYWORD{:_<32} VALUE(S){:_<31}", "", "")?;
    writeln!(out, " {:39} {:12}", "PARAMETER_SPACING", 86_400)?;
    for (key, value) in
        [("DETERMINATION_METHOD", "IONOSPHERE_ANALYSIS"), ("BIAS_MODE", "RELATIVE"), ("TIME_SYSTEM", "G")]
    {
        writeln!(out, " {key:39} {value}")?;
    }
    writeln!(out, "-BIAS/DESCRIPTION")
}

/// The name of each row's station, and the `station_id` of those that share their four characters. They get their
/// nine-character name if no other has it, and otherwise a number.
fn station_names(rows: &[Row]) -> (Vec<String>, BTreeMap<String, String>) {
    let mut finder = StationFinder::default();
    let strands: Vec<StrandId> =
        rows.iter().map(|row| finder.add(&row.station, row.identity(), row.date)).collect();
    let stations = finder.finish();
    let mut legend: BTreeMap<String, String> = BTreeMap::new();
    let mut names = Vec::new();
    for (row, strand) in rows.iter().zip(strands) {
        let FoundStation { id, namesake_number: Some(number), long_name } = stations.of(strand) else {
            names.push(row.station.clone());
            continue;
        };
        let is_free = |name: &String| legend.get(name).is_none_or(|owner| owner == id);
        let name = long_name.clone().filter(is_free).unwrap_or_else(|| format!("{}_{number}", row.station));
        legend.insert(name.clone(), id.clone());
        names.push(name);
    }
    (names, legend)
}

/// In a block of their own, because some readers fail on a comment among the records.
fn write_comments(
    out: &mut dyn Write,
    rows: &[Row],
    names: &[String],
    legend: &BTreeMap<String, String>,
) -> io::Result<()> {
    let flagged: Vec<(&Row, &String)> =
        rows.iter().zip(names).filter(|(row, _)| !row.flags.is_empty()).collect();
    if flagged.is_empty() && legend.is_empty() {
        return Ok(());
    }
    writeln!(out, "+FILE/COMMENT")?;
    if !legend.is_empty() {
        writeln!(out, " Stations that share four characters:")?;
    }
    for (name, id) in legend {
        writeln!(out, " {name:9} {id}")?;
    }
    if !flagged.is_empty() {
        writeln!(out, " Flagged records:")?;
    }
    for (Row { date, system, obs1, obs2, flags, .. }, station) in flagged {
        writeln!(out, " {station} {date} {system}:{obs1}-{obs2} {flags}")?;
    }
    writeln!(out, "-FILE/COMMENT")
}

fn start_of(date: NaiveDate) -> String {
    format!("{:04}:{:03}:00000", date.year(), date.ordinal())
}

fn end_of(date: NaiveDate) -> String {
    start_of(date.succ_opt().unwrap_or(date))
}
