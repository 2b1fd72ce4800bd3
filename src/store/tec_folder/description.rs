//! The facts of a station-day, as the index and the Parquet files state them.

use super::contents::{Entry, distinct};
use crate::gnss::geodesy::Site;
use crate::gnss::{Flags, Identity, StationDate};

pub const NAMES: [&str; 19] = [
    "station",
    "date",
    "station_id",
    "lat_deg",
    "lon_deg",
    "height_m",
    "systems",
    "pairs",
    "method",
    "mapping",
    "shell_km",
    "time_scale",
    "version",
    "n_rays",
    "observed_share",
    "n_slips",
    "flags",
    "status",
    "file",
];

/// A value for each of [`NAMES`]. What is not known is empty, and where the systems differ, all their values are given.
pub fn values(
    id: StationDate,
    station: Option<&Identity>,
    entries: &[Entry],
    file_name: &str,
) -> [String; NAMES.len()] {
    let site = station.and_then(|station| station.position_m).map(Site::new);
    let of_site = |spell: fn(Site) -> String| site.map(spell).unwrap_or_default();
    let of_all = |text: fn(&Entry) -> &String| distinct(entries.iter().map(text));
    let observed_s: f64 = entries.iter().map(|entry| entry.rays.observed_s).sum();
    let expected_s: Option<f64> = entries.iter().map(|entry| entry.making.expected_s).sum();
    let slip_count: Option<usize> = entries.iter().map(|entry| entry.making.slip_count).sum();
    let is_final = !entries.is_empty() && entries.iter().all(|entry| entry.making.is_final);
    [
        id.station.to_string(),
        id.date.to_string(),
        station.map(Identity::id).unwrap_or_default(),
        of_site(|site| format!("{:.4}", site.latitude_deg())),
        of_site(|site| format!("{:.4}", site.longitude_deg())),
        of_site(|site| format!("{:.0}", site.height_m)),
        entries.iter().map(|entry| entry.rays.system().letter()).collect(),
        of_all(|entry| &entry.rays.pairs),
        of_all(|entry| &entry.rays.methods),
        of_all(|entry| &entry.making.mapping),
        of_all(|entry| &entry.rays.shells_km),
        "GPS".into(),
        of_all(|entry| &entry.making.version),
        entries.iter().map(|entry| entry.rays.count).sum::<usize>().to_string(),
        expected_s
            .filter(|&seconds| seconds > 0.0)
            .map(|seconds| format!("{:.3}", (observed_s / seconds).min(1.0)))
            .unwrap_or_default(),
        slip_count.map(|count| count.to_string()).unwrap_or_default(),
        Flags::from_words(&of_all(|entry| &entry.rays.flags)).to_string(),
        if is_final { "final" } else { "provisional" }.into(),
        file_name.into(),
    ]
}
