//! The file with a row for each satellite and epoch.

use std::io::{self, Write};

use super::text::push_cell;
use crate::gnss::{Flags, GpsTime, Identity};
use crate::results::{format_ns, spreadsheet_safe};
use crate::tec::{self, Calibration, TecArc};

pub const HEADER: &str = "station,time,satellite,obs1,obs2,arc,azimuth_deg,elevation_deg,ipp_lat_deg,ipp_lon_deg,\
                          stec_tecu,vtec_tecu,map_vtec_tecu,station_id,dcb_ns,method,roti_tecu_per_min,sigma_tecu,shell_km,flags\n";
/// A time this close to a whole second is that second by a receiver's clock.
const CLOCK_SLACK_S: f64 = 0.02;
const BUFFER_BYTES: usize = 1 << 18;

/// The cells that all rows of an arc share.
struct ArcCells {
    satellite_to_arc: String,
    id_to_method: String,
    sigma_and_shell: Vec<u8>,
    flags: String,
}

impl ArcCells {
    fn of(arc: &TecArc, all: &[&TecArc], station_id: &str) -> Self {
        let Calibration { pair, dcb, method, shell_km, .. } = &*arc.calibration;
        let number = all
            .iter()
            .filter(|other| other.satellite == arc.satellite && other.points[0].time <= arc.points[0].time)
            .count();
        // Rows that are kept from an earlier release lack some of these.
        let (dcb_ns, shell_km) =
            (Some(dcb.ns).filter(|ns| !ns.is_nan()), Some(shell_km).filter(|km| !km.is_nan()));
        let mut sigma_and_shell = Vec::new();
        push_cell::<2>(&mut sigma_and_shell, arc.sigma_tecu() as f32);
        sigma_and_shell.extend(format!(",{},", shell_km.map(f64::to_string).unwrap_or_default()).bytes());
        Self {
            satellite_to_arc: format!(",{},{},{},{number}", arc.satellite, pair.first, pair.second),
            id_to_method: format!(
                ",{station_id},{},{}",
                dcb_ns.map(format_ns).unwrap_or_default(),
                spreadsheet_safe(&method.replace([',', '"'], " "))
            ),
            sigma_and_shell,
            flags: arc.flags.to_string(),
        }
    }
}

pub fn write(out: &mut dyn Write, station: &Identity, arcs: &[&TecArc]) -> io::Result<()> {
    let station_id = station.id();
    let shared: Vec<_> =
        arcs.iter().map(|arc| (ArcCells::of(arc, arcs, &station_id), arc.flags_of_points())).collect();
    // One form for the whole file, since readers take the first row's for all.
    let mut times = arcs.iter().flat_map(|arc| &arc.points).map(|point| point.time);
    let has_fractions = times.any(|time| (time - time.nearest_second()).abs() > CLOCK_SLACK_S);
    let (mut text, mut epoch, mut epoch_cells) =
        (Vec::with_capacity(BUFFER_BYTES + 1_024), None, String::new());
    tec::in_order(arcs, |place, point| {
        if epoch.replace(point.time) != Some(point.time) {
            epoch_cells = format!("{},{}", station.name.station, time_cell(point.time, has_fractions));
        }
        let (cells, flags_of) = &shared[place];
        text.extend_from_slice(epoch_cells.as_bytes());
        text.extend_from_slice(cells.satellite_to_arc.as_bytes());
        push_cell::<2>(&mut text, point.azimuth_deg);
        push_cell::<2>(&mut text, point.elevation_deg);
        push_cell::<3>(&mut text, point.pierce_point.latitude_deg);
        push_cell::<3>(&mut text, point.pierce_point.longitude_deg);
        push_cell::<3>(&mut text, point.slant_tecu);
        push_cell::<3>(&mut text, point.vertical_tecu());
        push_cell::<2>(&mut text, point.model_tecu);
        text.extend_from_slice(cells.id_to_method.as_bytes());
        push_cell::<3>(&mut text, point.roti_tecu_per_min);
        text.extend_from_slice(&cells.sigma_and_shell);
        let flags: Flags = flags_of(point);
        match flags == arcs[place].flags {
            true => text.extend_from_slice(cells.flags.as_bytes()),
            false => text.extend_from_slice(flags.to_string().as_bytes()),
        }
        text.push(b'\n');
        if text.len() >= BUFFER_BYTES {
            out.write_all(&text)?;
            text.clear();
        }
        io::Result::Ok(())
    })?;
    out.write_all(&text)
}

pub fn time_cell(time: GpsTime, has_fractions: bool) -> String {
    let reading = if has_fractions { time } else { time.nearest_second() }.calendar();
    let whole = has_fractions && !reading.time().to_string().contains('.');
    format!("{}T{}{}", reading.date(), reading.time(), if whole { ".000" } else { "" })
}
