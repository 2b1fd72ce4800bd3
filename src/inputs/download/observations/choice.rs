//! Says by their names which of an archive's files are a station's day, and in which order to try them.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use crate::gnss::{DateRange, NameKey, Station, StationName};
use crate::inputs::catalog::file_names::{NameHint, Role};

/// What may follow the ending that gives a file's kind. Anything else is a checksum or the like.
const PACKINGS: [&str; 8] = ["GZ", "Z", "BZ2", "XZ", "ZST", "ZIP", "TAR", "TGZ"];

/// A path below an archive's root that may hold observations.
pub struct Candidate {
    pub path: String,
    /// `None` if its name follows no convention.
    hint: Option<NameHint>,
}

/// The nine-character names that share the four which were asked for.
#[derive(Debug, PartialEq)]
pub struct Namesakes(pub Vec<String>);

/// Leaves out the files whose names say that they hold something else, or another day. Names that follow no convention
/// count only if no other is left, since they are otherwise logs and checksums.
pub fn keep_observations_of(files: &mut Vec<Candidate>, date: NaiveDate) {
    let has_conventional = files.iter().any(|file| file.is_named_for_observations_of(date));
    files
        .retain(|file| file.is_named_for_observations_of(date) || (file.hint.is_none() && !has_conventional));
}

/// The sets of paths that each give the station's day, from the best. A set is one file, or the parts of a day.
pub fn sets(mut files: Vec<Candidate>, asked: &StationName) -> Result<Vec<Vec<String>>, Namesakes> {
    let long_names: BTreeSet<String> =
        files.iter().filter_map(|file| Some(file.long_name()?.spelling)).collect();
    if asked.suffix().is_some() {
        // A short name does not say whose it is, so it serves only where it can be nobody else's.
        let owns_short_name =
            asked.key() == NameKey::Plain && long_names.iter().all(|name| *name == asked.spelling);
        files.retain(|file| file.long_name().map_or(owns_short_name, |name| name == *asked));
    } else if long_names.len() > 1 {
        return Err(Namesakes(long_names.into_iter().collect()));
    }
    let mut sets: BTreeMap<(Rank, String), Vec<String>> = BTreeMap::new();
    for file in files {
        sets.entry((file.rank(), file.name_of_set())).or_default().push(file.path);
    }
    Ok(sets.into_values().collect())
}

/// The lowest is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_part_of_day: bool,
    is_short: bool,
    is_of_one_system: bool,
    /// Faster data gives the same DCB from a larger file.
    is_not_at_30_s: bool,
}

impl Candidate {
    pub fn new(path: String) -> Self {
        let mut file = Self { path, hint: None };
        file.hint = NameHint::of(file.name());
        file
    }

    pub fn name(&self) -> &str {
        let path = self.path.split('?').next().unwrap_or_default();
        path.rsplit('/').next().unwrap_or_default()
    }

    /// `None` if its name follows no convention.
    pub fn station(&self) -> Option<StationName> {
        self.long_name().or_else(|| self.hint?.station.map(StationName::short))
    }

    /// A name may look conventional by chance, as `log0310a.20o` does. Its template knows better what it holds.
    pub fn forget_convention_unless_of(&mut self, date: NaiveDate, station: Option<Station>) {
        let is_of_station =
            station.is_none_or(|station| self.hint.is_some_and(|hint| hint.station == Some(station)));
        if !(is_of_station && self.is_named_for_observations_of(date)) {
            self.hint = None;
        }
    }

    fn long_name(&self) -> Option<StationName> {
        self.hint.and_then(|_| StationName::long(self.name().split('_').next()?))
    }

    fn is_named_for_observations_of(&self, date: NaiveDate) -> bool {
        let is_packing = |ending: &str| PACKINGS.iter().any(|known| known.eq_ignore_ascii_case(ending));
        self.hint.is_some_and(|hint| {
            hint.role == Some(Role::Observations) && hint.is_near(DateRange::day(date), 0)
        }) && self.name().split('.').skip(2).all(is_packing)
    }

    fn rank(&self) -> Rank {
        let name = self.name().to_ascii_uppercase();
        Rank {
            is_part_of_day: self.hint.is_none_or(|hint| hint.is_part_of_day),
            is_short: self.long_name().is_none(),
            is_of_one_system: !name.contains("_MO."),
            is_not_at_30_s: !name.contains("_30S_"),
        }
    }

    /// Its name without what tells the parts of one day apart: the time of their start, and their system.
    fn name_of_set(&self) -> String {
        let (stem, endings) = self.name().split_once('.').unwrap_or((self.name(), ""));
        let shared = match (self.hint, &stem.split('_').collect::<Vec<_>>()[..]) {
            (Some(_), [_station, source, _start, length, interval, _system]) => {
                format!("{source}{length}{interval}")
            }
            // The session 0 is the whole day, and comes before the numbered ones.
            (Some(_), [short]) if !short.ends_with('0') || short.len() > 8 => {
                format!("sessions{}", short.len())
            }
            _ => String::new(),
        };
        format!("{shared}.{endings}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sets_of(names: &[&str], asked: &str) -> Result<Vec<Vec<String>>, Namesakes> {
        let asked = StationName::long(asked).unwrap_or_else(|| StationName::short(asked.parse().unwrap()));
        let mut files = names.iter().map(|name| Candidate::new(name.to_string())).collect();
        keep_observations_of(&mut files, "2020-03-10".parse().unwrap());
        sets(files, &asked)
    }

    #[test]
    fn a_whole_day_comes_first_and_its_parts_stay_together() {
        let expected: [&[&str]; 7] = [
            &["KOUR00GUF_R_20200700000_01D_30S_MO.crx.gz"],
            &["KOUR00GUF_S_20200700000_01D_30S_MO.crx.gz"],
            &["KOUR00GUF_R_20200700000_01D_15S_MO.crx.gz"],
            &["KOUR00GUF_R_20200700000_01D_30S_EO.crx.gz", "KOUR00GUF_R_20200700000_01D_30S_GO.crx.gz"],
            &["kour0700.20d.Z"],
            &["KOUR00GUF_R_20200700000_01H_30S_MO.crx.gz", "KOUR00GUF_R_20200700100_01H_30S_MO.crx.gz"],
            &["kour070a.20d.gz", "kour070b.20d.gz"],
        ];
        let others = [
            "KOUR00GUF_R_20200700000_01D_MN.rnx.gz",
            "KOUR00GUF_R_20200700000_01D_30S_MO.crx.gz.md5",
            "kour0700.20s",
            "kour0710.20d.Z",
            "kour.log",
        ];
        let mut names = [&expected.concat()[..], &others].concat();
        names.sort();
        assert_eq!(sets_of(&names, "KOUR").unwrap(), expected);
    }

    #[test]
    fn nine_characters_never_take_another_stations_file() {
        let (first, second) =
            ("WTZR00DEU_R_20200700000_01D_30S_MO.crx.gz", "WTZR10DEU_R_20200700000_01D_30S_MO.crx.gz");
        let short = "wtzr0700.20d.Z";
        assert_eq!(
            sets_of(&[first, second], "WTZR"),
            Err(Namesakes(vec!["WTZR00DEU".into(), "WTZR10DEU".into()]))
        );
        assert_eq!(sets_of(&[first, second, short], "WTZR10DEU").unwrap(), [[second]]);
        assert_eq!(sets_of(&[short], "WTZR00DEU").unwrap(), [[short]]);
        for (names, asked) in [(&[first, short][..], "WTZR00BRA"), (&[short], "WTZR10DEU")] {
            assert_eq!(sets_of(names, asked).unwrap().len(), 0, "{asked}");
        }
    }
}
