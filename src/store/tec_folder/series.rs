//! The file of the station's own series.

use std::io::{self, Write};

use crate::compute::tec::zenith::ZenithPoint;
use crate::gnss::Station;
use crate::store::table::text::{TimeForm, push_cell};

pub const HEADER: &str =
    "station,time,vtec_tecu,sigma_tecu,n_sats,roti_tecu_per_min,flags,max_roti_tecu_per_min\n";

pub fn write(out: &mut dyn Write, station: Station, points: &[ZenithPoint]) -> io::Result<()> {
    let mut text = Vec::new();
    for point in points {
        write!(text, "{station},{}", TimeForm::WholeSeconds.cell(point.time))?;
        push_cell::<3>(&mut text, point.vertical_tecu as f32);
        push_cell::<2>(&mut text, point.sigma_tecu as f32);
        write!(text, ",{}", point.satellite_count)?;
        push_cell::<3>(&mut text, point.roti_tecu_per_min.map_or(f32::NAN, |roti| roti as f32));
        write!(text, ",{}", point.flags)?;
        push_cell::<3>(&mut text, point.max_roti_tecu_per_min.map_or(f32::NAN, |roti| roti as f32));
        writeln!(text)?;
    }
    out.write_all(&text)
}
