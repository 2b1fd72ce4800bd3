//! The axis of time that a figure's panels share. It is cut where a gap would squeeze the data into slivers.

use chrono::NaiveDate;

use super::window::{Window, clock};
use crate::gnss::{DAY_S, DateRange, GpsTime, HOUR_S};
use crate::present::chart::date_axis::{self, CUT_WIDTH, LABEL_WIDTH};
use crate::present::chart::svg::{CENTRED, area, text};
use crate::present::chart::{Frame, ticks};

pub const WIDTH: f64 = 1_000.0;
pub const LEFT: f64 = 66.0;
pub const RIGHT: f64 = WIDTH - 36.0;
/// What the labels below the panels take.
pub const HEIGHT: f64 = 60.0;
const SHORTEST_CUT_DAYS: i64 = 3;
const CLOCK_STEPS_S: [f64; 9] = [60.0, 300.0, 600.0, 1_800.0, 3_600.0, 7_200.0, 10_800.0, 21_600.0, 43_200.0];
/// Room for one time of day.
const CLOCK_WIDTH: f64 = 52.0;
/// Nights that are narrower than half of this would only be a grey wash.
const LEAST_DAY_WIDTH_WITH_NIGHTS: f64 = 22.0;

/// There is at least one stretch.
pub struct Axis(Vec<Stretch>);

struct Stretch {
    times: Window,
    left: f64,
    width: f64,
}

impl Stretch {
    fn x(&self, time: GpsTime) -> f64 {
        self.left + self.width * ((time - self.times.start) / self.times.length_s()).clamp(0.0, 1.0)
    }

    fn width_of(&self, seconds: f64) -> f64 {
        self.width * seconds / self.times.length_s()
    }

    /// There are none if hours would be too narrow.
    fn clock_ticks(&self) -> Vec<GpsTime> {
        let Some(step_s) = CLOCK_STEPS_S.into_iter().find(|&step_s| self.width_of(step_s) >= CLOCK_WIDTH)
        else {
            return Vec::new();
        };
        let midnight = GpsTime::start_of(self.times.start.date());
        let times = (0..).map(|number| midnight + f64::from(number) * step_s);
        times.skip_while(|&time| time < self.times.start).take_while(|&time| time <= self.times.end).collect()
    }

    /// A date stands under the middle of its hours if those are shown, and else at the start of its day.
    fn date_ticks(&self) -> Vec<(f64, String)> {
        let shows_hours = !self.clock_ticks().is_empty();
        let most = if shows_hours { usize::from(u8::MAX) } else { (self.width / LABEL_WIDTH) as usize };
        let place = |(date, label): (NaiveDate, String)| {
            let day = Window::of_days(DateRange::day(date)).within(self.times);
            (self.x(if shows_hours { day.start + day.length_s() / 2.0 } else { day.start }), label)
        };
        ticks::dates(self.times.dates(), most).into_iter().map(place).collect()
    }
}

impl Axis {
    /// `dates` are in order, and there is at least one. The window reaches them all.
    pub fn new(dates: &[NaiveDate], window: Window) -> Self {
        let ranges = date_axis::between_long_gaps(dates, SHORTEST_CUT_DAYS);
        let all_times = Vec::from_iter(ranges.into_iter().map(|dates| Window::of_days(dates).within(window)));
        let places = date_axis::share_width(
            &Vec::from_iter(all_times.iter().map(|times| times.length_s())),
            LEFT,
            RIGHT,
        );
        Self(
            all_times
                .into_iter()
                .zip(places)
                .map(|(times, (left, width))| Stretch { times, left, width })
                .collect(),
        )
    }

    /// Without the gaps that are cut.
    pub fn length_s(&self) -> f64 {
        self.0.iter().map(|stretch| stretch.times.length_s()).sum()
    }

    pub fn times(&self) -> Window {
        Window { start: self.0[0].times.start, end: self.0[self.0.len() - 1].times.end }
    }

    pub fn x(&self, time: GpsTime) -> f64 {
        // What lies just outside a stretch belongs on its edge.
        self.0.iter().rfind(|stretch| stretch.times.start - DAY_S <= time).unwrap_or(&self.0[0]).x(time)
    }

    pub fn shows_nights(&self) -> bool {
        self.0.iter().all(|stretch| stretch.width_of(DAY_S) >= LEAST_DAY_WIDTH_WITH_NIGHTS)
    }

    /// A panel's nights, grid, scale and cuts.
    pub fn background(&self, frame: &Frame, label: &str, longitude_deg: Option<f64>) -> String {
        let nights =
            longitude_deg.filter(|_| self.shows_nights()).map(|east_deg| self.nights(frame, east_deg));
        let grid = self.0.iter().flat_map(|stretch| match &stretch.clock_ticks()[..] {
            [] => Vec::from_iter(stretch.date_ticks().into_iter().map(|(x, _)| x)),
            times => times.iter().map(|&time| stretch.x(time)).collect(),
        });
        let cuts = self.0[1..].iter().map(|stretch| frame.cut_at(stretch.left - CUT_WIDTH / 2.0));
        nights.into_iter().chain([frame.draw(label, grid)]).chain(cuts).collect()
    }

    /// Fills the frame from 18 to 6 h of mean solar time.
    fn nights(&self, frame: &Frame, longitude_deg: f64) -> String {
        let mut data = String::new();
        for stretch in &self.0 {
            // Nights that begin before the stretch, or end after it, reach into it.
            for date in stretch.times.dates().widened(1).days() {
                let midnight = GpsTime::start_of(date) - longitude_deg / 360.0 * DAY_S;
                let (dusk, dawn) = (stretch.x(midnight - 6.0 * HOUR_S), stretch.x(midnight + 6.0 * HOUR_S));
                data += &format!("M{dusk:.1} {}H{dawn:.1}V{}H{dusk:.1}z", frame.top, frame.bottom());
            }
        }
        area(&data, "#f1f1f1")
    }

    /// The times of day, the dates and the axis' title, below `top`.
    pub fn draw_labels(&self, top: f64) -> String {
        let of_clock = |stretch: &Stretch| {
            Vec::from_iter(stretch.clock_ticks().into_iter().map(|time| (stretch.x(time), clock(time))))
        };
        let clocks = Vec::from_iter(self.0.iter().flat_map(of_clock));
        let dates_y = top + if clocks.is_empty() { 18.0 } else { 34.0 };
        // Each stretch keeps its own first date, since nothing else says when it is.
        let dates = self.0.iter().flat_map(|stretch| {
            let is_last = stretch.left + stretch.width > RIGHT - 1.0;
            let leftmost =
                if stretch.left > LEFT { stretch.left + LABEL_WIDTH / 2.0 - CUT_WIDTH / 2.0 } else { LEFT };
            let rightmost = if is_last {
                RIGHT
            } else {
                stretch.left + stretch.width - LABEL_WIDTH / 2.0 + CUT_WIDTH / 2.0
            };
            stretch.date_ticks().into_iter().map(move |(x, label)| (x.max(leftmost).min(rightmost), label))
        });
        row_of_labels(clocks, top + 18.0, 0.7 * CLOCK_WIDTH)
            + &row_of_labels(dates.collect(), dates_y, 0.85 * LABEL_WIDTH)
            + &text(f64::midpoint(LEFT, RIGHT), top + 51.0, CENTRED, "GPS time")
    }
}

/// A label that is within `room` of the one before is left out.
fn row_of_labels(mut labels: Vec<(f64, String)>, y: f64, room: f64) -> String {
    labels.dedup_by(|later, kept| later.0 - kept.0 < room);
    labels.iter().map(|(x, label)| text(*x, y, CENTRED, label)).collect()
}
