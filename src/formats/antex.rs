//! The satellites of an ANTEX file: how far towards the Earth each frequency leaves the antenna.
//!
//! They come before the receivers, which are most of the file's 60 MB, so reading stops at the first receiver.

use chrono::NaiveDate;

use super::fields::{calendar_time, columns, integer, number, trimmed, whole_number};
use super::{FileError, Lines, Repairs, limits};
use crate::gnss::vehicles::{NO_END, Tenure};
use crate::gnss::{AntexRelease, DateRange, Generation, GpsTime, Satellite, TimeScale};

const LARGEST_OFFSET_M: f64 = 10.0;
const MAX_BANDS: usize = 9;

#[derive(Clone, Debug, PartialEq)]
pub struct SatelliteAntenna {
    pub tenure: Tenure,
    /// By band.
    pub up_m: Vec<(u8, f64)>,
}

#[derive(Debug, Default)]
pub struct Antex {
    pub satellites: Vec<SatelliteAntenna>,
    /// The latest day that the file shows it knows of: that of its release, or of its newest satellite.
    pub released: NaiveDate,
    /// As its SINEX codes give it.
    pub release: AntexRelease,
    /// The first antenna that had to be left out, with their count.
    pub damage: Option<FileError>,
}

impl Antex {
    pub fn tenures(&self) -> Vec<Tenure> {
        self.satellites.iter().map(|antenna| antenna.tenure).collect()
    }
}

pub fn read(mut lines: Lines) -> Result<Antex, FileError> {
    let (mut antex, mut repairs) = (Antex::default(), None);
    let mut open: Option<Entry> = None;
    while lines.advance()? {
        let line = lines.line();
        // Nearly all lines are rows of variations, which have a number where the others have a label.
        let label = columns(line, 60..80);
        if !label.first().is_some_and(u8::is_ascii_uppercase) {
            continue;
        }
        if label.starts_with(b"ANTEX VERSION")
            && let Some(version) = number(columns(line, 0..20)).filter(|&version| version >= 2.0)
        {
            let cause = format!("it is ANTEX {version:.1}, and only ANTEX 1 is read");
            return Err(lines.refusal(cause, "Use the IGS's igs20.atx, which is ANTEX 1.4"));
        }
        let result = if label.starts_with(b"TYPE / SERIAL NO") {
            if is_receiver(line) {
                break;
            }
            let (is_unclosed, entry) = (open.take().is_some(), Entry::parse(line));
            entry.map(|entry| open = entry).and(if is_unclosed {
                Err("the antenna before has no end".into())
            } else {
                Ok(())
            })
        } else if label.starts_with(b"END OF ANTENNA") {
            open.take().map_or(Ok(()), |entry| entry.add_to(&mut antex))
        } else {
            open.as_mut().map_or(Ok(()), |entry| entry.apply(label, line)).inspect_err(|_| open = None)
        };
        if let Err(cause) = result {
            Repairs::add(&mut repairs, lines.error(cause), 1);
        } else if antex.satellites.len() > limits::SATELLITE_ANTENNAS {
            return Err(
                lines.over_limit(format!("satellites exceed the limit of {}", limits::SATELLITE_ANTENNAS))
            );
        }
    }
    if open.is_some() {
        return Err(lines.error("the file is cut short in an antenna"));
    } else if antex.satellites.is_empty() {
        return Err(
            lines.refusal("it has no satellite antennas before its receivers'", "Use the IGS's igs20.atx")
        );
    }
    Ok(Antex { damage: repairs.map(Repairs::into_error), ..antex })
}

/// Only a satellite has an SVN or a COSPAR number.
fn is_receiver(type_line: &[u8]) -> bool {
    trimmed(type_line, 40..60).is_empty()
}

/// An antenna whose end is yet to come.
struct Entry {
    antenna: SatelliteAntenna,
    has_start: bool,
    /// The frequency whose offsets are due.
    band: Option<u8>,
    release: Option<AntexRelease>,
}

impl Entry {
    /// `None` for a system that we do not use.
    fn parse(line: &[u8]) -> Result<Option<Self>, String> {
        let Some(satellite) = Satellite::parse(columns(line, 20..23))? else { return Ok(None) };
        let svn = integer(columns(line, 41..44))
            .and_then(|svn| svn.try_into().ok())
            .ok_or("the SVN is not a number")?;
        let tenure = Tenure {
            satellite,
            days: DateRange { first: GpsTime::default().date(), last: NO_END },
            svn: Some(svn),
            generation: Generation::of_block(&String::from_utf8_lossy(trimmed(line, 0..20))),
        };
        let antenna = SatelliteAntenna { tenure, up_m: Vec::new() };
        Ok(Some(Self { antenna, has_start: false, band: None, release: None }))
    }

    fn apply(&mut self, label: &[u8], line: &[u8]) -> Result<(), String> {
        let time = || calendar_time(columns(line, 0..43), TimeScale::Gps);
        if label.starts_with(b"VALID FROM") {
            // The first satellites are older than GPS time.
            if !is_before_gps_time(line) {
                self.antenna.tenure.days.first = time()?.date();
            }
            self.has_start = true;
        } else if label.starts_with(b"VALID UNTIL") {
            self.antenna.tenure.days.last = (time()? - 1.0).date();
        } else if label.starts_with(b"SINEX CODE") {
            let name = String::from_utf8_lossy(trimmed(line, 0..10));
            self.release = Some(AntexRelease::of_name(&name, self.antenna.tenure.days.first));
        } else if label.starts_with(b"START OF FREQUENCY") {
            self.band = Some(
                integer(columns(line, 4..6))
                    .and_then(|band| band.try_into().ok())
                    .ok_or("the frequency is not a number")?,
            );
        } else if label.starts_with(b"NORTH / EAST / UP")
            && let Some(band) = self.band.take()
        {
            let up_m = whole_number(line, 20..30, "the UP offset")? / 1e3;
            if up_m.abs() > LARGEST_OFFSET_M || self.antenna.up_m.len() == MAX_BANDS {
                return Err("the offset is larger than any satellite, or is one too many".into());
            }
            self.antenna.up_m.push((band, up_m));
        } else if label.starts_with(b"END OF FREQUENCY") && self.band.is_some() {
            return Err("the frequency has no offsets".into());
        }
        Ok(())
    }

    fn add_to(self, antex: &mut Antex) -> Result<(), String> {
        if !self.has_start || self.antenna.up_m.is_empty() {
            return Err("the antenna lacks its VALID FROM or its offsets".into());
        }
        let first_day = self.antenna.tenure.days.first;
        let release = self.release.unwrap_or(AntexRelease::current_on(first_day));
        if release.week >= antex.release.week {
            antex.release = release;
        }
        antex.released = antex.released.max(release.first_day()).max(first_day);
        antex.satellites.push(self.antenna);
        Ok(())
    }
}

fn is_before_gps_time(line: &[u8]) -> bool {
    integer(columns(line, 0..6)).is_some_and(|year| (1970..1980).contains(&year))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::testing::lines;
    use crate::simulation::{antennas, world};

    #[test]
    fn the_simulated_offsets_come_back_and_receivers_are_not_read() {
        let antex = read(lines(antennas::antex("E", 2_300, 1) + "\0 not even text\n")).unwrap();
        let (first, truth) = (&antex.satellites[0], world::satellites("E")[0]);
        assert_eq!((antex.satellites.len(), antex.released.to_string()), (24, "2024-02-04".into()));
        assert_eq!(first.up_m[..2], [(1, antennas::up_m(&truth, 1)), (5, antennas::up_m(&truth, 5))]);
    }

    #[test]
    fn a_damaged_antenna_costs_only_itself_and_a_cut_file_is_refused() {
        let text = antennas::antex("E", 2_300, 0);
        let antex = read(lines(text.replacen("  800.00", "     NaN", 1))).unwrap();
        assert!(antex.satellites.len() == 23 && antex.damage.unwrap().cause.contains("NaN"));
        let cut = &text[..text.rfind("END OF FREQUENCY").unwrap()];
        assert!(read(lines(cut)).unwrap_err().cause.contains("cut short"));
    }
}
