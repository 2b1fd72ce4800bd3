//! The file of `--sinex`: the results as Bias-SINEX station records.

use crate::store::guard;
use std::path::Path;

use super::station_names::StationNames;
use crate::compute::biases::Antennas;
use crate::formats::bias::writer::{self, BiasOwner, Comment, Heading, Record};
use crate::formats::{FileError, Kind, writing};
use crate::gnss::statistics::Value;
use crate::gnss::{Agency, AntennaModel, DateRange};
use crate::store::results::Row;

/// Refuses to go on if `path` holds anything but an earlier output of ours, or cannot be written.
pub fn check_replaceable(path: &Path) -> Result<(), FileError> {
    if writing::is_stream(path) {
        return Ok(());
    }
    let has_content = path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0);
    if has_content && guard::own_product_in(path) != Some(Kind::BiasSinex) {
        let cause = "it is not a Bias-SINEX file of dcbest's";
        return Err(FileError::new(path.display(), cause, "Choose another name for it"));
    }
    // Beginning a replacement shows that it can be written. Dropping it leaves the file as it was.
    match writing::Replacement::begin(path) {
        Ok(_) => Ok(()),
        Err(error) => Err(writing::unwritable(path, &error)),
    }
}

/// `rows` are in date order. Nothing is written if there are none.
pub fn write(path: &Path, agency: Agency, rows: &[Row]) -> Result<(), FileError> {
    let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return Ok(()) };
    let heading = Heading {
        agency,
        dates: DateRange { first: first.date, last: last.date },
        record_count: rows.len(),
        antenna_model: stated_antenna_model(rows),
        description: format!("Daily receiver code biases, {} method", first.method),
    };
    let StationNames { names, legend } = StationNames::of(rows.iter().map(|row| (row.identity(), row.date)));
    let mut flagged = Comment { title: "Flagged records", lines: Vec::new() };
    let mut on_other_model = Comment { title: "Records on another antenna convention", lines: Vec::new() };
    for (row, station) in rows.iter().zip(&names) {
        if !row.flags.is_empty() {
            flagged.lines.push(format!("{} {}", label(row, station), row.flags));
        }
        if depends_on_antennas(row) && row.antenna_model() != heading.antenna_model {
            on_other_model.lines.push(format!(
                "{} antenna_model {}",
                label(row, station),
                row.antenna_model()
            ));
        }
    }
    let comments =
        [Comment::of_sigmas("It is sigma_ns."), Comment::of_namesakes(legend), flagged, on_other_model];
    writing::write(path, |out| {
        heading.write(out)?;
        writer::write_comments(out, &comments)?;
        writeln!(out, "{}", writer::SOLUTION_START)?;
        for (row, station) in rows.iter().zip(&names) {
            record(row, station).write(out)?;
        }
        writeln!(out, "{}", writer::SOLUTION_END)
    })
}

/// A file can state only one antenna convention. It states that of the latest row that had any offsets taken out.
fn stated_antenna_model(rows: &[Row]) -> AntennaModel {
    let mut models = rows.iter().filter(|row| depends_on_antennas(row)).map(Row::antenna_model);
    models.rfind(|&model| model != AntennaModel::None).unwrap_or_default()
}

fn depends_on_antennas(row: &Row) -> bool {
    row.pair().is_none_or(Antennas::matter_for)
}

/// How a comment names a record.
fn label(row: &Row, station: &str) -> String {
    format!("{station} {} {}:{}-{}", row.date, row.system, row.obs1, row.obs2)
}

fn record<'a>(row: &'a Row, station: &'a str) -> Record<'a> {
    Record {
        owner: BiasOwner::Station(station),
        system: &row.system,
        obs1: &row.obs1,
        obs2: &row.obs2,
        date: row.date,
        value: Value { ns: row.dcb_ns.0, sigma_ns: row.sigma_ns.unwrap_or_default().0 },
    }
}
