//! The IGS's satellite metadata, a SINEX file, as far as it says which vehicle had which PRN.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::bias::sinex::parse_time;
use super::fields::{integer, words};
use super::{FileError, Lines, Repairs, limits};
use crate::gnss::vehicles::{NO_END, Tenure};
use crate::gnss::{DateRange, Generation, GpsTime, Satellite};

#[derive(Debug, Default)]
pub struct SatelliteMetadata {
    pub tenures: Vec<Tenure>,
    /// The latest day that the file shows it knows of: that of its creation, or of its newest tenure.
    pub released: NaiveDate,
    /// The first row that had to be left out, with their count.
    pub damage: Option<FileError>,
}

/// The blocks that are read. The file lists the vehicles before their PRNs, and nothing that we need after those.
#[derive(PartialEq)]
enum Block {
    Identifiers,
    Prns,
    Other,
}

/// By a vehicle's name, such as `C220`.
type Generations = BTreeMap<Vec<u8>, Option<Generation>>;

pub fn read(mut lines: Lines) -> Result<SatelliteMetadata, FileError> {
    lines.advance_within("its header")?;
    let created = words(lines.line()).nth(3).and_then(|word| parse_time(word).ok()?);
    let mut metadata =
        SatelliteMetadata { released: created.unwrap_or_default().date(), ..Default::default() };
    let mut generations = Generations::new();
    let mut block = Block::Other;
    let mut repairs = None;
    while !lines.line().starts_with(b"-SATELLITE/PRN") {
        lines.advance_within("its table of PRNs")?;
        let line = lines.line();
        if line.starts_with(b"+SATELLITE/IDENTIFIER") {
            block = Block::Identifiers;
        } else if line.starts_with(b"+SATELLITE/PRN") {
            block = Block::Prns;
        } else if line.starts_with(b"-") {
            block = Block::Other;
        } else if line.starts_with(b" ") && block == Block::Identifiers {
            add_generation(line, &mut generations);
        } else if line.starts_with(b" ") && block == Block::Prns {
            match parse_tenure(line, &generations) {
                Ok(tenure) => metadata.tenures.extend(tenure),
                Err(cause) => lines.skip(&mut repairs, cause)?,
            }
        }
        if metadata.tenures.len().max(generations.len()) > limits::SATELLITE_ANTENNAS {
            return Err(
                lines.over_limit(format!("satellites exceed the limit of {}", limits::SATELLITE_ANTENNAS))
            );
        }
    }
    metadata.damage = Repairs::conclude(repairs, metadata.tenures.len())?;
    for tenure in &metadata.tenures {
        metadata.released = metadata.released.max(tenure.days.first);
    }
    Ok(metadata)
}

/// A row has the vehicle, two catalogue numbers, and the block.
fn add_generation(line: &[u8], generations: &mut Generations) {
    let fields: Vec<&[u8]> = words(line).collect();
    if let [vehicle, _, _, block, ..] = fields[..] {
        generations.insert(vehicle.to_vec(), Generation::of_block(&String::from_utf8_lossy(block)));
    }
}

/// Gives `None` for a system that we do not use.
fn parse_tenure(line: &[u8], generations: &Generations) -> Result<Option<Tenure>, String> {
    let fields: Vec<&[u8]> = words(line).collect();
    let [vehicle, start, end, prn, ..] = fields[..] else {
        return Err("the row lacks its vehicle, span or PRN".into());
    };
    let Some(satellite) = Satellite::parse(prn)? else { return Ok(None) };
    let svn = integer(&vehicle[1..]).and_then(|svn| svn.try_into().ok()).ok_or("the SVN is not a number")?;
    let first = parse_time(start)?.unwrap_or_default().date();
    // A tenure that ends at midnight has no part in the day that then begins.
    let last = parse_time(end)?.map_or(NO_END, |end: GpsTime| (end - 1.0).date());
    Ok(Some(Tenure {
        satellite,
        days: DateRange { first, last },
        svn: Some(svn),
        generation: generations.get(vehicle).copied().flatten(),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::testing::{lines, ordinary_forms};
    use crate::simulation::antennas::satellite_metadata;

    const ROWS: [&str; 3] = [
        "G061 2004:311:00000 2027:010:00000 G02",
        "G084 2027:010:43200 0000:000:00000 G02",
        "I010 2023:149:00000 0000:000:00000 I10",
    ];

    #[test]
    fn tenures_are_read_as_whole_days_in_every_ordinary_form_of_the_text() {
        for (form, text) in ordinary_forms(&satellite_metadata(&ROWS)) {
            let metadata = read(lines(text)).unwrap();
            let [old, new] = metadata.tenures[..] else { panic!("{form}: {metadata:?}") };
            assert_eq!(old.days.to_string(), "2004-11-06 to 2027-01-09");
            assert_eq!(
                (new.svn, new.generation, new.days.last),
                (Some(84), Some(Generation::GpsIii), NO_END)
            );
            assert_eq!(metadata.released.to_string(), "2027-01-10");
        }
    }

    #[test]
    fn a_damaged_row_costs_only_itself_and_a_cut_file_is_refused() {
        let text = satellite_metadata(&ROWS.repeat(10));
        let metadata = read(lines(text.replacen("2004:311", "2004:3x1", 1))).unwrap();
        assert!(metadata.tenures.len() == 19 && metadata.damage.unwrap().cause.contains("2004:3x1"));
        assert!(read(lines(&text[..text.find("-SATELLITE/PRN").unwrap()])).is_err());
    }
}
