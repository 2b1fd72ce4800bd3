//! The panel of calibrated vertical TEC, arc by arc.

use super::{LEFT, RIGHT, Sheet, central_range, hours};
use crate::gnss::{GpsTime, HOUR_S, Satellite, System};
use crate::plot::svg::{ROUND, path};
use crate::plot::{Frame, palette};
use crate::results::DcbRecord;
use crate::tec::{DayOfTec, TecArc};

const HEIGHT: f64 = 230.0;
const SPACING_HOURS: f64 = 0.033;
/// Lower rays cross the ionosphere over 1,000 km away, so they are drawn paler.
const HIGH_DEG: f32 = 30.0;

struct Shown {
    hour: f64,
    tecu: f64,
    is_high: bool,
}

pub fn draw(
    sheet: &mut Sheet,
    record: &DcbRecord,
    tec: &DayOfTec,
    overhead: &[(f64, f64)],
    longitude_deg: f64,
) {
    let (day_start, pairs) = (GpsTime::start_of(record.id.date), tec.pairs());
    let arcs: Vec<(Satellite, Vec<Shown>)> =
        tec.arcs.iter().map(|arc| (arc.satellite, thinned(arc, day_start))).collect();
    let values = arcs.iter().flat_map(|(_, points)| points).map(|point| point.tecu);
    let (low_tecu, high_tecu) = central_range(values, 0.0005).unwrap_or_default();
    let top_tecu = overhead.iter().map(|&(_, tecu)| tecu).fold(high_tecu.max(1.0), f64::max);

    sheet.write_heading("Calibrated vertical TEC of each arc");
    let mut legend: Vec<_> = pairs.keys().map(|&system| (colour(system), true, system.to_string())).collect();
    legend.push((palette::PALE_GREY, true, format!("below {HIGH_DEG}°")));
    let source = if record.options.needs_map() { "map" } else { "fit" };
    legend.push((palette::INK, true, format!("the {source}, above the station")));
    sheet.write_legend(&legend);
    let top = sheet.height + hours::AXIS_HEIGHT + 6.0;
    let frame =
        Frame { left: LEFT, right: RIGHT, top, height: HEIGHT, values: low_tecu.min(0.0)..=1.06 * top_tecu };
    sheet.svg += &hours::draw_frame(&frame, "Vertical TEC (TECU)");
    sheet.svg += &hours::draw_local_axis(&frame, longitude_deg);

    let lines = |is_wanted: &dyn Fn(Satellite, bool) -> bool| {
        let mut data = String::new();
        for (satellite, arc) in &arcs {
            for run in arc
                .chunk_by(|a, b| a.is_high == b.is_high)
                .filter(|run| is_wanted(*satellite, run[0].is_high))
            {
                data += &hours::line(&frame, run.iter().map(|point| (point.hour, point.tecu)));
            }
        }
        data
    };
    sheet.svg += &path(&lines(&|_, is_high| !is_high), palette::PALE_GREY, 0.8, ROUND);
    for &system in pairs.keys().rev() {
        let data = lines(&|satellite, is_high| is_high && satellite.system == system);
        sheet.svg += &path(&data, colour(system), 1.1, ROUND);
    }
    let curve = hours::line(&frame, overhead.iter().copied());
    sheet.svg += &(path(&curve, "#fff", 3.8, ROUND) + &path(&curve, palette::INK, 2.0, ROUND));
    sheet.height = frame.bottom() + hours::AXIS_HEIGHT;
}

fn thinned(arc: &TecArc, day_start: GpsTime) -> Vec<Shown> {
    let mut shown: Vec<Shown> = Vec::new();
    for point in &arc.points {
        let hour = (point.time - day_start) / HOUR_S;
        if shown.last().is_none_or(|last| hour - last.hour >= SPACING_HOURS) {
            shown.push(Shown {
                hour,
                tecu: point.vertical_tecu().into(),
                is_high: point.elevation_deg >= HIGH_DEG,
            });
        }
    }
    shown
}

fn colour(system: System) -> &'static str {
    match system {
        System::Gps => palette::BLUE,
        System::Glonass => palette::VERMILION,
        System::Galileo => palette::GREEN,
        System::BeiDou => palette::ORANGE,
        System::Qzss => palette::PINK,
    }
}
