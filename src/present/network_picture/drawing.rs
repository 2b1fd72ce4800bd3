//! The page: twelve maps of vertical TEC through the day, and twelve of ROTI below them.

use std::collections::BTreeSet;
use std::io;

use super::raster::{Canvas, Field};
use super::{NetworkDay, PlacedStation};
use crate::compute::network::grid::{EPOCH_S, GridPoint};
use crate::compute::network::region::towards;
use crate::gnss::listing;
use crate::present::chart::colour_scale::Scale;
use crate::present::chart::palette;
use crate::present::chart::svg::{self, text};
use crate::present::map::basemap::{self, Basemap};
use crate::present::map::projection::Projection;

const PANELS: usize = 12;
const COLUMNS: usize = 6;
const PANEL_WIDTH: f64 = 190.0;
const GAP: f64 = 6.0;
const LEFT: f64 = 50.0;
const RIGHT: f64 = LEFT + COLUMNS as f64 * (PANEL_WIDTH + GAP) - GAP;
const WIDTH: f64 = RIGHT + 90.0;
const PANEL_TITLE_HEIGHT: f64 = 20.0;
/// A quiet day must not look like a storm, so the scale reaches at least this.
const LEAST_TOP_TECU: f64 = 10.0;

/// One half of the page.
struct Section {
    heading: String,
    unit: &'static str,
    scale: Scale,
    /// Each with its title.
    panels: Vec<(String, String)>,
}

pub fn svg(day: &NetworkDay) -> io::Result<String> {
    let cells = BTreeSet::from_iter(day.grid.iter().map(|point| point.cell));
    let places = cells.into_iter().map(|cell| towards(cell.latitude_deg(), cell.longitude_deg()));
    let places =
        Vec::from_iter(places.chain(day.stations.iter().map(|station| station.position_m.normalize())));
    let projection = Projection::showing(&places, PANEL_WIDTH);
    let (basemap, canvas) = (Basemap::new(&projection, day.date), Canvas::new(&projection));
    let epochs: Vec<&[GridPoint]> = day.grid.chunk_by(|a, b| a.time == b.time).collect();
    let spans: Vec<&[&[GridPoint]]> = epochs.chunks(epochs.len().div_ceil(PANELS).max(1)).collect();

    let title = format!("The ionosphere on {}", day.date);
    let mut body = format!(
        r#"<defs><clipPath id="panel"><rect width="{}" height="{}"/></clipPath><g id="map" clip-path="url(#panel)">{}</g></defs>"#,
        projection.width,
        projection.height,
        basemap.draw() + &stations(day, &projection)
    );
    body += &text(LEFT, 28.0, r#"font-size="18" font-weight="bold""#, &title);
    body += &legend(day, basemap.shows_dip_equator(), 48.0);
    let mut top = 56.0;
    for section in [tec_section(&spans, &canvas)?, roti_section(&spans, &canvas)?] {
        body += &draw_section(&section, &projection, &basemap, &mut top);
    }
    let credit = format!(
        "Times are GPS time. White is not seen by the network. Made with dcbest {}. Coastlines: Natural Earth.",
        env!("CARGO_PKG_VERSION")
    );
    body += &text(LEFT, top + 16.0, r##"font-size="10" fill="#555""##, &credit);
    Ok(svg::open(WIDTH, top + 26.0, &title) + &body + "</svg>\n")
}

fn stations(day: &NetworkDay, projection: &Projection) -> String {
    let marks = |is_held_out: bool, mark: &str| -> String {
        let stations = day.stations.iter().filter(|station| station.is_held_out == is_held_out);
        let pixels =
            stations.map(|PlacedStation { position_m, .. }| projection.pixel(&position_m.normalize()));
        pixels.map(|[x, y]| format!("M{x:.1} {y:.1}{mark}")).collect()
    };
    // A dense network must not hide its own map.
    let dot_size = (22.0 / (day.stations.len() as f64).sqrt()).clamp(1.0, 3.5);
    basemap::station_dots(&marks(false, "h0"), dot_size) + &basemap::crosses(&marks(true, basemap::CROSS))
}

/// Each span has the points of some epochs in a row, and its panel shows the first.
fn tec_section(spans: &[&[&[GridPoint]]], canvas: &Canvas) -> io::Result<Section> {
    let largest_tecu = spans
        .iter()
        .flat_map(|span| span[0])
        .map(|point| f64::from(point.vertical_tecu))
        .fold(LEAST_TOP_TECU, f64::max);
    let scale = Scale::up_to(largest_tecu, colorous::VIRIDIS);
    let mut panels = Vec::new();
    for span in spans {
        let field = Field::of(span[0].iter().map(|point| (point.cell, point.vertical_tecu)));
        panels.push((
            clock(span[0][0].time.seconds_of_day()),
            canvas.image(&scale, |point| field.smooth(point))?,
        ));
    }
    Ok(Section { heading: "(a) Vertical TEC".into(), unit: "TECU", scale, panels })
}

/// A bubble may pass between two panels, so each shows the largest of its whole span.
fn roti_section(spans: &[&[&[GridPoint]]], canvas: &Canvas) -> io::Result<Section> {
    let mut values = spans.iter().copied().flatten().copied().flatten().map(|point| point.roti_tecu_per_min);
    let scale = Scale::of_roti(values.clone());
    let mut panels = Vec::new();
    for span in spans {
        let field =
            Field::of(span.iter().copied().flatten().map(|point| (point.cell, point.roti_tecu_per_min)));
        let [first_s, last_s] = [span[0], span[span.len() - 1]].map(|points| points[0].time.seconds_of_day());
        let title = format!("{} to {}", clock(first_s), clock(last_s + EPOCH_S));
        panels.push((title, canvas.image(&scale, |point| field.nearest(point))?));
    }
    let lack =
        if values.all(f32::is_nan) { ". There is none, since it needs a sample every minute" } else { "" };
    Ok(Section {
        heading: format!("(b) ROTI, the largest of each cell{lack}"),
        unit: "TECU/min",
        scale,
        panels,
    })
}

/// Moves `top` below what it has drawn.
fn draw_section(section: &Section, projection: &Projection, basemap: &Basemap, top: &mut f64) -> String {
    let Projection { width, height, .. } = *projection;
    let mut body = text(LEFT, *top + 22.0, r#"font-size="14" font-weight="bold""#, &section.heading);
    let first_top = *top + 26.0 + PANEL_TITLE_HEIGHT;
    let mut bottom = first_top + height;
    for (place, (title, image)) in section.panels.iter().enumerate() {
        let x = LEFT + (place % COLUMNS) as f64 * (width + GAP);
        let y = first_top + (place / COLUMNS) as f64 * (height + PANEL_TITLE_HEIGHT);
        body += &format!(r##"<g transform="translate({x} {y})">{image}<use href="#map"/>"##);
        body += &svg::path(&format!("M0 0H{width}V{height}H0z"), palette::BORDER, 1.0, "");
        body += &text(width / 2.0, -5.0, svg::CENTRED, title);
        if place % COLUMNS == 0 {
            body += &basemap.latitude_labels();
        }
        if place + COLUMNS >= section.panels.len() && place / COLUMNS == (section.panels.len() - 1) / COLUMNS
        {
            body += &basemap.longitude_labels();
        }
        body += "</g>";
        bottom = y + height;
    }
    *top = bottom + 18.0;
    body + &section.scale.bar(section.unit, RIGHT + 16.0, first_top, bottom)
}

fn legend(day: &NetworkDay, shows_dip_equator: bool, y: f64) -> String {
    let held_out_count = day.stations.iter().filter(|station| station.is_held_out).count();
    let fitted = format!(
        "{} stations, with {}",
        day.stations.len() - held_out_count,
        listing(&Vec::from_iter(&day.systems))
    );
    let mut body = basemap::station_dots(&format!("M{} {}h0", LEFT + 4.0, y - 4.0), 3.5)
        + &text(LEFT + 14.0, y, "", &fitted);
    let x = LEFT + svg::text_width(&fitted) + 40.0;
    if shows_dip_equator {
        body += &(basemap::dip_equator_line(&format!("M{x:.1} {}h21", y - 4.0))
            + &text(x + 28.0, y, "", "Dip equator"));
    }
    if held_out_count > 0 {
        body += &basemap::crosses(&format!("M{:.1} {}{}", x + 120.0, y - 4.0, basemap::CROSS));
        body += &text(x + 130.0, y, "", &format!("{held_out_count} held out of the fit"));
    }
    body
}

fn clock(second_of_day: f64) -> String {
    let minutes = (second_of_day / 60.0).round() as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}
