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
use records::{Message, Record, RecordReader};

/// A legacy record makes a newer one needless if their times are this close.
const SAME_ORBIT_WITHIN_S: f64 = 7_200.0;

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
    /// GPS's TGD, Galileo's BGDs for E5a and E5b, or BeiDou's TGD1 and TGD2. One that the message lacks is zero.
    pub group_delays_s: Option<[f64; 2]>,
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
    /// Only the newer messages have this and the next.
    pub axis_rate_m_s: f64,
    pub mean_motion_rate_rad_s2: f64,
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
        _ => Err(first_error.unwrap_or_else(|| match &reader.unread_message {
            Some(name) => reader.lines().refusal(
                format!("its ephemerides are of the type {name}, which is not read"),
                "Give another navigation file, or SP3 orbits",
            ),
            None => reader.lines().error("there are no ephemerides of GPS, GLONASS, Galileo, BeiDou or QZSS"),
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
///
/// The newer messages, such as CNAV, serve only where a satellite has no legacy record. They give the same orbit, and most
/// lack the group delays that we use.
pub fn read(lines: Lines, systems: &[System]) -> Result<Navigation, FileError> {
    let mut reader = RecordReader::open(lines)?;
    let mut decoded = Decoded::default();
    let mut newer_records = Vec::new();
    for _ in 0..=limits::NAVIGATION_RECORDS {
        match reader.next_record() {
            Ok(None) => {
                decoded.add_needed(newer_records, reader.lines());
                let Decoded { ephemerides, repairs, .. } = decoded;
                return Ok(Navigation { ephemerides, damage: repairs.map(Repairs::into_error) });
            }
            Ok(Some(record)) if !systems.contains(&record.satellite.system) => {}
            Ok(Some(record)) if record.message == Message::Legacy => decoded.add(record, reader.lines()),
            Ok(Some(record)) => newer_records.push(record),
            Err(error) if error.fault == Fault::WholeFile => return Err(error),
            Err(error) => {
                decoded.decode_waiting(reader.lines());
                Repairs::add(&mut decoded.repairs, error, 1);
            }
        }
    }
    Err(reader.lines().over_limit(format!("records exceed the limit of {}", limits::NAVIGATION_RECORDS)))
}

#[derive(Default)]
struct Decoded {
    ephemerides: Vec<Ephemeris>,
    repairs: Option<Repairs>,
    /// The crate is much faster on many records at once.
    waiting: Vec<Record>,
}

impl Decoded {
    fn add(&mut self, record: Record, lines: &Lines) {
        self.waiting.push(record);
        if self.waiting.len() == decode::MOST_AT_ONCE {
            self.decode_waiting(lines);
        }
    }

    fn decode_waiting(&mut self, lines: &Lines) {
        for (decoded, record) in decode::ephemerides(&self.waiting).into_iter().zip(self.waiting.drain(..)) {
            let line = Some(record.line_number);
            match decoded {
                Ok(ephemeris) => self.ephemerides.push(ephemeris),
                Err(cause) => Repairs::add(&mut self.repairs, FileError { line, ..lines.error(cause) }, 1),
            }
        }
    }

    /// Adds those of the newer records that no legacy one is near to.
    fn add_needed(&mut self, newer_records: Vec<Record>, lines: &Lines) {
        self.decode_waiting(lines);
        let mut legacy_times: BTreeMap<Satellite, Vec<GpsTime>> = BTreeMap::new();
        for ephemeris in &self.ephemerides {
            legacy_times.entry(ephemeris.satellite).or_default().push(ephemeris.clock_time);
        }
        for times in legacy_times.values_mut() {
            times.sort_by(GpsTime::total_cmp);
        }
        for record in newer_records {
            let times = legacy_times.get(&record.satellite).map_or(&[][..], Vec::as_slice);
            let first_near =
                times.get(times.partition_point(|&time| time < record.time - SAME_ORBIT_WITHIN_S));
            if first_near.is_none_or(|&time| time - record.time > SAME_ORBIT_WITHIN_S) {
                self.add(record, lines);
            }
        }
        self.decode_waiting(lines);
    }
}
