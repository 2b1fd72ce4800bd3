//! All that a figure shows of one station, as read from its files.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::axis::Axis;
use super::stations::StationDays;
use super::window::Window;
use crate::compute::tec::TecArc;
use crate::compute::tec::zenith::{self, STEP_S, ZenithPoint};
use crate::formats::FileError;
use crate::gnss::{DAY_S, DateRange, Flags, GpsTime, StationId};
use crate::present::chart::svg::place_in_words;
use crate::store::tec_folder::StoredDay;

const LONGEST_WITH_PASSES_S: f64 = 2.0 * DAY_S;
/// In a longer span, the flags of the rays are shown by the day. That is known without reading them.
const LONGEST_WITH_TIMED_FLAGS_S: f64 = 31.0 * DAY_S;

pub struct Span {
    pub title: String,
    /// Latitude and longitude. `None` if no file shows them.
    pub place_deg: Option<[f64; 2]>,
    /// As the files spell them.
    pub shells_km: BTreeSet<String>,
    pub dates: Vec<NaiveDate>,
    pub axis: Axis,
    /// In order of time.
    pub series: Vec<ZenithPoint>,
    /// Only a span of up to two days has any.
    pub arcs: Vec<TecArc>,
    /// When the series or any ray has flags that call for care.
    pub flagged: Vec<(Window, Flags)>,
}

impl Span {
    /// `None` if nothing lies within the window.
    pub fn read(station: &StationDays, window: Window, damaged_files: &mut Vec<FileError>) -> Option<Self> {
        let dates = Vec::from_iter(station.days.iter().map(StoredDay::date));
        let mut span = Self {
            title: station.id.as_ref().map_or(station.file_name.clone(), title_of),
            place_deg: station.id.as_ref().map(|id| id.place_deg).or_else(|| place_by_rays(&station.days[0])),
            shells_km: station.days.iter().flat_map(StoredDay::shells_km).collect(),
            axis: Axis::new(&dates, window),
            dates,
            series: Vec::new(),
            arcs: Vec::new(),
            flagged: Vec::new(),
        };
        for day in &station.days {
            // The rays stand in for a damaged series.
            let series = day.stored_series().unwrap_or_else(|error| {
                damaged_files.push(error);
                None
            });
            damaged_files.extend(span.add_day(day, series, window).err());
        }
        span.series.sort_by(|a, b| a.time.total_cmp(&b.time));
        (!span.series.is_empty() || !span.arcs.is_empty()).then_some(span)
    }

    fn add_day(
        &mut self,
        day: &StoredDay,
        series: Option<Vec<ZenithPoint>>,
        window: Window,
    ) -> Result<(), FileError> {
        let (mut series, arcs_at_hand) = match series {
            Some(series) => (series, None),
            None => {
                let arcs = day.arcs()?;
                (zenith::series(&Vec::from_iter(&arcs), GpsTime::start_of(day.date())), Some(arcs))
            }
        };
        let of_series = series.iter().map(|point| point.flags).fold(Flags::default(), Flags::union);
        series.retain(|point| window.contains(point.time));
        self.note_flags(series.iter().map(|point| (point.time, point.flags)));
        self.series.append(&mut series);

        // The series leaves the worst arcs out, and so lacks their flags.
        let length_s = self.axis.length_s();
        let noted = day.noted_flags().map(Flags::calling_for_care);
        if let Some(flags) = noted.filter(|_| length_s > LONGEST_WITH_TIMED_FLAGS_S) {
            let beyond_series = flags.iter().filter(|&flag| !of_series.has(flag)).collect();
            self.flagged.push((Window::of_days(DateRange::day(day.date())), beyond_series));
        } else if noted != Some(Flags::default()) || length_s <= LONGEST_WITH_PASSES_S {
            for mut arc in arcs_at_hand.map_or_else(|| day.arcs(), Ok)? {
                arc.points.retain(|point| window.contains(point.time));
                let point_flags = arc.point_flags();
                self.note_flags(arc.points.iter().map(|point| (point.time, point_flags.of(point))));
                if length_s <= LONGEST_WITH_PASSES_S && !arc.points.is_empty() {
                    self.arcs.push(arc);
                }
            }
        }
        Ok(())
    }

    /// Each sample stands for half a step of the series on either side.
    fn note_flags(&mut self, samples: impl Iterator<Item = (GpsTime, Flags)>) {
        for (time, flags) in samples.filter(|(_, flags)| *flags != Flags::default()) {
            let (times, flags) =
                (Window { start: time - STEP_S / 2.0, end: time + STEP_S / 2.0 }, flags.calling_for_care());
            match self.flagged.last_mut() {
                Some((latest, its_flags)) if *its_flags == flags && latest.contains(times.start) => {
                    latest.end = if times.end > latest.end { times.end } else { latest.end };
                }
                _ => self.flagged.push((times, flags)),
            }
        }
    }
}

/// The highest ray pierces the shell nearly above the station.
fn place_by_rays(day: &StoredDay) -> Option<[f64; 2]> {
    let points = day.arcs().ok()?.into_iter().flat_map(|arc| arc.points);
    let highest = points.max_by(|a, b| a.elevation_deg.total_cmp(&b.elevation_deg))?.pierce_point;
    Some([highest.latitude_deg.into(), highest.longitude_deg.into()])
}

fn title_of(StationId { label, place_deg: [north_deg, east_deg] }: &StationId) -> String {
    format!("{label} {}", place_in_words(*north_deg, *east_deg))
}
