//! Writes simulated observations as RINEX 2 or 3.

use chrono::{Datelike, NaiveDateTime, TimeDelta, Timelike};

use super::observe::{Epoch, Record};
use super::{Scenario, labelled, world};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    /// GPS only, with two empty types so that each satellite takes two lines.
    Two,
    Three,
}

pub fn file(scenario: &Scenario, epochs: &[Epoch], version: Version) -> String {
    header(scenario, epochs, version) + &body(scenario, epochs, version)
}

fn calendar(scenario: &Scenario, epoch: &Epoch) -> (NaiveDateTime, f64) {
    let time =
        NaiveDateTime::from(scenario.date) + TimeDelta::milliseconds((epoch.second * 1e3).round() as i64);
    (time, f64::from(time.second()) + f64::from(time.nanosecond()) / 1e9)
}

pub fn header(scenario: &Scenario, epochs: &[Epoch], version: Version) -> String {
    let number = if version == Version::Two { 2.11 } else { 3.04 };
    let [x, y, z] = scenario.place.position_m();
    let mut text =
        labelled(&format!("{number:9.2}{:11}{:20}M (MIXED)", "", "OBSERVATION DATA"), "RINEX VERSION / TYPE");
    text += &labelled("dcbest simulator", "PGM / RUN BY / DATE");
    text += &labelled("SIMULATED DATA", "COMMENT");
    text += &labelled(&scenario.station, "MARKER NAME");
    text += &labelled(&format!("{:20}{:20}{}", "1001", "SIMULATED RX", "1.0"), "REC # / TYPE / VERS");
    text += &labelled(&format!("{:20}{}", "2002", "SIMULATED ANT   NONE"), "ANT # / TYPE");
    text += &labelled(&format!("{x:14.4}{y:14.4}{z:14.4}"), "APPROX POSITION XYZ");
    if version == Version::Two {
        text += &labelled("     6    C1    P2    L1    L2    P1    S1", "# / TYPES OF OBSERV");
    }
    for system in scenario.systems.chars().filter(|_| version == Version::Three) {
        let codes = world::receiver_delays_ns(system);
        let names: String = ["C", "L"]
            .iter()
            .flat_map(|kind| codes.iter().map(move |(code, _)| format!(" {kind}{}", &code[1..])))
            .collect();
        text += &labelled(&format!("{system}{:5}{names}", 2 * codes.len()), "SYS / # / OBS TYPES");
    }
    for satellites in world::satellites("R").chunks(8).filter(|_| scenario.systems.contains('R')) {
        let slots: String =
            satellites.iter().map(|s| format!("{} {:2} ", s.name(), s.glonass_channel())).collect();
        text += &labelled(
            &format!("{:>3} {slots}", if satellites[0].prn == 1 { "24" } else { "" }),
            "GLONASS SLOT / FRQ #",
        );
    }
    text += &labelled(&format!("{:10.3}", scenario.interval_s), "INTERVAL");
    for (epoch, label) in [(epochs.first(), "TIME OF FIRST OBS"), (epochs.last(), "TIME OF LAST OBS")] {
        let (t, second) = calendar(scenario, epoch.expect("at least one epoch"));
        let fields = format!(
            "{:6}{:6}{:6}{:6}{:6}{second:13.7}     GPS",
            t.year(),
            t.month(),
            t.day(),
            t.hour(),
            t.minute()
        );
        text += &labelled(&fields, label);
    }
    text + &labelled("", "END OF HEADER")
}

pub fn body(scenario: &Scenario, epochs: &[Epoch], version: Version) -> String {
    let mut text = String::new();
    for epoch in epochs {
        let ((t, second), count) = (calendar(scenario, epoch), epoch.records.len());
        let (month, day, hour, minute) = (t.month(), t.day(), t.hour(), t.minute());
        if version == Version::Three {
            text += &format!(
                "> {} {month:02} {day:02} {hour:02} {minute:02}{second:11.7}  0{count:3}\n",
                t.year()
            );
            text.extend(
                epoch.records.iter().map(|record| format!("{}{}\n", record.satellite, fields(record))),
            );
            continue;
        }
        let lists: Vec<String> = epoch
            .records
            .chunks(12)
            .map(|list| list.iter().map(|r| r.satellite.as_str()).collect())
            .collect();
        let list = lists.join(&format!("\n{:32}", ""));
        text += &format!(
            " {:02} {month:2} {day:2} {hour:2} {minute:2}{second:11.7}  0{count:3}{list}\n",
            t.year() % 100
        );
        text.extend(epoch.records.iter().map(|record| fields(record) + "\n\n"));
    }
    text
}

fn fields(record: &Record) -> String {
    let field = |(index, value): (usize, &Option<f64>)| {
        let is_flagged = record.lost_lock && index >= record.values.len() / 2;
        value.map_or(" ".repeat(16), |value| format!("{value:14.3}{}7", if is_flagged { '1' } else { ' ' }))
    };
    record.values.iter().enumerate().map(field).collect::<String>().trim_end().into()
}
