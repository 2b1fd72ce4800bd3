//! Sorts a folder's days by the station that they are of. Its files' names do not show that where stations share one.

use crate::gnss::StationId;
use crate::store::tec_folder::StoredDay;

pub struct StationDays<'a> {
    /// Of its figure, without the ending.
    pub file_name: String,
    /// `None` if none of its days states it.
    pub id: Option<StationId>,
    /// In order. There is at least one.
    pub days: Vec<StoredDay<'a>>,
}

/// `days` are in order of their four characters and their date.
pub fn of_days(days: Vec<StoredDay<'_>>) -> Vec<StationDays<'_>> {
    let mut stations: Vec<StationDays> = Vec::new();
    for day in days {
        let id_text = day.station_id().unwrap_or_default();
        let id = StationId::parse(&id_text);
        let may_have_day = |station: &&mut StationDays| {
            let latest = station.days[station.days.len() - 1].id;
            latest.station == day.id.station
                && latest.date < day.id.date
                && station.id.as_ref().zip(id.as_ref()).is_none_or(|(ours, its)| ours.is_same(its))
        };
        if let Some(station) = stations.iter_mut().find(may_have_day) {
            station.id = station.id.take().or(id);
            station.days.push(day);
            continue;
        }
        let with_id = format!(
            "{}_{}",
            day.id.station,
            id_text.replace(|c: char| !c.is_ascii_alphanumeric() && !".-".contains(c), "_")
        );
        let numbered = (2..).map(|number| format!("{with_id}_{number}"));
        let mut names = [day.name(), with_id.clone()].into_iter().chain(numbered);
        let file_name = names.find(|name| stations.iter().all(|station| station.file_name != *name));
        stations.push(StationDays { file_name: file_name.unwrap_or_default(), id, days: vec![day] });
    }
    stations
}
