//! Vertical TEC and ROTI over one axis of time, with a strip for each flag that calls for care.

use super::axis::{Axis, LEFT, RIGHT, WIDTH};
use super::columns::{Column, Columns, Extent, Run};
use crate::gnss::{Flag, Flags};
use crate::present::chart::svg::{self, RIGHT_ALIGNED, ROUND, path, text};
use crate::present::chart::{Frame, palette};
use crate::store::tec_folder::RayFacts;

const STRIP_HEIGHT: f64 = 18.0;
/// The room between the ROTI panel and the strips.
const STRIP_MARGIN: f64 = 6.0;
/// A flag that this share of the data has would colour the whole curve, and say nothing.
const GENERAL_SHARE: f64 = 0.95;
/// A quiet day is not blown up into apparent drama.
const SMALLEST_ROTI_RANGE: f64 = 0.5;

/// The picture of one station. `name` stands in the title if the files do not show their `origin`.
pub fn svg(name: &str, columns: &Columns, origin: Option<RayFacts>) -> String {
    let drawing = Drawing::new(columns, origin);
    let place = drawing.origin.as_ref().map_or(name.into(), |origin| origin.station_id.replace('_', " "));
    let title = format!("{place}: vertical TEC and ROTI, {}", columns.dates);

    let mut svg = svg::open(WIDTH, drawing.bottom() + 58.0, &title);
    svg += &text(LEFT, 22.0, r#"font-size="15" font-weight="bold""#, &title);
    svg += &text(LEFT, 41.0, "", &drawing.caption());
    svg += &text(LEFT, 57.0, "", &drawing.colour_key());
    svg += &drawing.background(&drawing.tec, "Vertical TEC (TECU)");
    svg += &drawing.background(&drawing.roti, "ROTI (TECU/min)");
    svg += &drawing.tec_curve();
    svg += &drawing.roti_curve(|column| column.max_roti_tecu_per_min, palette::PINK);
    svg += &drawing.roti_curve(|column| column.mean_roti_tecu_per_min, palette::INK);
    for (row, flag) in drawing.flags.iter().enumerate() {
        svg += &drawing.strip(flag, drawing.roti.bottom() + STRIP_MARGIN + STRIP_HEIGHT * row as f64);
    }
    svg += &drawing.axis.draw_labels(drawing.bottom());
    svg + "</svg>"
}

struct Drawing<'a> {
    columns: &'a Columns,
    origin: Option<RayFacts>,
    axis: Axis,
    tec: Frame,
    roti: Frame,
    /// Every flag in the span that calls for care.
    flags: Flags,
    /// The flags that only a part of the span has.
    partial_flags: Flags,
}

impl<'a> Drawing<'a> {
    fn new(columns: &'a Columns, origin: Option<RayFacts>) -> Self {
        let mut flags = Flags::default();
        let mut tecu = Extent { low: 0.0, high: 1.0 };
        let mut highest_roti = SMALLEST_ROTI_RANGE;
        for column in columns.filled() {
            flags = flags.union(column.flags);
            tecu.include(column.band_tecu);
            let roti = column.max_roti_tecu_per_min.or(column.mean_roti_tecu_per_min);
            highest_roti = highest_roti.max(roti.unwrap_or(0.0));
        }
        let partial_flags = flags.iter().filter(|&flag| share_with(columns, flag) < GENERAL_SHARE).collect();
        let tec =
            Frame { left: LEFT, right: RIGHT, top: 68.0, height: 280.0, values: tecu.low..=1.05 * tecu.high };
        let roti =
            Frame { top: tec.bottom() + 14.0, height: 120.0, values: 0.0..=1.08 * highest_roti, ..tec };
        Self { columns, origin, axis: Axis::of(columns), tec, roti, flags, partial_flags }
    }

    /// Where the panels and the strips end.
    fn bottom(&self) -> f64 {
        match self.flags.iter().count() {
            0 => self.roti.bottom(),
            count => self.roti.bottom() + STRIP_HEIGHT * count as f64 + STRIP_MARGIN,
        }
    }

    fn caption(&self) -> String {
        let mut caption = String::from("TEC above the station, with a band of ±1σ");
        if let Some(origin) = &self.origin {
            caption += &format!(", on a shell at {} km", origin.shell_km);
        }
        caption + ". ROTI is of the rays above 30°: the largest in pink, and the mean in black."
    }

    fn colour_key(&self) -> String {
        let mut key = String::new();
        if self.origin.is_some() && self.axis.shows_nights() {
            key += "Grey is 18 to 6 h local time. ";
        }
        if self.partial_flags != Flags::default() {
            key += "The curve is orange where it has a flag that the rest lacks.";
        }
        key
    }

    /// A panel's nights, grid and scale.
    fn background(&self, frame: &Frame, label: &str) -> String {
        let mut svg = String::new();
        if self.axis.shows_nights()
            && let Some(origin) = &self.origin
            && let Some(longitude_deg) = longitude_deg(&origin.station_id)
        {
            svg += &area(&self.axis.nights(frame, longitude_deg), "#f1f1f1");
        }
        svg + &frame.draw(label, self.axis.grid().into_iter().map(|tick| tick.x))
    }

    fn tec_curve(&self) -> String {
        let runs = self.columns.runs(|_| true);
        let flagged =
            self.columns.runs(|column| column.flags.iter().any(|flag| self.partial_flags.has(flag)));
        let mut svg: String = runs.iter().map(|run| self.sigma_band(run)).collect();
        svg += &path(&self.line(&self.tec, &runs, |column| column.tecu), palette::BLUE, 1.3, ROUND);
        svg + &path(&self.line(&self.tec, &flagged, |column| column.tecu), palette::VERMILION, 1.6, ROUND)
    }

    /// An outline that goes forth along the lower edge, and back along the upper.
    fn sigma_band(&self, run: &Run) -> String {
        let mut corners = Vec::new();
        for column in run {
            corners.push(self.point(&self.tec, column, column.band_tecu.low));
        }
        for column in run.iter().rev() {
            corners.push(self.point(&self.tec, column, column.band_tecu.high));
        }
        area(&format!("M{}z", corners.join("L")), palette::PALE_BLUE)
    }

    fn roti_curve(&self, roti_of: fn(&Column) -> Option<f64>, colour: &str) -> String {
        let runs = self.columns.runs(|column| roti_of(column).is_some());
        let data = self.line(&self.roti, &runs, |column| Extent::of(roti_of(column).unwrap_or(0.0)));
        path(&data, colour, 1.0, ROUND)
    }

    /// Path data through the lowest and the highest value of each column.
    fn line(&self, frame: &Frame, runs: &[Run], extent_of: impl Fn(&Column) -> Extent) -> String {
        let mut data = String::new();
        for run in runs {
            for (place, column) in run.iter().enumerate() {
                let command = if place == 0 { 'M' } else { 'L' };
                let Extent { low, high } = extent_of(column);
                data += &format!("{command}{}V{:.1}", self.point(frame, column, low), frame.y(high));
            }
        }
        data
    }

    fn point(&self, frame: &Frame, column: &Column, value: f64) -> String {
        format!("{:.1} {:.1}", self.axis.x_of_column(column.place), frame.y(value))
    }

    /// Bars over the times that have the flag, with its meaning and its name.
    fn strip(&self, flag: Flag, top: f64) -> String {
        let mut bars = String::new();
        for run in self.columns.runs(|column| column.flags.has(flag)) {
            let left = self.axis.x_of_column(run[0].place);
            let right = self.axis.x_of_column(run[run.len() - 1].place + 1).max(left + 1.0);
            bars += &format!("M{left:.1} {top}H{right:.1}v{}H{left:.1}z", STRIP_HEIGHT - 3.0);
        }
        let label = format!("{} ({})", flag.reason_for_care().unwrap_or_default(), flag.word());
        area(&bars, "#f3c9a8") + &text(RIGHT - 4.0, top + 11.5, RIGHT_ALIGNED, &label)
    }
}

/// The share of the columns that have the flag.
fn share_with(columns: &Columns, flag: Flag) -> f64 {
    columns.filled().filter(|column| column.flags.has(flag)).count() as f64 / columns.filled().len() as f64
}

fn area(data: &str, colour: &str) -> String {
    format!(r#"<path fill="{colour}" d="{data}"/>"#)
}

/// Reads the longitude that a `station_id` ends with, such as `047.88W`.
fn longitude_deg(station_id: &str) -> Option<f64> {
    let text = station_id.rsplit('_').next()?;
    if let Some(east) = text.strip_suffix('E') {
        return east.parse().ok();
    }
    let west_deg: f64 = text.strip_suffix('W')?.parse().ok()?;
    Some(-west_deg)
}
