//! The station's own series, as Parquet.

use std::io::{self, Write};

use crate::compute::tec::zenith::ZenithPoint;
use crate::gnss::Station;
use crate::store::table::parquet::{Column, Table, rounded};
use crate::store::table::text::TimeForm;

struct Row<'a> {
    station: Station,
    point: &'a ZenithPoint,
}

pub fn write(
    out: &mut dyn Write,
    station: Station,
    points: &[ZenithPoint],
    facts: &[(&str, String)],
) -> io::Result<()> {
    let columns: [Column<Row>; _] = [
        Column::Text("station", |row| row.station.to_string().as_str().into()),
        Column::Time("time", |row| TimeForm::WholeSeconds.reading(row.point.time)),
        Column::Number("vtec_tecu", |row| rounded::<3>(row.point.vertical_tecu as f32)),
        Column::Number("sigma_tecu", |row| rounded::<2>(row.point.sigma_tecu as f32)),
        Column::Count("n_sats", |row| row.point.satellite_count),
        Column::Number("roti_tecu_per_min", |row| rounded_roti(row.point.roti_tecu_per_min)),
        Column::Text("flags", |row| row.point.flags.to_string().as_str().into()),
        Column::Number("max_roti_tecu_per_min", |row| rounded_roti(row.point.max_roti_tecu_per_min)),
    ];
    let mut table = Table::begin(out, &columns, facts)?;
    for point in points {
        table.push(Row { station, point })?;
    }
    table.finish()
}

fn rounded_roti(tecu_per_min: Option<f64>) -> f64 {
    rounded::<3>(tecu_per_min.unwrap_or(f64::NAN) as f32)
}
