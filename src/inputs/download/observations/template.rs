//! A path below an archive's root, with placeholders for the day and the station.

use std::str::FromStr;
use std::sync::Arc;

use chrono::NaiveDate;
use glob::{MatchOptions, Pattern};

use super::choice::{self, Candidate};
use crate::gnss::{Station, StationName};
use crate::inputs::download::addresses::fill_date;

const OF_STATION: [&str; 2] = ["{ssss}", "{SSSS}"];
/// The digits of the monument and the receiver in a nine-character name.
const OF_DIGITS: &str = "{mr}";
/// Some archives have their old names in capitals.
const ANY_CASE: MatchOptions = MatchOptions {
    case_sensitive: false,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};
/// Stands for any one character until a part becomes a [`Pattern`]. A question mark would start an address's query.
const ANY_CHARACTER: char = '\0';

/// The names in a folder, from a server or from the cache.
pub type Names = Arc<[String]>;

#[derive(Clone, Debug)]
pub struct Template(String);

impl Template {
    /// `text` is one of our own, and is not checked.
    pub fn new(text: &str) -> Self {
        Self(text.into())
    }

    pub fn needs_listing(&self) -> bool {
        self.0.contains('*')
    }

    pub fn names_station(&self) -> bool {
        has_station(&self.0)
    }

    /// The files that may hold a station's day. `list` is asked for each folder that has a `*` in the next part.
    pub fn candidates<E>(
        &self,
        date: NaiveDate,
        name: &StationName,
        list: impl FnMut(&str) -> Result<Names, E>,
    ) -> Result<Vec<Candidate>, E> {
        let digits = name.suffix().map_or("00", |(digits, _)| digits);
        let paths =
            expand(&fill_station(&fill_date(&self.0, date), &name.station.to_string(), digits), list)?;
        Ok(self.of_day(paths, date, Some(name.station)))
    }

    /// The stations that the listings show for a day. Nothing is listed below the first part that names the station.
    pub fn stations<E>(
        &self,
        date: NaiveDate,
        list: impl FnMut(&str) -> Result<Names, E>,
    ) -> Result<Vec<StationName>, E> {
        let dated = fill_date(&self.0, date);
        let parts: Vec<&str> = dated.split('/').collect();
        let last = parts.iter().position(|part| has_station(part)).unwrap_or(parts.len() - 1);
        let any = |count: usize| ANY_CHARACTER.to_string().repeat(count);
        let paths = expand(&fill_station(&parts[..=last].join("/"), &any(4), &any(2)), list)?;
        let station_of = |name: &str| {
            let mut candidates = name.as_bytes().windows(4).filter_map(Station::from_id);
            let fits = |station: &Station| {
                pattern(&fill_station(parts[last], &station.to_string(), &any(2)))
                    .matches_with(name, ANY_CASE)
            };
            candidates.find(fits).filter(|_| has_station(parts[last]))
        };
        let files = self.of_day(paths, date, None);
        Ok(files
            .iter()
            .filter_map(|file| file.station().or_else(|| station_of(file.name()).map(StationName::short)))
            .collect())
    }

    /// The files' names decide only what the template leaves open.
    fn of_day(&self, paths: Vec<String>, date: NaiveDate, station: Option<Station>) -> Vec<Candidate> {
        let mut files = Vec::from_iter(paths.into_iter().map(Candidate::new));
        let name = self.0.rsplit('/').next().unwrap_or_default();
        // A name such as `roof0310.20o` for 10 March would be taken for one of the year's day 31.
        if name.contains('*') && !name.contains("{dd}") {
            choice::keep_observations_of(&mut files, date);
        }
        if let Some(station) = station.filter(|_| self.needs_listing() && !self.names_station()) {
            files.retain(|file| file.station().is_none_or(|name| name.station == station));
        }
        files.iter_mut().for_each(|file| file.forget_convention_unless_of(date, station));
        files
    }
}

impl FromStr for Template {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (path, query) = text.split_once('?').unzip();
        let filled = fill_station(&fill_date(text, NaiveDate::default()), "", "");
        let has_day = text.contains("{ddd}") || (text.contains("{mm}") && text.contains("{dd}"));
        let problem = if filled.contains(['{', '}']) {
            "the placeholders are {yyyy}, {yy}, {mm}, {dd}, {ddd}, {ssss} and {SSSS}. Write * for any other part of a name, such as the hour"
        } else if query.is_some_and(|query| !query.contains('=') || text.contains('*')) {
            "? starts an address's query, which cannot be listed. Write * for any part of a name, or give no *"
        } else if path.unwrap_or(text).split('/').any(|part| matches!(part, "" | "." | "..")) {
            "expected the address of a file, with no empty or dotted folder, such as https://HOST/{yyyy}/{ddd}/{SSSS}*.crx.gz"
        } else if !has_day && !text.contains('*') {
            "it would be the same file on every day. Put {ddd} in it, or {mm} and {dd}"
        } else {
            return Ok(Self::new(text));
        };
        Err(problem.into())
    }
}

fn has_station(text: &str) -> bool {
    OF_STATION.iter().any(|placeholder| text.contains(placeholder))
}

fn fill_station(text: &str, station: &str, digits: &str) -> String {
    let [lower, upper] = OF_STATION;
    text.replace(lower, &station.to_ascii_lowercase()).replace(upper, station).replace(OF_DIGITS, digits)
}

/// Goes down `path` part by part, and puts in place of each part with a wildcard the names that match it.
fn expand<E>(path: &str, mut list: impl FnMut(&str) -> Result<Names, E>) -> Result<Vec<String>, E> {
    let mut folders = vec![String::new()];
    for part in path.split('/') {
        let mut found = Vec::new();
        for folder in &folders {
            if part.contains(['*', ANY_CHARACTER]) {
                let (names, pattern) = (list(folder)?, pattern(part));
                let matching = names.iter().filter(|name| pattern.matches_with(name, ANY_CASE));
                found.extend(matching.map(|name| format!("{folder}{name}/")));
            } else {
                found.push(format!("{folder}{part}/"));
            }
        }
        folders = found;
    }
    Ok(folders.iter().map(|path| path.trim_end_matches('/').to_owned()).collect())
}

fn pattern(part: &str) -> Pattern {
    let mut text = String::new();
    for character in part.chars() {
        match character {
            '*' if text.ends_with('*') => {}
            '*' => text.push('*'),
            ANY_CHARACTER => text.push('?'),
            _ => text += &Pattern::escape(&character.to_string()),
        }
    }
    Pattern::new(&text).expect("all but the wildcards is escaped")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(folder: &str) -> Result<Names, String> {
        let names: &[&str] = match folder {
            "2020/03/10/" => &["00", "01"],
            "2020/03/10/00/" => &["log_roof_a.obs", "LOG_YARD_a.obs", "notes.txt"],
            "2020/03/10/01/" => &["log_roof_b.obs"],
            _ => return Err(folder.into()),
        };
        Ok(names.iter().map(ToString::to_string).collect())
    }

    #[test]
    fn a_wildcard_may_stand_for_folders_and_files_and_a_placeholder_finds_the_stations() {
        let template: Template = "{yyyy}/{mm}/{dd}/*/log_{ssss}_*.obs".parse().unwrap();
        let date = "2020-03-10".parse().unwrap();
        let files = template.candidates(date, &StationName::short("ROOF".parse().unwrap()), list).unwrap();
        assert_eq!(
            Vec::from_iter(files.iter().map(|file| &file.path)),
            ["2020/03/10/00/log_roof_a.obs", "2020/03/10/01/log_roof_b.obs"]
        );
        let stations = template.stations(date, list).unwrap();
        assert_eq!(Vec::from_iter(stations.iter().map(|name| &name.spelling)), ["ROOF", "YARD", "ROOF"]);
    }

    #[test]
    fn a_name_that_only_looks_conventional_is_still_the_stations() {
        let (date, station) = ("2020-03-10".parse().unwrap(), StationName::short("ROOF".parse().unwrap()));
        let names = ["log0310a.20o", "roof0700.20n", "roof_2020070.obs", "yard0700.20o", "roof0700.20o.md5"];
        let cases = [
            ("{ssss}{yy}{ddd}0.{yy}o", "roof200700.20o"),
            ("{ssss}/site{ddd}0.{yy}o.rnx", "roof/site0700.20o.rnx"),
            ("{ssss}/log{mm}{dd}*", "roof/log0310a.20o"),
            ("{ssss}*", "roof_2020070.obs"),
        ];
        for (text, path) in cases {
            let list = |_: &str| Ok::<Names, ()>(names.iter().map(ToString::to_string).collect());
            let files = Template::new(text).candidates(date, &station, list).unwrap();
            assert_eq!(choice::sets(files, &station).unwrap(), [[path]]);
        }
    }

    #[test]
    fn a_template_that_cannot_work_is_refused() {
        let cases = [
            ("{yyyy}/{doy}/{ssss}.gz", "placeholders"),
            ("{ssss}{ddd}?.{yy}d.gz", "query"),
            ("{yyyy}/{ddd}/", "address of a file"),
            ("../{ssss}{ddd}0.{yy}o", "address of a file"),
            ("{yyyy}/{ssss}.gz", "every day"),
        ];
        for (text, cause) in cases {
            assert!(text.parse::<Template>().unwrap_err().contains(cause), "{text}");
        }
    }
}
