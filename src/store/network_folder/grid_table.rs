//! A date's grid as CSV or as Parquet. The two have the same values.

use std::io::{self, Write};

use crate::compute::network::grid::GridPoint;
use crate::store::table::parquet::{Column, Table, rounded};
use crate::store::table::text::{TimeForm, push_cell};

pub const HEADER: &str = "time,lat_deg,lon_deg,vtec_tecu,sigma_tecu,roti_tecu_per_min,n_rays\n";

pub fn write_csv(out: &mut dyn Write, points: &[GridPoint]) -> io::Result<()> {
    out.write_all(HEADER.as_bytes())?;
    for of_epoch in points.chunk_by(|a, b| a.time == b.time) {
        let (time, mut text) = (TimeForm::WholeSeconds.cell(of_epoch[0].time), Vec::new());
        for point in of_epoch {
            text.extend(time.as_bytes());
            push_cell::<1>(&mut text, point.cell.latitude_deg() as f32);
            push_cell::<1>(&mut text, point.cell.longitude_deg() as f32);
            push_cell::<2>(&mut text, point.vertical_tecu);
            push_cell::<2>(&mut text, point.sigma_tecu);
            push_cell::<3>(&mut text, point.roti_tecu_per_min);
            writeln!(text, ",{}", point.ray_count)?;
        }
        out.write_all(&text)?;
    }
    Ok(())
}

pub fn write_parquet(out: &mut dyn Write, points: &[GridPoint]) -> io::Result<()> {
    let columns: [Column<&GridPoint>; _] = [
        Column::Time("time", |point| TimeForm::WholeSeconds.reading(point.time)),
        Column::CodedNumber("lat_deg", |point| point.cell.latitude_deg()),
        Column::CodedNumber("lon_deg", |point| point.cell.longitude_deg()),
        Column::Number("vtec_tecu", |point| rounded::<2>(point.vertical_tecu)),
        Column::CodedNumber("sigma_tecu", |point| rounded::<2>(point.sigma_tecu)),
        Column::Number("roti_tecu_per_min", |point| rounded::<3>(point.roti_tecu_per_min)),
        Column::Count("n_rays", |point| point.ray_count),
    ];
    let facts = [("time_scale", "GPS".into()), ("version", env!("CARGO_PKG_VERSION").into())];
    let mut table = Table::begin(out, &columns, &facts)?;
    for point in points {
        table.push(point)?;
    }
    table.finish()
}
