//! The archives' folders as a run has seen them, and the stations that they show for a day.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use super::archives::{Archive, Root};
use super::template::Names;
use crate::gnss::{Station, StationName};
use crate::inputs::catalog::file_names::NameHint;
use crate::inputs::catalog::memo::Memo;
use crate::inputs::download::client::Miss;
use crate::inputs::download::listing::Style;
use crate::inputs::download::unavailable::Unavailable;
use crate::inputs::download::{Downloader, addresses, listing};

/// All names that go by each four characters.
pub type Stations = Arc<BTreeMap<Station, Vec<StationName>>>;

/// Each folder is listed once a run.
#[derive(Default)]
pub struct Listings {
    /// By address. An error has that address and the cause.
    names: Memo<String, Result<Names, String>>,
    stations: Memo<NaiveDate, Result<Stations, Unavailable>>,
}

impl Downloader {
    /// A folder that is not there has no names.
    pub(super) fn listing(&self, root: &Root, folder: &str) -> Result<Names, String> {
        let Some(url) = addresses::url(&root.url, folder) else { return Ok(Names::default()) };
        // A run over years would otherwise hold the names of thousands of stations for each day. Only at an address of
        // our own table is a name that looks like another station's sure to be one.
        let is_ours = root.style != Style::Unknown;
        let is_of_use = |name: &String| {
            let named = NameHint::of(name).and_then(|hint| hint.station).filter(|_| is_ours);
            let asked = &self.request.stations;
            named.is_none_or(|station| asked.is_empty() || asked.iter().any(|name| name.station == station))
        };
        self.listings.names.get(&url, || {
            match self.transfers.ask(&root.url, |client| listing::names(client, &url, root.style)) {
                Ok(names) => Ok(names.into_iter().filter(is_of_use).collect()),
                Err(Miss::Absent(_)) => Ok(Names::default()),
                Err(miss) => Err(format!("{}: {miss}", addresses::without_login(&url))),
            }
        })
    }

    /// All that any archive of the run, or any of its mirrors, lists for the day. There is at least one.
    pub(super) fn listed_stations(&self, date: NaiveDate) -> Result<Stations, Unavailable> {
        self.listings.stations.get(&date, || {
            let (mut names, mut answers) = (Vec::new(), Vec::new());
            let (mut failures, mut of_mirrors) = (Vec::new(), Vec::new());
            for archive in self.request.main_archives() {
                let (mut has_answered, mut causes) = (false, Vec::new());
                for root in &archive.roots {
                    match self.stations_at(root, archive, date) {
                        Ok(listed) => {
                            // An empty mirror does not make up for an archive that is down.
                            has_answered |= causes.is_empty() || !listed.is_empty();
                            answers.push(format!("{} lists no station", addresses::without_login(&root.url)));
                            names.extend(listed);
                        }
                        Err(cause) => causes.push(cause),
                    }
                }
                if has_answered { &mut of_mirrors } else { &mut failures }.extend(causes);
            }
            if names.is_empty() || !failures.is_empty() {
                return Err(Unavailable::after([answers, of_mirrors].concat(), failures));
            }
            for cause in of_mirrors {
                self.watch.warn(format!("any station that only this listing has is left out: {cause}."));
            }
            Ok(Arc::new(by_four_characters(names)))
        })
    }

    fn stations_at(
        &self,
        root: &Root,
        archive: &Archive,
        date: NaiveDate,
    ) -> Result<Vec<StationName>, String> {
        let mut names = Vec::new();
        for template in &archive.paths {
            names.extend(template.stations(date, |folder| self.listing(root, folder))?);
        }
        Ok(names)
    }
}

/// A short name is dropped where there is a long one, since the two are then files of one station.
fn by_four_characters(mut names: Vec<StationName>) -> BTreeMap<Station, Vec<StationName>> {
    names.sort_by(|a, b| b.spelling.len().cmp(&a.spelling.len()).then(a.spelling.cmp(&b.spelling)));
    names.dedup();
    let mut stations: BTreeMap<Station, Vec<StationName>> = BTreeMap::new();
    for name in names {
        let namesakes = stations.entry(name.station).or_default();
        if namesakes.is_empty() || name.suffix().is_some() {
            namesakes.push(name);
        }
    }
    stations
}
