//! The file with a row for each satellite and epoch.

use std::io::{self, Write};

use crate::compute::tec::{self, Calibration, PointFlags, TecArc, TecPoint};
use crate::gnss::{GpsTime, Identity};
use crate::store::results::{format_ns, spreadsheet_safe};
use crate::store::table::text::{TimeForm, push_cell};

pub const HEADER: &str = "station,time,satellite,obs1,obs2,arc,azimuth_deg,elevation_deg,ipp_lat_deg,ipp_lon_deg,\
                          stec_tecu,vtec_tecu,map_vtec_tecu,station_id,dcb_ns,method,roti_tecu_per_min,sigma_tecu,shell_km,flags,\
                          bias_ns,pass_start\n";
/// A time this close to a whole second is that second by a receiver's clock.
const CLOCK_SLACK_S: f64 = 0.02;
const BUFFER_BYTES: usize = 1 << 18;

/// Writes the rows of `arcs`, by time and then by satellite.
pub fn write(out: &mut dyn Write, station: &Identity, arcs: &[&TecArc]) -> io::Result<()> {
    let station_id = station.id();
    let time_form = time_form(arcs);
    let arc_cells: Vec<ArcCells> =
        arcs.iter().map(|arc| ArcCells::of(arc, arcs, &station_id, time_form)).collect();
    let mut text = Vec::with_capacity(BUFFER_BYTES + 1_024);
    let mut epoch: Option<GpsTime> = None;
    let mut station_and_time = String::new();
    tec::in_order(arcs, |place, point| {
        if epoch != Some(point.time) {
            epoch = Some(point.time);
            station_and_time = format!("{},{}", station.name.station, time_form.cell(point.time));
        }
        text.extend_from_slice(station_and_time.as_bytes());
        arc_cells[place].push_rest_of_row(&mut text, point);
        if text.len() >= BUFFER_BYTES {
            out.write_all(&text)?;
            text.clear();
        }
        io::Result::Ok(())
    })?;
    out.write_all(&text)
}

/// A file has one form of time, since readers take the first row's form for all.
pub fn time_form(arcs: &[&TecArc]) -> TimeForm {
    let mut times = arcs.iter().flat_map(|arc| &arc.points).map(|point| point.time);
    if times.any(|time| (time - time.nearest_second()).abs() > CLOCK_SLACK_S) {
        TimeForm::WithFractions
    } else {
        TimeForm::WholeSeconds
    }
}

/// What both formats say of an arc, as CSV spells it.
pub struct ArcLabels {
    /// Among its satellite's arcs of the day, from 1.
    pub number: usize,
    pub dcb_ns: String,
    pub bias_ns: String,
    pub shell_km: String,
    pub method: String,
}

impl ArcLabels {
    pub fn of(arc: &TecArc, all: &[&TecArc]) -> Self {
        let Calibration { dcb_ns, method, shell_km, .. } = &*arc.calibration;
        let is_up_to_this =
            |other: &TecArc| other.satellite == arc.satellite && other.points[0].time <= arc.points[0].time;
        // Rows that are kept from an earlier release lack these three.
        let [dcb_ns, bias_ns] =
            [*dcb_ns, arc.bias_ns].map(|ns| if ns.is_nan() { String::new() } else { format_ns(ns) });
        let shell_km = if shell_km.is_nan() { String::new() } else { shell_km.to_string() };
        Self {
            number: all.iter().filter(|other| is_up_to_this(other)).count(),
            dcb_ns,
            bias_ns,
            shell_km,
            method: spreadsheet_safe(&method.replace([',', '"'], " ")),
        }
    }
}

/// The cells that all rows of an arc share, as text with their commas. They are made once, since a day has up to millions of rows.
struct ArcCells<'a> {
    arc: &'a TecArc,
    /// The columns from `satellite` to `arc`.
    satellite_to_arc: String,
    /// The columns from `station_id` to `method`.
    id_to_method: String,
    sigma_and_shell: Vec<u8>,
    flags: String,
    point_flags: PointFlags,
    /// The columns after `flags`, with the end of the line.
    bias_and_pass: String,
}

impl<'a> ArcCells<'a> {
    fn of(arc: &'a TecArc, all: &[&TecArc], station_id: &str, time_form: TimeForm) -> Self {
        let ArcLabels { number: arc_number, dcb_ns, bias_ns, shell_km, method } = ArcLabels::of(arc, all);
        let pair = arc.calibration.pair;
        let mut sigma_and_shell = Vec::new();
        push_cell::<2>(&mut sigma_and_shell, arc.sigma_tecu() as f32);
        sigma_and_shell.extend(format!(",{shell_km},").bytes());
        Self {
            arc,
            satellite_to_arc: format!(",{},{},{},{arc_number}", arc.satellite, pair.first, pair.second),
            id_to_method: format!(",{station_id},{dcb_ns},{method}"),
            sigma_and_shell,
            flags: arc.flags.to_string(),
            point_flags: arc.point_flags(),
            bias_and_pass: format!(",{bias_ns},{}\n", time_form.cell(arc.pass_start)),
        }
    }

    /// Adds all that follows the `time` column.
    fn push_rest_of_row(&self, text: &mut Vec<u8>, point: &TecPoint) {
        text.extend_from_slice(self.satellite_to_arc.as_bytes());
        push_cell::<2>(text, point.azimuth_deg);
        push_cell::<2>(text, point.elevation_deg);
        push_cell::<3>(text, point.pierce_point.latitude_deg);
        push_cell::<3>(text, point.pierce_point.longitude_deg);
        push_cell::<3>(text, point.slant_tecu);
        push_cell::<3>(text, point.vertical_tecu());
        push_cell::<2>(text, point.model_tecu);
        text.extend_from_slice(self.id_to_method.as_bytes());
        push_cell::<3>(text, point.roti_tecu_per_min);
        text.extend_from_slice(&self.sigma_and_shell);
        let flags = self.point_flags.of(point);
        if flags == self.arc.flags {
            text.extend_from_slice(self.flags.as_bytes());
        } else {
            text.extend_from_slice(flags.to_string().as_bytes());
        }
        text.extend_from_slice(self.bias_and_pass.as_bytes());
    }
}
