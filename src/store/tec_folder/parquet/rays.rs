//! The rows of each satellite and epoch, as Parquet.

use std::io::{self, Write};

use chrono::NaiveDateTime;
use parquet::data_type::ByteArray;

use crate::compute::tec::{self, PointFlags, TecArc, TecPoint};
use crate::gnss::{GpsTime, Identity};
use crate::store::table::parquet::{Column, Table, rounded};
use crate::store::table::text::TimeForm;
use crate::store::tec_folder::rays::{ArcLabels, time_form};

/// Writes the rows of `arcs`, by time and then by satellite.
pub fn write(
    out: &mut dyn Write,
    station: &Identity,
    arcs: &[&TecArc],
    facts: &[(&str, String)],
) -> io::Result<()> {
    let time_form = time_form(arcs);
    let arc_values: Vec<ArcValues> =
        arcs.iter().map(|arc| ArcValues::of(arc, arcs, station, time_form)).collect();
    let columns: [Column<Row>; _] = [
        Column::Text("station", |row| row.arc.station.clone()),
        Column::Time("time", |row| row.reading),
        Column::Text("satellite", |row| row.arc.satellite.clone()),
        Column::Text("obs1", |row| row.arc.obs1.clone()),
        Column::Text("obs2", |row| row.arc.obs2.clone()),
        Column::Count("arc", |row| row.arc.number),
        Column::Number("azimuth_deg", |row| rounded::<2>(row.point.azimuth_deg)),
        Column::CodedNumber("elevation_deg", |row| rounded::<2>(row.point.elevation_deg)),
        Column::CodedNumber("ipp_lat_deg", |row| rounded::<3>(row.point.pierce_point.latitude_deg)),
        Column::Number("ipp_lon_deg", |row| rounded::<3>(row.point.pierce_point.longitude_deg)),
        Column::Number("stec_tecu", |row| rounded::<3>(row.point.slant_tecu)),
        Column::Number("vtec_tecu", |row| rounded::<3>(row.point.vertical_tecu())),
        Column::Number("map_vtec_tecu", |row| rounded::<2>(row.point.model_tecu)),
        Column::Text("station_id", |row| row.arc.station_id.clone()),
        Column::Number("dcb_ns", |row| row.arc.dcb_ns),
        Column::Text("method", |row| row.arc.method.clone()),
        Column::CodedNumber("roti_tecu_per_min", |row| rounded::<3>(row.point.roti_tecu_per_min)),
        Column::Number("sigma_tecu", |row| row.arc.sigma_tecu),
        Column::Number("shell_km", |row| row.arc.shell_km),
        Column::Text("flags", Row::flags),
        Column::Number("bias_ns", |row| row.arc.bias_ns),
        Column::Time("pass_start", |row| row.arc.pass_start),
    ];
    let mut table = Table::begin(out, &columns, facts)?;
    let mut epoch: Option<GpsTime> = None;
    let mut reading = NaiveDateTime::default();
    tec::in_order(arcs, |place, point| {
        if epoch != Some(point.time) {
            epoch = Some(point.time);
            reading = time_form.reading(point.time);
        }
        table.push(Row { arc: &arc_values[place], point, reading })
    })?;
    table.finish()
}

struct Row<'a> {
    arc: &'a ArcValues<'a>,
    point: &'a TecPoint,
    reading: NaiveDateTime,
}

impl Row<'_> {
    fn flags(&self) -> ByteArray {
        let flags = self.arc.point_flags.of(self.point);
        if flags == self.arc.source.flags { self.arc.flags.clone() } else { text(flags) }
    }
}

/// The values that all rows of an arc share. They are made once, since a day has up to millions of rows.
struct ArcValues<'a> {
    source: &'a TecArc,
    station: ByteArray,
    satellite: ByteArray,
    obs1: ByteArray,
    obs2: ByteArray,
    number: usize,
    station_id: ByteArray,
    dcb_ns: f64,
    method: ByteArray,
    sigma_tecu: f64,
    shell_km: f64,
    flags: ByteArray,
    point_flags: PointFlags,
    bias_ns: f64,
    pass_start: NaiveDateTime,
}

impl<'a> ArcValues<'a> {
    fn of(arc: &'a TecArc, all: &[&TecArc], station: &Identity, time_form: TimeForm) -> Self {
        let labels = ArcLabels::of(arc, all);
        let number_in = |cell: &str| cell.parse().unwrap_or(f64::NAN);
        Self {
            source: arc,
            station: text(station.name.station),
            satellite: text(arc.satellite),
            obs1: text(arc.calibration.pair.first),
            obs2: text(arc.calibration.pair.second),
            number: labels.number,
            station_id: text(station.id()),
            dcb_ns: number_in(&labels.dcb_ns),
            method: text(&labels.method),
            sigma_tecu: rounded::<2>(arc.sigma_tecu() as f32),
            shell_km: number_in(&labels.shell_km),
            flags: text(arc.flags),
            point_flags: arc.point_flags(),
            bias_ns: number_in(&labels.bias_ns),
            pass_start: time_form.reading(arc.pass_start),
        }
    }
}

fn text(value: impl ToString) -> ByteArray {
    value.to_string().into_bytes().into()
}
