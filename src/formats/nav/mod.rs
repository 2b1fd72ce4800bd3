//! RINEX 2, 3 and 4 navigation files. The `rinex` crate decodes the records; this adapter finds them, because the
//! crate refuses some valid headers, drops records without a word, and is slow on systems that we do not need.

mod decode;
mod records;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::{Fault, FileError, Lines, Repairs, limits};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{DateRange, GpsTime, Satellite, System};
use records::RecordReader;

/// One broadcast message.
#[derive(Clone, Debug, PartialEq)]
pub struct Ephemeris {
    pub satellite: Satellite,
    pub is_healthy: bool,
    /// The instant that the orbit refers to.
    pub reference_time: GpsTime,
    pub clock_time: GpsTime,
    /// Offset (s), drift (s/s) and drift rate (s/s²) at `clock_time`.
    pub clock_terms: [f64; 3],
    /// GPS's TGD, Galileo's BGDs for E5a and E5b, or BeiDou's TGD1 and TGD2. Zero where there is none.
    pub group_delays_s: [f64; 2],
    pub orbit: BroadcastOrbit,
}

#[derive(Clone, Debug, PartialEq)]
pub enum BroadcastOrbit {
    Kepler(KeplerElements),
    Glonass(GlonassState),
}

/// The elements of IS-GPS-200, which Galileo, BeiDou and QZSS share. Corrections are `[cosine, sine]` terms.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeplerElements {
    /// The reference time in the system's own week.
    pub seconds_of_week: f64,
    pub semi_major_axis_m: f64,
    pub eccentricity: f64,
    pub mean_anomaly_rad: f64,
    pub mean_motion_offset_rad_s: f64,
    pub perigee_rad: f64,
    pub inclination_rad: f64,
    pub inclination_rate_rad_s: f64,
    pub node_rad: f64,
    pub node_rate_rad_s: f64,
    pub latitude_correction_rad: [f64; 2],
    pub radius_correction_m: [f64; 2],
    pub inclination_correction_rad: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct GlonassState {
    pub position_m: Ecef,
    pub velocity_m_s: Ecef,
    pub lunisolar_acceleration_m_s2: Ecef,
    pub channel: Option<i8>,
}

#[derive(Debug, Default)]
pub struct Navigation {
    pub ephemerides: Vec<Ephemeris>,
    /// The first place where a record had to be left out, with their count.
    pub damage: Option<FileError>,
}

/// The days that the first `max_records` records are for. A day's file also holds a few of its neighbours'.
pub fn peek_days(lines: Lines, max_records: usize) -> Result<DateRange, FileError> {
    let mut reader = RecordReader::open(lines)?;
    let mut counts: BTreeMap<NaiveDate, usize> = BTreeMap::new();
    let mut first_error = None;
    for _ in 0..max_records {
        match reader.next_record() {
            Ok(Some(record)) => *counts.entry(record.time.date()).or_default() += 1,
            Ok(None) => break,
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    let most = counts.values().copied().max().unwrap_or(0);
    counts.retain(|_, count| *count * 3 >= most);
    match (counts.first_key_value(), counts.last_key_value()) {
        (Some((&first, _)), Some((&last, _))) => Ok(DateRange { first, last }),
        _ => Err(first_error.unwrap_or_else(|| {
            reader.lines().error("there are no ephemerides of GPS, GLONASS, Galileo, BeiDou or QZSS")
        })),
    }
}

/// The time of the latest record. `None` if some record is damaged.
pub fn last_time_if_sound(lines: Lines) -> Result<Option<GpsTime>, FileError> {
    let (mut reader, mut last_time) = (RecordReader::open(lines)?, None);
    loop {
        match reader.next_record() {
            Ok(Some(record)) if Some(record.time) > last_time => last_time = Some(record.time),
            Ok(Some(_)) => {}
            Ok(None) => return Ok(last_time),
            Err(_) => return Ok(None),
        }
    }
}

/// Reads the ephemerides of `systems`, going on past damaged records.
pub fn read(lines: Lines, systems: &[System]) -> Result<Navigation, FileError> {
    let mut reader = RecordReader::open(lines)?;
    let (mut ephemerides, mut repairs) = (Vec::new(), None);
    for _ in 0..=limits::NAVIGATION_RECORDS {
        let decoded = match reader.next_record() {
            Ok(None) => return Ok(Navigation { ephemerides, damage: repairs.map(Repairs::into_error) }),
            Ok(Some(record)) if !systems.contains(&record.satellite.system) => continue,
            Ok(Some(record)) => decode::ephemeris(&record)
                .map_err(|cause| FileError { line: Some(record.line_number), ..reader.lines().error(cause) }),
            Err(error) => Err(error),
        };
        match decoded {
            Ok(ephemeris) => ephemerides.push(ephemeris),
            Err(error) if error.fault == Fault::WholeFile => return Err(error),
            Err(error) => Repairs::add(&mut repairs, error, 1),
        }
    }
    Err(reader.lines().over_limit(format!("records exceed the limit of {}", limits::NAVIGATION_RECORDS)))
}
