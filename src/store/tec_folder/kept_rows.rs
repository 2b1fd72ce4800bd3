//! The rows of an old TEC file, of any release, that stay beside new ones.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;
use std::sync::Arc;

use chrono::NaiveDateTime;
use serde::Deserialize;

use super::reading::{self, Damage, Rows, Wanted};
use super::times::CalibratedTimes;
use crate::compute::ionosphere::PiercePoint;
use crate::compute::tec::{Calibration, DayOfTec, TecArc, TecPoint};
use crate::gnss::{Flag, Flags, GpsTime, Pair, Satellite};

/// The last digit written, and as much again. A satellite's direction changes by this within a few kilometres.
const SAME_DIRECTION_DEG: f32 = 0.02;
const SAME_TIME_S: f64 = 0.01;
/// The header is line 1.
const FIRST_ROW_LINE: usize = 2;
const COMPARED_ROWS: usize = 50;

/// Earlier releases lack the columns from `dcb_ns`, from `sigma_tecu` or from `bias_ns` on.
#[derive(Deserialize)]
struct Row {
    #[serde(deserialize_with = "reading::time")]
    time: NaiveDateTime,
    satellite: String,
    obs1: String,
    obs2: String,
    arc: u32,
    azimuth_deg: f32,
    elevation_deg: f32,
    ipp_lat_deg: f32,
    ipp_lon_deg: f32,
    stec_tecu: f32,
    vtec_tecu: f32,
    map_vtec_tecu: Option<f32>,
    dcb_ns: Option<f64>,
    method: Option<String>,
    roti_tecu_per_min: Option<f32>,
    sigma_tecu: Option<f64>,
    shell_km: Option<f64>,
    flags: Option<String>,
    bias_ns: Option<f64>,
    pass_start: Option<NaiveDateTime>,
}

impl Row {
    fn satellite(&self) -> Option<Satellite> {
        Satellite::parse(self.satellite.as_bytes()).ok()?
    }

    fn point(&self) -> TecPoint {
        let slant_factor = self.stec_tecu / self.vtec_tecu;
        TecPoint {
            time: GpsTime::from_reading(self.time),
            azimuth_deg: self.azimuth_deg,
            elevation_deg: self.elevation_deg,
            pierce_point: PiercePoint { latitude_deg: self.ipp_lat_deg, longitude_deg: self.ipp_lon_deg },
            slant_tecu: self.stec_tecu,
            slant_factor: if slant_factor.is_normal() { slant_factor } else { 1.0 },
            model_tecu: self.map_vtec_tecu.unwrap_or(f32::NAN),
            roti_tecu_per_min: self.roti_tecu_per_min.unwrap_or(f32::NAN),
        }
    }

    /// The file does not split its sigma, so all of it is taken as shared, which is the cautious choice.
    fn empty_arc(&self, satellite: Satellite) -> Option<TecArc> {
        let flags = Flags::from_words(self.flags.as_deref().unwrap_or_default());
        let calibration = Calibration {
            pair: Pair::from_names(satellite.system, &format!("{}-{}", self.obs1, self.obs2))?,
            dcb_ns: self.dcb_ns.unwrap_or(f64::NAN),
            shared_sigma_ns: f64::NAN,
            swing: None,
            method: self.method.clone().unwrap_or_default(),
            shell_km: self.shell_km.unwrap_or(f64::NAN),
            has_model: self.map_vtec_tecu.is_some() || flags.has(Flag::NoMapValue),
        };
        Some(TecArc {
            satellite,
            calibration: Arc::new(calibration),
            bias_ns: self.bias_ns.unwrap_or(f64::NAN),
            ns_per_tecu: f64::NAN,
            pass_start: GpsTime::from_reading(self.pass_start.unwrap_or(self.time)),
            levelling_sigma_tecu: 0.0,
            satellite_sigma_tecu: 0.0,
            receiver_sigma_tecu: self.sigma_tecu.unwrap_or(f64::NAN),
            flags: flags.iter().filter(|flag| !matches!(flag, Flag::NoMapValue | Flag::Negative)).collect(),
            end_phases_tecu: [f64::NAN; 2],
            points: Vec::new(),
        })
    }
}

/// The rows of an old file that are to stay.
#[derive(Default)]
pub struct KeptRows {
    pub arcs: Vec<TecArc>,
    pub loss: Loss,
}

/// What could not be read of an old file.
#[derive(Clone, Copy, Default)]
pub enum Loss {
    #[default]
    None,
    FromLine(usize),
    /// Damage anywhere in a Parquet file spoils all of it.
    WholeFile,
}

/// A file that is not there has no rows.
pub fn read(path: &Path, times: &CalibratedTimes) -> KeptRows {
    if surely_keeps_nothing(path, times) {
        return KeptRows::default();
    }
    let mut arcs = BTreeMap::new();
    let mut loss = Loss::None;
    for (row, line) in rows(path).zip(FIRST_ROW_LINE..) {
        loss = match row {
            Ok(row) if add_row(&mut arcs, &row, times).is_some() => continue,
            Ok(_) | Err(Damage::Cell(_)) => Loss::FromLine(line),
            Err(Damage::Checksum | Damage::Parquet(_)) => Loss::WholeFile,
        };
        break;
    }
    KeptRows { arcs: arcs.into_values().collect(), loss }
}

/// All rows that can be read.
pub fn read_all(path: &Path) -> KeptRows {
    read(path, &CalibratedTimes::default())
}

/// Most new files replace all rows of the old one, which two of its columns show.
fn surely_keeps_nothing(path: &Path, times: &CalibratedTimes) -> bool {
    #[derive(Deserialize)]
    struct Ray {
        time: NaiveDateTime,
        satellite: String,
    }
    reading::rows(path, Wanted::Only(&["time", "satellite"])).all(|ray| {
        let Ok(Ray { time, satellite }) = ray else { return false };
        let Ok(Some(satellite)) = Satellite::parse(satellite.as_bytes()) else { return false };
        times.has(satellite.system, GpsTime::from_reading(time))
    })
}

/// `arcs` are by satellite and arc number. Gives `None` if the row makes no sense.
fn add_row(arcs: &mut BTreeMap<(Satellite, u32), TecArc>, row: &Row, times: &CalibratedTimes) -> Option<()> {
    let satellite = row.satellite()?;
    let point = row.point();
    if times.has(satellite.system, point.time) {
        return Some(());
    }
    let arc = match arcs.entry((satellite, row.arc)) {
        Entry::Occupied(entry) => entry.into_mut(),
        Entry::Vacant(entry) => entry.insert(row.empty_arc(satellite)?),
    };
    if arc.points.last().is_some_and(|last| last.time >= point.time) {
        return None;
    }
    arc.points.push(point);
    Some(())
}

/// Release 0.1.0 did not mark its files with their station, but the satellites' elevations show the place.
pub fn is_of_another_place(path: &Path, tec: &DayOfTec) -> bool {
    let differences_deg =
        rows(path).map_while(Result::ok).filter_map(|row| elevation_difference_deg(&row, tec));
    differences_deg.take(COMPARED_ROWS).any(|difference_deg| difference_deg > SAME_DIRECTION_DEG)
}

/// Gives `None` if `tec` has no point of the row's satellite and time.
fn elevation_difference_deg(row: &Row, tec: &DayOfTec) -> Option<f32> {
    let satellite = row.satellite()?;
    let old = row.point();
    for arc in tec.arcs.iter().filter(|arc| arc.satellite == satellite) {
        let index = arc.points.partition_point(|point| point.time < old.time - SAME_TIME_S);
        if let Some(point) = arc.points.get(index)
            && point.time - old.time < SAME_TIME_S
        {
            return Some((point.elevation_deg - old.elevation_deg).abs());
        }
    }
    None
}

fn rows(path: &Path) -> Rows<Row> {
    reading::rows(path, Wanted::AllColumns)
}
