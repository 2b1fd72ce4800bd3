//! Vertical TEC and ROTI over one axis of time, with a strip for each flag.

use super::columns::{Column, Columns};
use crate::gnss::{DAY_S, Flag, Flags, HOUR_S};
use crate::output::tec::Origin;
use crate::plot::svg::{self, CENTRED, RIGHT_ALIGNED, ROUND, path, text};
use crate::plot::{Frame, palette, ticks};

const WIDTH: f64 = 1_000.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 36.0;
const STRIP_HEIGHT: f64 = 18.0;
const GENERAL_SHARE: f64 = 0.95;
/// A quiet day is not blown up into apparent drama.
const SMALLEST_ROTI_RANGE: f64 = 0.5;
/// Over more days, hours and nights would be too narrow to see.
const MAX_DAYS_WITH_HOURS: usize = 4;
const MAX_DAYS_WITH_NIGHTS: usize = 40;

struct Axis<'a> {
    columns: &'a Columns,
    day_count: usize,
}

impl Axis<'_> {
    fn x(&self, seconds: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (seconds / DAY_S / self.day_count as f64).clamp(0.0, 1.0)
    }

    fn x_of_column(&self, place: u32) -> f64 {
        self.x(f64::from(place) * self.columns.width_s)
    }

    /// The place of each tick, with its hour if that is shown.
    fn ticks(&self) -> Vec<(f64, String)> {
        if self.day_count > MAX_DAYS_WITH_HOURS {
            return self.dates().into_iter().map(|(x, _)| (x, String::new())).collect();
        }
        let hours = (0..=24 * self.day_count).step_by(if self.day_count == 1 { 3 } else { 6 });
        hours.map(|hour| (self.x(hour as f64 * HOUR_S), format!("{:02}", hour % 24))).collect()
    }

    /// At the start of each day that is named, or at its middle where hours are shown.
    fn dates(&self) -> Vec<(f64, String)> {
        let (dates, offset) =
            (self.columns.dates, if self.day_count > MAX_DAYS_WITH_HOURS { 0.0 } else { 0.5 });
        let place = |(date, label): (chrono::NaiveDate, _)| {
            (self.x(((date - dates.first).num_days() as f64 + offset) * DAY_S), label)
        };
        ticks::dates(dates, 10).into_iter().map(place).collect()
    }

    /// From 18 to 6 h of mean solar time.
    fn nights(&self, frame: &Frame, longitude_deg: Option<f64>) -> String {
        let Some(longitude_deg) = longitude_deg.filter(|_| self.day_count <= MAX_DAYS_WITH_NIGHTS) else {
            return String::new();
        };
        let night = |day: usize| {
            let midnight_s = (day as f64 - 1.0 - longitude_deg / 360.0) * DAY_S;
            let [from, to] = [-6.0, 6.0].map(|hours| self.x(midnight_s + hours * HOUR_S));
            format!("M{from:.1} {}H{to:.1}V{}H{from:.1}z", frame.top, frame.bottom())
        };
        area(&(0..self.day_count + 3).map(night).collect::<String>(), "#f1f1f1")
    }

    /// Path data through the two `values` of each column in `runs`.
    fn line(
        &self,
        frame: &Frame,
        runs: &[Vec<(u32, Column)>],
        values: impl Fn(&Column) -> [f64; 2],
    ) -> String {
        let point = |(place, column): &(u32, Column)| {
            let [from, to] = values(column).map(|value| frame.y(value));
            format!("{:.1} {from:.1}V{to:.1}", self.x_of_column(*place))
        };
        runs.iter().map(|run| format!("M{}", run.iter().map(point).collect::<Vec<_>>().join("L"))).collect()
    }
}

fn area(data: &str, colour: &str) -> String {
    format!(r#"<path fill="{colour}" d="{data}"/>"#)
}

/// From a `station_id`, which ends with it.
fn longitude_deg(station_id: &str) -> Option<f64> {
    let text = station_id.rsplit('_').next()?;
    text.strip_suffix('E').map_or_else(
        || text.strip_suffix('W').and_then(|west| west.parse::<f64>().ok()).map(|west| -west),
        |east| east.parse().ok(),
    )
}

pub fn svg(name: &str, columns: &Columns, origin: Option<Origin>) -> String {
    let axis = Axis { columns, day_count: columns.dates.days().count() };
    let all = || columns.filled.values();
    let flags: Vec<Flag> =
        all().fold(Flags::default(), |flags, column| flags.union(column.flags)).iter().collect();
    // A flag that nearly all the data has would colour the whole curve, and say nothing.
    let share = |flag: Flag| {
        all().filter(|column| column.flags.has(flag)).count() as f64 / columns.filled.len() as f64
    };
    let partial: Flags = flags.iter().copied().filter(|&flag| share(flag) < GENERAL_SHARE).collect();
    let (low_tecu, high_tecu) = all().fold((0.0_f64, 1.0_f64), |(low, high), column| {
        (low.min(column.band_tecu[0]), high.max(column.band_tecu[1]))
    });
    let high_roti = all().filter_map(|column| column.roti_tecu_per_min).fold(SMALLEST_ROTI_RANGE, f64::max);
    let tec =
        Frame { left: LEFT, right: RIGHT, top: 68.0, height: 280.0, values: low_tecu..=1.05 * high_tecu };
    let roti = Frame { top: tec.bottom() + 14.0, height: 120.0, values: 0.0..=1.08 * high_roti, ..tec };
    let bottom = roti.bottom() + STRIP_HEIGHT * flags.len() as f64 + if flags.is_empty() { 0.0 } else { 6.0 };

    let place = origin.as_ref().map_or(name.into(), |origin| origin.station_id.replace('_', " "));
    let title = format!("{place}: vertical TEC and ROTI, {}", columns.dates);
    let mut svg = svg::open(WIDTH, bottom + 58.0, &title)
        + &text(LEFT, 22.0, r#"font-size="15" font-weight="bold""#, &title);
    for (line, y) in caption(&axis, origin.as_ref(), partial).iter().zip([41.0, 57.0]) {
        svg += &text(LEFT, y, "", line);
    }
    let longitude_deg = origin.and_then(|origin| longitude_deg(&origin.station_id));
    for (frame, label) in [(&tec, "Vertical TEC (TECU)"), (&roti, "ROTI (TECU/min)")] {
        svg += &(axis.nights(frame, longitude_deg)
            + &frame.draw(label, axis.ticks().into_iter().map(|(x, _)| x)));
    }
    let (runs, flagged) =
        (columns.runs(|_| true), columns.runs(|column| column.flags.iter().any(|flag| partial.has(flag))));
    for run in &runs {
        let edge = |side: usize| {
            let (axis, tec) = (&axis, &tec);
            run.iter().map(move |(place, column)| {
                format!("{:.1} {:.1}", axis.x_of_column(*place), tec.y(column.band_tecu[side]))
            })
        };
        svg += &area(
            &format!("M{}z", edge(0).chain(edge(1).rev()).collect::<Vec<_>>().join("L")),
            palette::PALE_BLUE,
        );
    }
    svg += &path(&axis.line(&tec, &runs, |column| column.tecu), palette::BLUE, 1.3, ROUND);
    svg += &path(&axis.line(&tec, &flagged, |column| column.tecu), palette::VERMILION, 1.6, ROUND);
    let with_roti = columns.runs(|column| column.roti_tecu_per_min.is_some());
    svg += &path(
        &axis.line(&roti, &with_roti, |column| [column.roti_tecu_per_min.unwrap_or(0.0); 2]),
        palette::INK,
        1.0,
        ROUND,
    );
    for (row, &flag) in flags.iter().enumerate() {
        svg += &strip(&axis, flag, roti.bottom() + 6.0 + STRIP_HEIGHT * row as f64);
    }
    svg.extend(axis.ticks().iter().map(|(x, hour)| text(*x, bottom + 15.0, CENTRED, hour)));
    let dates_y = bottom + if axis.day_count > MAX_DAYS_WITH_HOURS { 17.0 } else { 31.0 };
    svg.extend(axis.dates().iter().map(|(x, date)| text(*x, dates_y, CENTRED, date)));
    svg + &text((LEFT + RIGHT) / 2.0, bottom + 49.0, CENTRED, "GPS time") + "</svg>"
}

fn caption(axis: &Axis, origin: Option<&Origin>, partial: Flags) -> [String; 2] {
    let mut caption = String::from("TEC above the station, with a band of ±1σ");
    caption.extend(origin.map(|origin| format!(", on a shell at {} km", origin.shell_km)));
    caption += ". ROTI is the mean of the rays above 30°.";
    let mut colours = String::new();
    colours.extend(
        (origin.is_some() && axis.day_count <= MAX_DAYS_WITH_NIGHTS)
            .then_some("Grey is 18 to 6 h local time. "),
    );
    colours.extend(
        partial.iter().next().map(|_| "The curve is orange where it has a flag that the rest lacks."),
    );
    [caption, colours]
}

fn strip(axis: &Axis, flag: Flag, top: f64) -> String {
    let bar = |run: &Vec<(u32, Column)>| {
        let (from, to) = (axis.x_of_column(run[0].0), axis.x_of_column(run[run.len() - 1].0 + 1));
        format!("M{from:.1} {top}H{:.1}v{}H{from:.1}z", to.max(from + 1.0), STRIP_HEIGHT - 3.0)
    };
    let bars: String = axis.columns.runs(|column| column.flags.has(flag)).iter().map(bar).collect();
    area(&bars, "#f3c9a8") + &text(RIGHT - 4.0, top + 11.5, RIGHT_ALIGNED, flag.word())
}
