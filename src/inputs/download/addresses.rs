//! Where the archives keep their products, and how a path below a root becomes an address and a place in the cache.

use std::path::PathBuf;

use chrono::{Datelike, NaiveDate};
use xxhash_rust::xxh64::xxh64;

use super::listing::{is_plain_character, split_address};
use crate::gnss::{DAY_S, GpsTime, Pair, Signal, System};
use crate::inputs::catalog::file_names::Role;

/// The first day of the IGS's long product names.
const LONG_NAMES_FROM: NaiveDate = NaiveDate::from_ymd_opt(2022, 11, 27).expect("a valid date");

/// Before this, CODE's map is one of noon, and may have no DCB block.
const MAPS_WITH_BIASES_FROM: NaiveDate = NaiveDate::from_ymd_opt(1998, 3, 28).expect("a valid date");

/// Its name is that of its folder in the cache, as released caches have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Archive {
    Code,
    Bkg,
    Cas,
    Igs,
}

/// It names its files by station and day, in its own way, and has RINEX 3 alone.
pub const RBMC_API: &str = "https://servicodados.ibge.gov.br/api/v1/rbmc/dados/rinex3/";

const BKG_ORBITS: &str = "https://igs.bkg.bund.de/root_ftp/IGS/BRDC/";
/// It has a file of its own, in a folder for each year.
const CAS_ORBITS: &str = "https://data.bdsmart.cn/pub/product/rts/brdc/";

impl Archive {
    /// Its own address, and then those of its mirrors.
    pub fn usual_roots(self) -> &'static [&'static str] {
        match self {
            Self::Code => &[
                "https://www.aiub.unibe.ch/download/CODE/",
                "https://download.aiub.unibe.ch/CODE/",
                "https://zhw-b.s3.cloud.switch.ch/aiub/CODE/",
            ],
            Self::Bkg => &[BKG_ORBITS, CAS_ORBITS],
            Self::Cas => &["https://data.bdsmart.cn/pub/product/bias/"],
            Self::Igs => &[
                "https://files.igs.org/pub/station/general/",
                "https://igs.bkg.bund.de/root_ftp/IGS/station/general/",
                "https://igs.bkg.bund.de/root_ftp/IGS/igscb/station/general/",
            ],
        }
    }
}

/// `None` if that root cannot have the file.
pub fn url(root: &str, path: &str) -> Option<String> {
    let is_of_cas = path.contains("BRDM00CAS");
    match path.split('/').collect::<Vec<_>>()[..] {
        [year, _, name] if root == CAS_ORBITS => is_of_cas.then(|| format!("{root}{year}/{name}")),
        _ if root == BKG_ORBITS && is_of_cas => None,
        ["igs_satellite_metadata.snx"] if root.starts_with("https://igs.bkg.bund.de/") => None,
        _ if root != RBMC_API => Some(format!("{}/{path}", root.trim_end_matches('/'))),
        ["dados_RINEX3", year, day, name] if name.get(4..6) == Some("00") => Some(format!(
            "{root}{}/{year}/{}",
            name.get(..4)?.to_ascii_lowercase(),
            day.trim_start_matches('0')
        )),
        _ => None,
    }
}

/// For messages, which cron mails.
pub fn without_login(url: &str) -> String {
    let (origin, path) = split_address(url);
    match (origin.split_once("//"), origin.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, host))) => format!("{scheme}//{host}{path}"),
        _ => url.into(),
    }
}

/// The same path, with nothing in it that some system forbids. A query may hold a key, so only its hash is kept, as a folder.
pub fn path_in_cache(path: &str) -> PathBuf {
    let (path, query) = path.split_once('?').map_or((path, None), |(path, query)| (path, Some(query)));
    let hash = query.map(|query| format!("{:016x}", xxh64(query.as_bytes(), 0)));
    let parts = path.split('/').map(|part| part.replace(|character| !is_plain_character(character), "_"));
    hash.into_iter().chain(parts).collect()
}

/// One file, under each path that it may have, from the most likely.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub archive: Archive,
    pub role: Role,
    pub paths: Vec<String>,
}

fn wanted(archive: Archive, role: Role, date: NaiveDate, patterns: &[&str]) -> Wanted {
    let paths = patterns.iter().map(|pattern| fill_date(pattern, date)).collect();
    Wanted { archive, role, paths }
}

pub fn fill_date(pattern: &str, date: NaiveDate) -> String {
    let gps_day = ((GpsTime::start_of(date) - GpsTime::default()) / DAY_S) as i64;
    pattern
        .replace("{wwwwd}", &format!("{:04}{}", gps_day / 7, gps_day % 7))
        .replace("{yyyy}", &date.year().to_string())
        .replace("{yy}", &format!("{:02}", date.year() % 100))
        .replace("{mm}", &format!("{:02}", date.month()))
        .replace("{dd}", &format!("{:02}", date.day()))
        .replace("{ddd}", &format!("{:03}", date.ordinal()))
}

pub fn final_map(date: NaiveDate) -> Wanted {
    let long = "{yyyy}/COD0OPSFIN_{yyyy}{ddd}0000_01D_01H_GIM.INX.gz";
    wanted(
        Archive::Code,
        Role::Map,
        date,
        &[if date < LONG_NAMES_FROM { "{yyyy}/CODG{ddd}0.{yy}I.Z" } else { long }],
    )
}

/// It lies in the root, and only for recent days.
pub fn rapid_map(date: NaiveDate) -> Option<Wanted> {
    (date >= LONG_NAMES_FROM)
        .then(|| wanted(Archive::Code, Role::Map, date, &["COD0OPSRAP_{yyyy}{ddd}0000_01D_01H_GIM.INX.gz"]))
}

/// The files that may have a system's orbits, from the most likely. Each is a file of its own, since many merged
/// ones hold GPS alone.
pub fn orbits(date: NaiveDate, system: System) -> Vec<Wanted> {
    const IGS: &str = "BRDC00IGS_R_{yyyy}{ddd}0000_01D_MN.rnx.gz";
    const WORLD: &str = "BRDC00WRD_R_{yyyy}{ddd}0000_01D_MN.rnx.gz";
    const OLD_WORLD: &str = "BRDC00WRD_U_{yyyy}{ddd}0000_01D_MN.rnx.gz";
    const STREAMED: [&str; 3] = [
        "BRDM00DLR_S_{yyyy}{ddd}0000_01D_MN.rnx.gz",
        "BRDC00WRD_S_{yyyy}{ddd}0000_01D_MN.rnx.gz",
        "BRDM00CAS_S_{yyyy}{ddd}0000_01D_MN.rnx.gz",
    ];
    let of_system = match system {
        System::Gps => Some("brdc{ddd}0.{yy}n.Z"),
        System::Glonass => Some("brdc{ddd}0.{yy}g.Z"),
        _ => None,
    };
    // The dates on which the names changed are not known, so the year only sets the order.
    let names = match date.year() {
        ..2016 => [of_system, Some(OLD_WORLD), Some(WORLD), Some(IGS)],
        2016..2018 => [Some(OLD_WORLD), of_system, Some(WORLD), Some(IGS)],
        2018..2023 => [Some(WORLD), Some(IGS), Some(OLD_WORLD), of_system],
        2023.. => [Some(IGS), Some(WORLD), None, None],
    };
    let at_bkg = |name| wanted(Archive::Bkg, Role::Orbits, date, &[&format!("{{yyyy}}/{{ddd}}/{name}")]);
    let at_code = match system {
        System::Gps | System::Glonass if date < LONG_NAMES_FROM => Some("{yyyy}/COD{wwwwd}.EPH.Z"),
        System::Gps | System::Glonass | System::Galileo if date >= LONG_NAMES_FROM => {
            Some("{yyyy}/COD0OPSFIN_{yyyy}{ddd}0000_01D_05M_ORB.SP3.gz")
        }
        _ => None,
    };
    names
        .into_iter()
        .flatten()
        .chain(STREAMED.into_iter().filter(|_| date.year() >= 2020))
        .map(at_bkg)
        .chain(at_code.map(|pattern| wanted(Archive::Code, Role::Orbits, date, &[pattern])))
        .collect()
}

/// The files that may have what a map lacks of a pair's satellite biases, from the most preferred.
pub fn biases(date: NaiveDate, pair: Pair) -> Vec<Wanted> {
    let at_code = |pattern| wanted(Archive::Code, Role::Biases, date, &[pattern]);
    let signals = [pair.first, pair.second];
    let mut files = Vec::new();
    // The daily file comes weeks before the monthly ones.
    if date >= LONG_NAMES_FROM && [System::Gps, System::Glonass, System::Galileo].contains(&pair.system) {
        files.push(at_code("{yyyy}/COD0OPSFIN_{yyyy}{ddd}0000_01D_01D_OSB.BIA.gz"));
    }
    if let Some(p1_p2) = Pair::p1_p2(pair.system).filter(|_| signals.iter().all(|signal| signal.band <= 2)) {
        if date < MAPS_WITH_BIASES_FROM {
            files.push(at_code("{yyyy}/P1P2{yy}{mm}.DCB.Z"));
        }
        if signals.contains(&Signal::new(1, b'C')) {
            files.push(at_code("{yyyy}/P1C1{yy}{mm}.DCB.Z"));
        }
        if signals.iter().any(|&signal| signal.band == 2 && signal != p1_p2.second) {
            files.push(at_code("{yyyy}/P2C2{yy}{mm}_RINEX.DCB.Z"));
        }
    }
    files.push(multi_gnss_biases(date));
    files
}

pub fn multi_gnss_biases(date: NaiveDate) -> Wanted {
    let mut patterns = [
        "{yyyy}/CAS0OPSRAP_{yyyy}{ddd}0000_01D_01D_DCB.BIA.gz",
        "{yyyy}/CAS0MGXRAP_{yyyy}{ddd}0000_01D_01D_DCB.BSX.gz",
    ];
    patterns.rotate_left(usize::from(date < LONG_NAMES_FROM));
    wanted(Archive::Cas, Role::Biases, date, &patterns)
}

/// The files that the IGS revises under the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Revised {
    Antex,
    SatelliteMetadata,
}

impl Revised {
    pub fn wanted(self) -> Wanted {
        let name = match self {
            Self::Antex => "igs20.atx",
            Self::SatelliteMetadata => "igs_satellite_metadata.snx",
        };
        Wanted { archive: Archive::Igs, role: Role::Antennas, paths: vec![name.into()] }
    }

    /// The hidden file beside it in the cache, which holds the day that it was last fetched for.
    pub fn note_name(self) -> &'static str {
        match self {
            Self::Antex => ".fetched-for",
            Self::SatelliteMetadata => ".metadata-fetched-for",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_orbits_are_named_for_the_gps_week_and_day() {
        assert_eq!(
            orbits("2020-01-01".parse().unwrap(), System::Gps).pop().unwrap().paths,
            ["2020/COD20863.EPH.Z"]
        );
    }

    #[test]
    fn ibges_interface_mirrors_rinex_3_alone() {
        let paths = [
            "dados_RINEX3/2020/005/BRAZ00BRA_R_20200050000_01D_15S_MO.crx.gz",
            "dados/2020/005/braz0051.zip",
        ];
        let urls = paths.map(|path| url(RBMC_API, path));
        assert_eq!(
            urls,
            [Some("https://servicodados.ibge.gov.br/api/v1/rbmc/dados/rinex3/braz/2020/5".into()), None]
        );
    }

    fn urls(files: &[Wanted]) -> Vec<String> {
        let of_file = |file: &Wanted| {
            Vec::from_iter(file.archive.usual_roots().iter().filter_map(|root| url(root, &file.paths[0])))
        };
        files.iter().flat_map(of_file).collect()
    }

    #[test]
    fn beidous_orbits_have_a_source_apart_from_bkg() {
        let mut urls = urls(&orbits("2026-06-10".parse().unwrap(), System::BeiDou));
        urls.retain(|url| !url.starts_with(BKG_ORBITS));
        assert_eq!(
            urls,
            ["https://data.bdsmart.cn/pub/product/rts/brdc/2026/BRDM00CAS_S_20261610000_01D_MN.rnx.gz"]
        );
    }

    #[test]
    fn bkg_mirrors_antex_and_not_the_metadata() {
        assert_eq!(
            urls(&[Revised::Antex.wanted()])[1],
            "https://igs.bkg.bund.de/root_ftp/IGS/station/general/igs20.atx"
        );
        assert_eq!(urls(&[Revised::SatelliteMetadata.wanted()]).len(), 1);
    }

    #[test]
    fn codes_map_changes_its_name_on_2022_11_27() {
        assert_eq!(final_map("2022-11-26".parse().unwrap()).paths, ["2022/CODG3300.22I.Z"]);
        assert_eq!(
            final_map("2022-11-27".parse().unwrap()).paths,
            ["2022/COD0OPSFIN_20223310000_01D_01H_GIM.INX.gz"]
        );
    }
}
