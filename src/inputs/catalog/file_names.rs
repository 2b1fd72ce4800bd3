//! What a file's name suggests, if it follows one of the field's conventions.
//!
//! Names only decide which files are worth opening, and in which order. Content has the last word.

use std::path::Path;

use chrono::{Datelike, Days, NaiveDate};

use crate::formats::ionex::Latency;
use crate::gnss::{DAY_S, DateRange, GpsTime, Station, WEEK_S, full_year};

/// What a file is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    Observations,
    Map,
    Orbits,
    Biases,
    /// ANTEX and the IGS's metadata, which both describe the satellites themselves.
    Antennas,
}

impl Role {
    pub const PRODUCTS: [Self; 4] = [Self::Map, Self::Orbits, Self::Biases, Self::Antennas];

    pub fn description(self) -> &'static str {
        match self {
            Self::Observations => "RINEX observations",
            Self::Map => "an IONEX map",
            Self::Orbits => "RINEX navigation data or SP3 orbits",
            Self::Antennas => "ANTEX antenna offsets or satellite metadata",
            Self::Biases => "CODE .DCB or Bias-SINEX biases",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Period {
    Days(DateRange),
    /// RBMC's zips leave the year to their folder.
    DayOfYear(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NameHint {
    /// `None` for a kind of file that we have no use for, such as weather data.
    pub role: Option<Role>,
    pub period: Period,
    pub station: Option<Station>,
    pub latency: Latency,
    /// Whether it names an hour or the like, rather than whole days.
    pub is_part_of_day: bool,
    /// The day that it names if it is Topcon's or Javad's, as `log0204a.24o` is for 4 February.
    pub month_and_day: Option<NaiveDate>,
}

impl NameHint {
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of(&path.file_name()?.to_string_lossy())
    }

    pub fn of(name: &str) -> Option<Self> {
        if !name.is_ascii() {
            return None;
        }
        let name = name.to_ascii_uppercase();
        let (stem, rest) = name.split_once('.')?;
        let extension = rest.split('.').next()?;
        long_name(stem, extension)
            .or_else(|| short_name(stem, extension))
            .or_else(|| weekly_orbit_name(stem, extension))
            .or_else(|| monthly_bias_name(stem, extension))
    }

    fn new(role: Option<Role>, period: Period) -> Self {
        Self {
            role,
            period,
            station: None,
            latency: Latency::Final,
            is_part_of_day: false,
            month_and_day: None,
        }
    }

    /// Whether a file that holds `date` must be named by month and day, so that the rest of the hint is wrong.
    pub fn is_by_month_and_day(&self, date: NaiveDate) -> bool {
        let near = DateRange::day(date).widened(1);
        self.month_and_day.is_some_and(|named| near.contains(named))
            && !Self { month_and_day: None, ..*self }.is_near(near, 0)
    }

    /// Whether the named period lies within `slack_days` of `dates`.
    pub fn is_near(&self, dates: DateRange, slack_days: u64) -> bool {
        let widened = dates.widened(slack_days);
        if self.month_and_day.is_some_and(|date| widened.contains(date)) {
            return true;
        }
        match self.period {
            Period::Days(days) => days.overlaps(widened),
            Period::DayOfYear(day) => {
                (widened.last - widened.first).num_days() > 365
                    || widened.days().any(|date| date.ordinal() == day)
            }
        }
    }
}

/// The number that `text` spells with digits alone, and so with no sign.
fn digits(text: &str) -> Option<u32> {
    if text.bytes().all(|c| c.is_ascii_digit()) { text.parse().ok() } else { None }
}

fn run_of_days(first: NaiveDate, count: u32) -> Option<Period> {
    Some(Period::Days(DateRange {
        first,
        last: first.checked_add_days(Days::new(count.saturating_sub(1).into()))?,
    }))
}

/// `BRAZ00BRA_R_20200010000_01D_30S_MO.crx` or `COD0OPSFIN_20240350000_01D_01H_GIM.INX`.
fn long_name(stem: &str, extension: &str) -> Option<NameHint> {
    let parts: Vec<&str> = stem.split('_').collect();
    let (owner, start, length) = match parts[..] {
        [owner, source, start, length, _, ..] if source.len() == 1 => (owner, start, length),
        [owner, start, length, _, _] => (owner, start, length),
        _ => return None,
    };
    let first = NaiveDate::from_yo_opt(digits(start.get(..4)?)? as i32, digits(start.get(4..7)?)?)?;
    let days_per_unit = match length.get(2..)? {
        "D" => 1,
        "W" => 7,
        "L" => 31,
        "Y" => 366,
        _ => 0,
    };
    let role = match (extension, parts.last()?.as_bytes()) {
        ("RNX" | "CRX" | "ZIP", [_, b'O']) => Some(Role::Observations),
        ("RNX" | "ZIP", [_, b'N']) | ("SP3", _) => Some(Role::Orbits),
        ("INX" | "IOX", b"GIM" | b"ION") => Some(Role::Map),
        ("BIA" | "BSX", _) => Some(Role::Biases),
        _ => None,
    };
    let latency = match owner.get(7..) {
        Some("RAP" | "ULT" | "NRT") => Latency::Rapid,
        Some("PRD" | "P0D" | "P1D" | "P2D" | "P4D") => Latency::Predicted,
        _ => Latency::Final,
    };
    let period = run_of_days(first, digits(length.get(..2)?)? * days_per_unit)?;
    Some(NameHint {
        station: Station::from_id(owner.as_bytes()),
        latency,
        is_part_of_day: days_per_unit == 0,
        ..NameHint::new(role, period)
    })
}

/// `braz0010.20o`, `braz001a15.20d`, `codg0010.20i`, or RBMC's `braz0011.zip`.
fn short_name(stem: &str, extension: &str) -> Option<NameHint> {
    if !matches!(stem.len(), 8 | 10) {
        return None;
    }
    let station = Some(Station::from_id(&stem.as_bytes()[..4])?);
    let day = digits(&stem[4..7]).filter(|day| (1..=366).contains(day))?;
    if extension == "ZIP" {
        return Some(NameHint { station, ..NameHint::new(Some(Role::Observations), Period::DayOfYear(day)) });
    }
    let date = NaiveDate::from_yo_opt(full_year(digits(extension.get(..2)?)? as i32), day)?;
    let role = match extension.get(2..)? {
        "O" | "D" => Some(Role::Observations),
        "N" | "G" | "L" | "P" | "F" | "Q" | "C" => Some(Role::Orbits),
        "I" => Some(Role::Map),
        "M" | "S" | "H" => None,
        _ => return None,
    };
    let latency = match (role, &stem.as_bytes()[..3]) {
        (Some(Role::Map), [_, b'1' | b'2', b'P'] | b"COP") => Latency::Predicted,
        (Some(Role::Map), b"EMR") => Latency::Final,
        (Some(Role::Map), [_, _, b'R']) => Latency::Rapid,
        _ => Latency::Final,
    };
    let is_part_of_day = stem.as_bytes()[7].is_ascii_alphabetic();
    let month_and_day = match digits(&stem[3..7]) {
        Some(mmdd) if is_part_of_day => NaiveDate::from_ymd_opt(date.year(), mmdd / 100, mmdd % 100),
        _ => None,
    };
    Some(NameHint {
        station,
        latency,
        is_part_of_day,
        month_and_day,
        ..NameHint::new(role, run_of_days(date, 1)?)
    })
}

/// `igs15645.sp3` or `COD20863.EPH`: GPS week and day, with day 7 for the whole week.
fn weekly_orbit_name(stem: &str, extension: &str) -> Option<NameHint> {
    if extension != "SP3" && !extension.starts_with("EPH") {
        return None;
    }
    let (week, day) = (digits(stem.get(3..7)?)?, digits(stem.get(7..8)?)?);
    let (first_day, count) = if day == 7 { (0, 7) } else { (day, 1) };
    let first = (GpsTime::default() + (f64::from(week) * WEEK_S + f64::from(first_day) * DAY_S)).date();
    let is_rapid = matches!(&stem[..3], "IGR" | "IGU") || extension.len() > 3;
    let latency = if is_rapid { Latency::Rapid } else { Latency::Final };
    Some(NameHint { latency, ..NameHint::new(Some(Role::Orbits), run_of_days(first, count)?) })
}

/// `P1C12001.DCB` or `P2C22001_RINEX.DCB`.
fn monthly_bias_name(stem: &str, extension: &str) -> Option<NameHint> {
    if extension != "DCB" || !stem.starts_with('P') {
        return None;
    }
    let month = DateRange::month(full_year(digits(stem.get(4..6)?)? as i32), digits(stem.get(6..8)?)?)?;
    Some(NameHint::new(Some(Role::Biases), Period::Days(month)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conventional_names_give_role_period_and_latency() {
        use {Latency::*, Role::*};
        let cases = [
            ("BRAZ00BRA_R_20200010000_01D_30S_MO.crx.gz", Observations, "2020-01-01", Final),
            ("BRDC00IGS_R_20240100000_01D_MN.rnx.gz", Orbits, "2024-01-10", Final),
            ("COD0OPSRAP_20240350000_01D_01H_GIM.INX", Map, "2024-02-04", Rapid),
            ("DLR0MGXFIN_20240010000_07D_01D_DCB.BSX", Biases, "2024-01-01 to 2024-01-07", Final),
            ("braz001a15.20D.Z", Observations, "2020-01-01", Final),
            ("corg0440.13i", Map, "2013-02-13", Rapid),
            ("c1pg0010.99i.Z", Map, "1999-01-01", Predicted),
            ("COD20863.EPH.Z", Orbits, "2020-01-01", Final),
            ("P2C22002_RINEX.DCB.Z", Biases, "2020-02-01 to 2020-02-29", Final),
        ];
        for (name, role, days, latency) in cases {
            let hint = NameHint::of(name).unwrap();
            let Period::Days(found) = hint.period else { panic!("{name}") };
            assert_eq!(
                (hint.role, found.to_string().as_str(), hint.latency),
                (Some(role), days, latency),
                "{name}"
            );
        }
        assert_eq!(NameHint::of("braz0441.zip").unwrap().period, Period::DayOfYear(44));
    }

    #[test]
    fn other_names_give_nothing() {
        for name in ["LEIAME.txt", "results.csv", "estação 1.obs", "braz0010", "a_b_c_d_e.rnx"] {
            assert_eq!(NameHint::of(name), None, "{name}");
        }
    }
}
