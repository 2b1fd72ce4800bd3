//! A map of where the passes pierce the shell, coloured by their ROTI.

use chrono::NaiveDate;

use super::axis::WIDTH;
use super::passes::{DISTURBED_TECU_PER_MIN, Pass};
use crate::compute::network::region::towards;
use crate::compute::tec::TecPoint;
use crate::gnss::geodesy::Ecef;
use crate::present::chart::colour_scale::Scale;
use crate::present::chart::labels::{Area, Labels};
use crate::present::chart::palette;
use crate::present::chart::svg::{self, ROUND, polyline};
use crate::present::map::basemap::{self, Basemap};
use crate::present::map::projection::Projection;

const MAP_WIDTH: f64 = 560.0;
const MAP_LEFT: f64 = (WIDTH - MAP_WIDTH) / 2.0;
/// What the labels below the map take.
const FOOT: f64 = 26.0;
/// Each stroke of a track is about this long, and has the highest ROTI along it.
const STROKE: f64 = 3.0;
/// Of more tracks, only the most disturbed are named.
const MOST_NAMED: usize = 30;

struct Stroke {
    ends: [[f64; 2]; 2],
    /// NaN if it is not known.
    roti_tecu_per_min: f32,
}

/// Draws it from `top` down, and moves that to where it ends. There is at least one pass.
pub fn draw(passes: &[Pass], date: NaiveDate, place_deg: Option<[f64; 2]>, top: &mut f64) -> String {
    let station = place_deg.map(|[north_deg, east_deg]| towards(north_deg, east_deg));
    let places = Vec::from_iter(passes.iter().flat_map(Pass::points).map(pierce_point).chain(station));
    let projection = Projection::showing(&places, MAP_WIDTH);
    let (basemap, height) = (Basemap::new(&projection, date), projection.height);
    let tracks = Vec::from_iter(passes.iter().map(|pass| strokes(pass, &projection)));
    let scale = Scale::of_roti(tracks.iter().flatten().map(|stroke| stroke.roti_tecu_per_min));

    let mut svg = format!(
        r#"<g transform="translate({MAP_LEFT} {top})"><clipPath id="map"><rect width="{MAP_WIDTH}" height="{height}"/></clipPath><g clip-path="url(#map)">"#
    );
    svg += &(basemap.draw() + &draw_tracks(&tracks, &scale));
    if let Some([x, y]) = station.map(|place| projection.pixel(&place)) {
        svg += &basemap::station_dots(&format!("M{x:.1} {y:.1}h0"), 8.0);
    }
    svg += &(names(passes, &tracks, Area { left: 0.0, top: 0.0, right: MAP_WIDTH, bottom: height }) + "</g>");
    svg += &svg::path(&format!("M0 0H{MAP_WIDTH}V{height}H0z"), palette::BORDER, 1.0, "");
    svg += &(basemap.latitude_labels() + &basemap.longitude_labels());
    svg += &scale.bar("TECU/min", MAP_WIDTH + 16.0, 24.0, height);
    *top += height + FOOT;
    svg + "</g>"
}

fn pierce_point(point: &TecPoint) -> Ecef {
    towards(point.pierce_point.latitude_deg.into(), point.pierce_point.longitude_deg.into())
}

fn strokes(pass: &Pass, projection: &Projection) -> Vec<Stroke> {
    let mut strokes = Vec::new();
    for (_, points) in pass.stretches() {
        let (mut from, mut roti_tecu_per_min) = (projection.pixel(&pierce_point(&points[0])), f32::NAN);
        for (place, point) in points.iter().enumerate() {
            let to = projection.pixel(&pierce_point(point));
            roti_tecu_per_min = roti_tecu_per_min.max(point.roti_tecu_per_min);
            if (to[0] - from[0]).hypot(to[1] - from[1]) >= STROKE || place + 1 == points.len() {
                strokes.push(Stroke { ends: [from, to], roti_tecu_per_min });
                (from, roti_tecu_per_min) = (to, f32::NAN);
            }
        }
    }
    strokes
}

/// The higher ROTI lies on top. A grey line under all keeps the palest plain on white, and shows where ROTI is not known.
fn draw_tracks(tracks: &[Vec<Stroke>], scale: &Scale) -> String {
    let mut by_band = vec![(String::new(), None); scale.colours.len() + 1];
    let mut all = (String::new(), None);
    for stroke in tracks.iter().flatten() {
        for (data, latest_end) in [&mut by_band[usize::from(scale.index(stroke.roti_tecu_per_min))], &mut all]
        {
            let [from, [x, y]] = stroke.ends;
            *data +=
                &if *latest_end == Some(from) { format!(" {x:.1} {y:.1}") } else { polyline(&stroke.ends) };
            *latest_end = Some([x, y]);
        }
    }
    let bands = by_band[1..].iter().zip(&scale.colours).filter(|((data, _), _)| !data.is_empty());
    let coloured = bands.map(|((data, _), colour)| svg::path(data, &format!("#{colour:x}"), 2.6, ROUND));
    [svg::path(&all.0, "#999", 3.6, ROUND)].into_iter().chain(coloured).collect()
}

/// A disturbed track is named at its highest ROTI, so that the name goes with the patch. Any other is named at its end.
fn names(passes: &[Pass], tracks: &[Vec<Stroke>], area: Area) -> String {
    let mut labels = Labels::new(area, tracks.iter().flatten().flat_map(|stroke| stroke.ends));
    let mut named = Vec::from_iter(
        passes.iter().zip(tracks).map(|(pass, track)| (pass.highest_roti_tecu_per_min(), pass, track)),
    );
    named.sort_by(|a, b| b.0.total_cmp(&a.0));
    if named.len() > MOST_NAMED {
        named.truncate(MOST_NAMED);
        named.retain(|(roti, ..)| *roti > DISTURBED_TECU_PER_MIN);
    }
    let name = |(roti, pass, track): (f64, &Pass, &Vec<Stroke>)| {
        let at_peak = track.iter().find(|stroke| f64::from(stroke.roti_tecu_per_min) == roti);
        let stroke = at_peak.filter(|_| roti > DISTURBED_TECU_PER_MIN).or(track.last());
        let anchors = Vec::from_iter(stroke.map(|stroke| stroke.ends[1]));
        labels.place(&anchors, &pass.satellite.to_string(), palette::INK)
    };
    named.into_iter().map(name).collect()
}
