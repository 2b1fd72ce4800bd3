//! The panel of calibrated vertical TEC, arc by arc.

use std::ops::RangeInclusive;

use super::hours;
use super::sheet::{LEFT, LegendEntry, RIGHT, Sheet};
use crate::compute::estimate::dcb_samples::OverheadPoint;
use crate::compute::tec::{DayOfTec, TecArc};
use crate::gnss::{GpsTime, HOUR_S, System};
use crate::present::chart::central_range;
use crate::present::chart::svg::{ROUND, path};
use crate::present::chart::{Frame, palette};
use crate::store::results::DcbRecord;

const HEIGHT: f64 = 230.0;
const SPACING_HOURS: f64 = 0.033;
/// Lower rays cross the ionosphere over 1,000 km away, so they are drawn paler.
const HIGH_DEG: f32 = 30.0;

struct ShownPoint {
    hour: f64,
    tecu: f64,
}

/// A part of an arc that is all high or all low.
struct Curve {
    system: System,
    is_high: bool,
    points: Vec<ShownPoint>,
}

pub fn draw(
    sheet: &mut Sheet,
    record: &DcbRecord,
    tec: &DayOfTec,
    overhead: &[OverheadPoint],
    longitude_deg: f64,
) {
    let day_start = GpsTime::start_of(record.id.date);
    let curves: Vec<Curve> = tec.arcs.iter().flat_map(|arc| curves_of(arc, day_start)).collect();
    let systems: Vec<System> = tec.pairs().into_keys().collect();

    sheet.write_heading("Calibrated vertical TEC of each arc");
    sheet.write_legend(&legend(record, &systems));
    let top = sheet.height + hours::AXIS_HEIGHT + 6.0;
    let frame =
        Frame { left: LEFT, right: RIGHT, top, height: HEIGHT, values: scale_tecu(&curves, overhead) };
    sheet.svg += &hours::draw_frame(&frame, "Vertical TEC (TECU)");
    sheet.svg += &hours::draw_local_axis(&frame, longitude_deg);

    let low = curves.iter().filter(|curve| !curve.is_high);
    sheet.svg += &path(&path_data(&frame, low), palette::PALE_GREY, 0.8, ROUND);
    // The first system is drawn last, and so lies on top.
    for &system in systems.iter().rev() {
        let high = curves.iter().filter(|curve| curve.is_high && curve.system == system);
        sheet.svg += &path(&path_data(&frame, high), colour(system), 1.1, ROUND);
    }
    // A white edge parts the model's curve from the arcs beneath it.
    let model = hours::line(&frame, overhead.iter().map(|point| (point.hour, point.tecu)));
    sheet.svg += &path(&model, "#fff", 3.8, ROUND);
    sheet.svg += &path(&model, palette::INK, 2.0, ROUND);
    sheet.height = frame.bottom() + hours::AXIS_HEIGHT;
}

fn legend(record: &DcbRecord, systems: &[System]) -> Vec<LegendEntry> {
    let mut entries = Vec::new();
    for &system in systems {
        entries.push(LegendEntry::line(colour(system), system.to_string()));
    }
    entries.push(LegendEntry::line(palette::PALE_GREY, format!("below {HIGH_DEG}°")));
    let source = if record.options.needs_map() { "map" } else { "fit" };
    entries.push(LegendEntry::line(palette::INK, format!("the {source}, above the station")));
    entries
}

/// The scale holds zero, the model, and all but the wildest points.
fn scale_tecu(curves: &[Curve], overhead: &[OverheadPoint]) -> RangeInclusive<f64> {
    let values_tecu = curves.iter().flat_map(|curve| &curve.points).map(|point| point.tecu);
    let (low_tecu, high_tecu) = central_range(values_tecu, 0.0005).unwrap_or(0.0..=0.0).into_inner();
    let top_tecu = overhead.iter().map(|point| point.tecu).fold(high_tecu.max(1.0), f64::max);
    low_tecu.min(0.0)..=1.06 * top_tecu
}

fn path_data<'a>(frame: &Frame, curves: impl Iterator<Item = &'a Curve>) -> String {
    let mut data = String::new();
    for curve in curves {
        data += &hours::line(frame, curve.points.iter().map(|point| (point.hour, point.tecu)));
    }
    data
}

/// Thins an arc to about a point for each pixel, and cuts it where it passes [`HIGH_DEG`].
fn curves_of(arc: &TecArc, day_start: GpsTime) -> Vec<Curve> {
    let mut curves: Vec<Curve> = Vec::new();
    let mut last_hour = f64::NEG_INFINITY;
    for point in &arc.points {
        let hour = (point.time - day_start) / HOUR_S;
        if hour - last_hour < SPACING_HOURS {
            continue;
        }
        last_hour = hour;
        let shown = ShownPoint { hour, tecu: point.vertical_tecu().into() };
        let is_high = point.elevation_deg >= HIGH_DEG;
        match curves.last_mut() {
            Some(curve) if curve.is_high == is_high => curve.points.push(shown),
            _ => curves.push(Curve { system: arc.satellite.system, is_high, points: vec![shown] }),
        }
    }
    curves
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
