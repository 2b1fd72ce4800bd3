//! Turns the rows around a day into what the smoother weighs: each row's reading with its errors, and each midnight's change.

use chrono::NaiveDate;

use super::level::{OUTLIER_SIGMAS, SMALLEST_STEP_NS};
use super::smoother::{self, Day, MOST_SOURCES, Reading};
use super::sums::mean_with_lasting_errors;
use super::{DailyValue, DatumKey};
use crate::gnss::statistics::{MEDIAN_EFFICIENCY, Value, median, robust_sigma};
use crate::gnss::{Pair, System};

/// How far a map's level moves from day to day, at the least.
const MAP_NOISE_NS: f64 = 0.1;
/// The share of a fitted ionosphere's error that does not last to the next day. No more of a map's passes either.
const PASSING_SHARE: f64 = 0.5;
/// The usual error of a map's level, for rows from before there was a `total_sigma_ns`.
const LEVEL_ERROR_NS: f64 = 0.4;
// How far DCBs lie apart for their datums alone.
const GPS_DATUM_NS: f64 = 0.5;
const OTHER_DATUM_NS: f64 = 2.0;
const RENEWAL_NS: f64 = 5.0;
/// A rival that is nearer than this only widens the sigma.
const FAR_SIGMAS: f64 = 3.0;
const MIN_PASSES: usize = 3;
/// The two parts of a pass are levelled apart, and differ by at least this.
const PASS_SIGMA_NS: f64 = 0.45;
/// A receiver's daily swing moves all passes alike.
const MIDNIGHT_FLOOR_NS: f64 = 0.2;

/// One row, with its level.
#[derive(Clone, Copy)]
pub struct LevelledRow<'a> {
    pub row: &'a DailyValue,
    pub method: &'a str,
    /// Its DCB, or how far its sums lie from the usual ones. The sigma is its whole error.
    pub level: Value,
}

/// What a row's ionosphere came from. Each has a lasting error of its own, and the later ones have the smaller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sky {
    Local,
    GlobalMap,
    Network,
}

impl Sky {
    pub fn of(method: &str) -> Self {
        match method {
            "local" => Self::Local,
            "network" => Self::Network,
            _ => Self::GlobalMap,
        }
    }
}

/// Rows that share a lasting error. Sums have no datum.
#[derive(Clone, Copy, PartialEq)]
struct Source<'a> {
    sky: Sky,
    datum: Option<DatumKey<'a>>,
}

/// What all rows give for a day.
pub struct Weighed<'a> {
    /// Its sigma covers the rivals.
    pub level: Value,
    /// Another level that the evidence allows, and that is far enough to be warned of.
    pub rival_ns: Option<f64>,
    /// The rows that define the level's datum and method, from the nearest. Those at the day's own level are preferred.
    pub defining: Vec<LevelledRow<'a>>,
    /// How far the rows of the anchor's date are from the level, at the least.
    pub anchor_excess_ns: f64,
}

impl<'a> LevelledRow<'a> {
    pub fn of_dcb(row: &'a DailyValue, method: &'a str) -> Self {
        let sigma_ns = row.total_sigma_ns.unwrap_or(row.sigma_ns.unwrap_or(0.0).hypot(LEVEL_ERROR_NS));
        Self { row, method, level: Value { ns: row.dcb_ns, sigma_ns: sigma_ns.max(MAP_NOISE_NS) } }
    }

    /// The part of its error that is new each day.
    fn noise_ns(&self) -> f64 {
        let noise_ns = if Sky::of(self.method) == Sky::GlobalMap {
            self.row.sigma_ns.unwrap_or(0.0)
        } else {
            PASSING_SHARE * self.level.sigma_ns
        };
        noise_ns.max(MAP_NOISE_NS).min(self.level.sigma_ns)
    }

    /// The part of its error that no number of days takes away. A row that scatters much is no surer of that than a quiet one.
    fn lasting_ns(&self) -> f64 {
        let passing_ns = self.noise_ns().min(PASSING_SHARE * self.level.sigma_ns);
        (self.level.sigma_ns.powi(2) - passing_ns.powi(2)).sqrt()
    }
}

/// A network is its own map.
pub fn has_map(method: &str) -> bool {
    Sky::of(method) != Sky::Local
}

/// Weighs `rows`, which are sorted from the nearest to `date`. `anchor` is the one whose equipment and constellation the day has.
pub fn weigh<'a>(
    rows: &[LevelledRow<'a>],
    are_sums: bool,
    anchor: &DailyValue,
    pair: Pair,
    date: NaiveDate,
) -> Option<Weighed<'a>> {
    let source_of = |row: &LevelledRow<'a>| Source {
        sky: Sky::of(row.method),
        datum: (!are_sums).then(|| row.row.datum()),
    };
    let sources = sources(rows.iter().map(source_of).collect(), anchor);
    let rows: Vec<(LevelledRow, usize)> = rows
        .iter()
        .filter_map(|row| Some((*row, sources.iter().position(|&source| source == source_of(row))?)))
        .collect();
    let of_source = |source: usize| rows.iter().filter(move |(_, of)| *of == source).map(|(row, _)| *row);
    let lasting_ns = |source: usize| {
        let weighed =
            of_source(source).map(|row| Value { ns: row.lasting_ns(), sigma_ns: row.level.sigma_ns });
        mean_with_lasting_errors(weighed).ns
    };
    let offset_sigma_ns = |(place, source): (usize, &Source)| {
        lasting_ns(place)
            .hypot(lasting_ns(0))
            .hypot(datum_sigma_ns(source, &sources[0], pair))
            .max(MAP_NOISE_NS)
    };
    let days = days(&rows, anchor, date);
    let smoothed =
        smoother::smooth(&days, &sources.iter().enumerate().map(offset_sigma_ns).collect::<Vec<_>>())?;

    let level = smoothed.level;
    let excess_ns =
        |(row, source): &(LevelledRow, usize)| row.level.ns - smoothed.offsets_ns[*source] - level.ns;
    let is_at_level = |of: &&(LevelledRow, usize)| {
        excess_ns(of).abs() <= SMALLEST_STEP_NS.max(OUTLIER_SIGMAS * of.0.noise_ns())
    };
    let of_anchor = rows.iter().filter(|(row, _)| row.row.date == anchor.date);
    let nearest_of_anchor = of_anchor.min_by(|a, b| excess_ns(a).abs().total_cmp(&excess_ns(b).abs()));
    let mut rivals = smoothed.rivals.clone();
    // Only a midnight can show that a day's own sums are wild, and that the receiver was not at their level for just that day.
    let wanted = days.iter().position(|day| day.is_wanted)?;
    let has_midnight = days[wanted..].iter().take(2).any(|day| day.midnight.is_some());
    if let Some(own) =
        nearest_of_anchor.filter(|own| are_sums && anchor.date == date && !has_midnight && !is_at_level(own))
    {
        rivals.push(Value { ns: level.ns + excess_ns(own), sigma_ns: own.0.noise_ns() });
    }
    rivals.retain(|rival| {
        (rival.ns - level.ns).abs() > SMALLEST_STEP_NS.max(2.0 * level.sigma_ns).max(rival.sigma_ns)
    });
    let whole_sigma_ns = level.sigma_ns.hypot(lasting_ns(0));
    let is_far =
        |rival: &&Value| (rival.ns - level.ns).abs() > FAR_SIGMAS * whole_sigma_ns.hypot(rival.sigma_ns);
    let covering_ns = rivals
        .iter()
        .map(|rival| (rival.ns - level.ns).abs() / 2.0 + rival.sigma_ns.hypot(lasting_ns(0)))
        .fold(level.sigma_ns, f64::max);

    let mut defining: Vec<LevelledRow> =
        rows.iter().filter(|of| of.1 == 0).filter(is_at_level).map(|(row, _)| *row).collect();
    if defining.is_empty() {
        defining.extend(of_source(0));
    }
    Some(Weighed {
        level: Value { ns: level.ns, sigma_ns: covering_ns.hypot(lasting_ns(0)) },
        rival_ns: rivals.iter().find(is_far).map(|rival| rival.ns),
        defining,
        anchor_excess_ns: nearest_of_anchor.map_or(0.0, excess_ns),
    })
}

/// The commonest sources among those of the rows. The first defines the level, so it has the day's constellation and a map
/// if any has. On real days a map's level is the better one, and gains nothing from that of `local`.
fn sources<'a>(of_rows: Vec<Source<'a>>, anchor: &DailyValue) -> Vec<Source<'a>> {
    let mut sources: Vec<Source> = Vec::new();
    for &source in &of_rows {
        if !sources.contains(&source) {
            sources.push(source);
        }
    }
    let nearest = sources.first().copied();
    sources.sort_by_key(|source| {
        let has_constellation = source.datum.is_none_or(|datum| datum.constellation == anchor.constellation);
        std::cmp::Reverse((has_constellation, source.sky, of_rows.iter().filter(|&of| of == source).count()))
    });
    // However rare it is, the nearest row's source must have its say.
    if let Some(place) =
        sources.iter().position(|&source| Some(source) == nearest).filter(|&place| place >= MOST_SOURCES)
    {
        sources.swap(place, MOST_SOURCES - 1);
    }
    sources.truncate(MOST_SOURCES);
    sources
}

fn datum_sigma_ns(source: &Source, defining: &Source, pair: Pair) -> f64 {
    match source.datum.zip(defining.datum) {
        Some((one, other)) if one.constellation != other.constellation => RENEWAL_NS,
        Some((one, other)) if one != other && pair.system == System::Gps => GPS_DATUM_NS,
        Some((one, other)) if one != other => OTHER_DATUM_NS,
        _ => 0.0,
    }
}

/// One for each date that has rows, and one for the wanted `date`. Each row comes with the place of its source.
fn days(rows: &[(LevelledRow, usize)], anchor: &DailyValue, date: NaiveDate) -> Vec<Day> {
    let mut dates: Vec<NaiveDate> = rows.iter().map(|(row, _)| row.row.date).chain([date]).collect();
    dates.sort_unstable();
    dates.dedup();
    let mut days = Vec::new();
    let mut previous: Option<(NaiveDate, &DailyValue, Option<&DailyValue>)> = None;
    for today in dates {
        let of_day = rows.iter().filter(|(row, _)| row.row.date == today);
        let equipped_as = of_day.clone().next().map_or(anchor, |(row, _)| row.row);
        let with_midnights = of_day.clone().map(|(row, _)| row.row).find(|row| row.has_midnights());
        let reading = |(row, source): &(LevelledRow, usize)| Reading {
            value: Value { ns: row.level.ns, sigma_ns: row.noise_ns() },
            source: *source,
        };
        let days_since_previous = previous.map_or(0, |(date, ..)| (today - date).num_days());
        days.push(Day {
            days_since_previous,
            has_new_equipment: previous
                .is_some_and(|(_, then, _)| then.equipment.differs(&equipped_as.equipment)),
            midnight: previous
                .filter(|_| days_since_previous == 1)
                .and_then(|(.., earlier)| midnight(earlier?, with_midnights?)),
            readings: of_day.map(reading).collect(),
            is_wanted: today == date,
        });
        previous = Some((today, equipped_as, with_midnights));
    }
    days
}

/// The same ray has the same TEC on both sides of midnight, so the change of its delay is that of the receiver's bias.
fn midnight(earlier: &DailyValue, later: &DailyValue) -> Option<Value> {
    let changes_ns = earlier.satellites.as_ref()?.changes_at_midnight_ns(later.satellites.as_ref()?);
    let ns = median(changes_ns.iter().copied()).filter(|_| changes_ns.len() >= MIN_PASSES)?;
    let scatter_ns = robust_sigma(changes_ns.iter().map(|change_ns| change_ns - ns))?.max(PASS_SIGMA_NS);
    Some(
        Value { ns, sigma_ns: MEDIAN_EFFICIENCY * scatter_ns / (changes_ns.len() as f64).sqrt() }
            .widened(MIDNIGHT_FLOOR_NS),
    )
}
