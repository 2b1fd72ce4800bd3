//! Has the `rinex` crate decode the records, rewritten in the RINEX 3 form that it reads reliably.

use std::io::{BufReader, Write};

use rinex::navigation::Ephemeris as Frame;
use rinex::prelude::Rinex;

use super::records::{FIELD_WIDTH, Message, Record, cut_short};
use super::{BroadcastOrbit, Ephemeris, GlonassState, KeplerElements};
use crate::formats::fields::{columns, number};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{System, TimeScale, WEEK_S, glonass_channel};

const HEADER: &str = concat!(
    "     3.04           N: GNSS NAV DATA    M: MIXED            RINEX VERSION / TYPE\n",
    "                                                            END OF HEADER\n",
);
/// The crate sorts the records by their epochs, so each is given a minute of one hour. Ours is read from the record itself.
pub const MOST_AT_ONCE: usize = 60;
/// Galileo's I/NAV, given for every record since the crate drops those with other values than it expects.
const GALILEO_SOURCE: &str = "517";

/// The fewest that a newer message has.
const MODERN_LINES: usize = 9;
/// Real values are under a tenth of these.
const LARGEST_AXIS_RATE_M_S: f64 = 1.0;
const LARGEST_MEAN_MOTION_RATE_RAD_S2: f64 = 1e-10;
/// CNAV sends −119 ns for a group delay that it does not have.
const UNAVAILABLE_DELAY_S: f64 = 1.19e-7;

/// Gives one result for each of at most [`MOST_AT_ONCE`] records.
pub fn ephemerides(records: &[Record]) -> Vec<Result<Ephemeris, String>> {
    match together(records) {
        Ok(all) => all,
        Err(cause) if records.len() == 1 => vec![Err(cause)],
        // Halving finds the damaged ones.
        Err(_) => records.chunks(records.len().div_ceil(2)).flat_map(ephemerides).collect(),
    }
}

/// Fails if the crate cannot read them all. The cause is true only for a single record.
fn together(records: &[Record]) -> Result<Vec<Result<Ephemeris, String>>, String> {
    let Some(Record { satellite, .. }) = records.first() else { return Ok(Vec::new()) };
    let mut text = Vec::from(HEADER);
    for (minute, record) in records.iter().enumerate() {
        rewrite(record, minute, &mut text)?;
    }
    let unreadable = |detail: &str| format!("the record of {satellite} cannot be read ({detail})");
    let file =
        Rinex::parse(&mut BufReader::new(&text[..])).map_err(|error| unreadable(&error.to_string()))?;
    let frames = file.record.as_nav().filter(|frames| frames.len() == records.len());
    let frames = frames.ok_or_else(|| unreadable("a field is not a number"))?.values();
    let decode =
        |(record, frame): (_, Option<_>)| ephemeris(record, frame.ok_or_else(|| unreadable("it is empty"))?);
    Ok(records.iter().zip(frames.map(|frame| frame.as_ephemeris())).map(decode).collect())
}

fn ephemeris(record: &Record, frame: &Frame) -> Result<Ephemeris, String> {
    let satellite = record.satellite;
    // A blank field is a zero that the writer left out.
    let field = |name: &str| frame.get_orbit_f64(name).unwrap_or(0.0);

    let (orbit, reference_time, health_field) = if satellite.system == System::Glonass {
        let channel = number(field_text(record, 2, 3)?).unwrap_or(0.0);
        (BroadcastOrbit::Glonass(glonass_state(field, channel)), record.time, field_text(record, 1, 3)?)
    } else {
        let mut elements = kepler_elements(field);
        let scale = if satellite.system == System::BeiDou { TimeScale::BeiDou } else { TimeScale::Gps };
        let clock_seconds_of_week =
            (record.time - scale.seconds_behind_gps(record.time.date())).seconds_of_week();
        if matches!(record.message, Message::Civil | Message::CivilL1) {
            // The time of clock is that of the orbit too, and the field has the time of the prediction.
            elements.seconds_of_week = clock_seconds_of_week;
        }
        if record.message != Message::Legacy {
            elements.axis_rate_m_s = rate(record, 1, 0, LARGEST_AXIS_RATE_M_S)?;
            elements.mean_motion_rate_rad_s2 = rate(record, 5, 1, LARGEST_MEAN_MOTION_RATE_RAD_S2)?;
        }
        let (health_row, health_place) = match record.message {
            Message::Legacy | Message::Civil | Message::CivilL1 => (6, 1),
            Message::BeiDouB2b => (7, 1),
            Message::BeiDouB1cB2a => (8, 1),
        };
        // Week numbers are often wrong near the turn of a week; the time of clock is never half a week away.
        let ahead_s = (elements.seconds_of_week - clock_seconds_of_week + WEEK_S / 2.0).rem_euclid(WEEK_S)
            - WEEK_S / 2.0;
        (
            BroadcastOrbit::Kepler(elements),
            record.time + ahead_s,
            field_text(record, health_row, health_place)?,
        )
    };
    let health = number(health_field).unwrap_or(0.0) as u32;
    // QZSS's LNAV uses the low five bits for single signals, and routinely marks one that it does not transmit.
    // CNAV's lowest bit is for L5, which GPS still marks as not in service. CNV2's one bit is for L1C.
    let ignored_bits = match (satellite.system, record.message) {
        (System::Qzss, Message::Legacy) => 0b1_1111,
        (_, Message::Civil) => 0b1,
        _ => 0,
    };
    let group_delay_s = |place| field_text(record, 6, place).ok().and_then(number).unwrap_or(0.0);
    let group_delays_s = match satellite.system {
        // BeiDou's newer messages have the delays of other signals.
        System::Galileo | System::BeiDou if record.message == Message::Legacy => {
            Some([2, 3].map(group_delay_s))
        }
        System::Gps if group_delay_s(2).abs() < UNAVAILABLE_DELAY_S => Some([group_delay_s(2), 0.0]),
        _ => None,
    };
    Ok(Ephemeris {
        satellite,
        is_healthy: health & !ignored_bits == 0,
        reference_time,
        clock_time: record.time,
        clock_terms: [frame.clock_bias, frame.clock_drift, frame.clock_drift_rate],
        group_delays_s,
        orbit,
    })
}

/// Writers that make newer records out of legacy ones leave a count or a flag in these fields. That is taken as no rate.
fn rate(record: &Record, row: usize, place: usize, largest: f64) -> Result<f64, String> {
    Ok(number(field_text(record, row, place)?).filter(|rate| rate.abs() < largest).unwrap_or(0.0))
}

/// Keeps the fields that we use. The others are left blank, since an odd flag makes the crate drop the record.
fn rewrite(record: &Record, minute: usize, text: &mut Vec<u8>) -> Result<(), String> {
    if record.message != Message::Legacy && record.rows.len() < MODERN_LINES {
        return Err(cut_short(record.satellite, record.rows.len()));
    }
    let system = record.satellite.system;
    // Writing to a vector cannot fail.
    let _ = write!(text, "{}01 2020 01 01 00 {minute:02} 00", system.letter());
    for row in 0..if system == System::Glonass { 4 } else { 6 } {
        if row > 0 {
            text.extend(b"\n    ");
        }
        for place in usize::from(row == 0)..4 {
            let value: &[u8] = match (system, row, place) {
                (System::Glonass, 1..=3, 3) => b"",
                (System::Glonass, 0, 3) => b"0",
                (System::Galileo, 5, 1) => GALILEO_SOURCE.as_bytes(),
                (_, 0, _) => {
                    Some(field_text(record, row, place)?).filter(|text| !text.is_empty()).unwrap_or(b"0")
                }
                (_, 1..=4, _) | (_, 5, 0) => field_text(record, row, place)?,

                _ => b"",
            };
            text.resize(text.len() + FIELD_WIDTH - value.len(), b' ');
            text.extend(value.iter().map(|&c| if matches!(c, b'D' | b'd') { b'E' } else { c }));
        }
    }
    text.push(b'\n');
    Ok(())
}

fn field_text(record: &Record, row: usize, place: usize) -> Result<&[u8], String> {
    let field = columns(&record.rows[row], place * FIELD_WIDTH..(place + 1) * FIELD_WIDTH);
    if !field.is_ascii() || (1..FIELD_WIDTH).contains(&field.len()) {
        return Err(format!("the record of {} is cut short or damaged in a value", record.satellite));
    }
    Ok(field.trim_ascii())
}

fn kepler_elements(field: impl Fn(&str) -> f64) -> KeplerElements {
    KeplerElements {
        seconds_of_week: field("toe"),
        semi_major_axis_m: field("sqrta").powi(2),
        eccentricity: field("e"),
        mean_anomaly_rad: field("m0"),
        mean_motion_offset_rad_s: field("deltaN"),
        perigee_rad: field("omega"),
        inclination_rad: field("i0"),
        inclination_rate_rad_s: field("idot"),
        node_rad: field("omega0"),
        node_rate_rad_s: field("omegaDot"),
        latitude_correction_rad: [field("cuc"), field("cus")],
        radius_correction_m: [field("crc"), field("crs")],
        inclination_correction_rad: [field("cic"), field("cis")],
        ..KeplerElements::default()
    }
}

fn glonass_state(field: impl Fn(&str) -> f64, channel: f64) -> GlonassState {
    let vector_m = |names: [&str; 3]| Ecef::from(names.map(&field)) * 1e3;
    GlonassState {
        position_m: vector_m(["satPosX", "satPosY", "satPosZ"]),
        velocity_m_s: vector_m(["velX", "velY", "velZ"]),
        lunisolar_acceleration_m_s2: vector_m(["accelX", "accelY", "accelZ"]),
        channel: glonass_channel(channel as i32),
    }
}
