//! Where the archives keep their files.

use chrono::{Datelike, NaiveDate};

use crate::catalog::names::Role;
use crate::gnss::StationDate;

/// The first day of the IGS's long product names.
const LONG_NAMES_FROM: NaiveDate = NaiveDate::from_ymd_opt(2022, 11, 27).expect("a valid date");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Archive {
    Code,
    Bkg,
    Cas,
    Rbmc,
}

impl Archive {
    /// Its folder in the cache. Released caches use these names.
    pub fn folder(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::Bkg => "bkg",
            Self::Cas => "cas",
            Self::Rbmc => "rbmc",
        }
    }
}

/// One file, under each path that it may have, from the most likely.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub archive: Archive,
    pub role: Role,
    pub paths: Vec<String>,
}

fn wanted(archive: Archive, role: Role, date: NaiveDate, patterns: &[&str]) -> Wanted {
    let paths = patterns.iter().map(|pattern| fill(pattern, date)).collect();
    Wanted { archive, role, paths }
}

fn fill(pattern: &str, date: NaiveDate) -> String {
    pattern
        .replace("{yyyy}", &date.year().to_string())
        .replace("{yy}", &format!("{:02}", date.year() % 100))
        .replace("{mm}", &format!("{:02}", date.month()))
        .replace("{ddd}", &format!("{:03}", date.ordinal()))
}

pub fn map(date: NaiveDate) -> Wanted {
    let long = "{yyyy}/COD0OPSFIN_{yyyy}{ddd}0000_01D_01H_GIM.INX.gz";
    wanted(
        Archive::Code,
        Role::Map,
        date,
        &[if date < LONG_NAMES_FROM { "{yyyy}/CODG{ddd}0.{yy}I.Z" } else { long }],
    )
}

pub fn orbits(date: NaiveDate) -> Wanted {
    let mut patterns = [
        "{yyyy}/{ddd}/BRDC00IGS_R_{yyyy}{ddd}0000_01D_MN.rnx.gz",
        "{yyyy}/{ddd}/BRDC00WRD_R_{yyyy}{ddd}0000_01D_MN.rnx.gz",
    ];
    patterns.rotate_left(usize::from(date.year() < 2023));
    wanted(Archive::Bkg, Role::Orbits, date, &patterns)
}

pub fn daily_biases(date: NaiveDate) -> Option<Wanted> {
    let pattern = "{yyyy}/COD0OPSFIN_{yyyy}{ddd}0000_01D_01D_OSB.BIA.gz";
    (date >= LONG_NAMES_FROM).then(|| wanted(Archive::Code, Role::Biases, date, &[pattern]))
}

pub fn monthly_p1_c1(date: NaiveDate) -> Wanted {
    wanted(Archive::Code, Role::Biases, date, &["{yyyy}/P1C1{yy}{mm}.DCB.Z"])
}

pub fn monthly_p2_c2(date: NaiveDate) -> Wanted {
    wanted(Archive::Code, Role::Biases, date, &["{yyyy}/P2C2{yy}{mm}_RINEX.DCB.Z"])
}

pub fn multi_gnss_biases(date: NaiveDate) -> Wanted {
    let mut patterns = [
        "{yyyy}/CAS0OPSRAP_{yyyy}{ddd}0000_01D_01D_DCB.BIA.gz",
        "{yyyy}/CAS0MGXRAP_{yyyy}{ddd}0000_01D_01D_DCB.BSX.gz",
    ];
    patterns.rotate_left(usize::from(date < LONG_NAMES_FROM));
    wanted(Archive::Cas, Role::Biases, date, &patterns)
}

pub fn observations(id: StationDate) -> Wanted {
    let station = id.station.to_string();
    let rinex3 =
        format!("dados_RINEX3/{{yyyy}}/{{ddd}}/{station}00BRA_R_{{yyyy}}{{ddd}}0000_01D_15S_MO.crx.gz");
    let rinex2 = format!("dados/{{yyyy}}/{{ddd}}/{}{{ddd}}1.zip", station.to_ascii_lowercase());
    wanted(Archive::Rbmc, Role::Observations, id.date, &[&rinex3, &rinex2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_map_changes_its_name_on_2022_11_27() {
        assert_eq!(map("2022-11-26".parse().unwrap()).paths, ["2022/CODG3300.22I.Z"]);
        assert_eq!(
            map("2022-11-27".parse().unwrap()).paths,
            ["2022/COD0OPSFIN_20223310000_01D_01H_GIM.INX.gz"]
        );
    }
}
