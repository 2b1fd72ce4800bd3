//! The DCB that a results file gives for any day: the level of the days around it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::level::{self, DISAGREEMENT_NS, Level, SMALLEST_STEP_NS};
use super::series::{DailyValue, Series};
use super::steps::{self, Step};
use super::{Caveat, Datum, KnownDcb, Results};
use crate::formats::bias::OWN_DATUM;
use crate::gnss::statistics::{Value, median};
use crate::gnss::{Centre, Equipment, Flag, Identity, Pair, Satellite, SatelliteNs, Station};

/// Enough to average the map's errors, and few enough to follow the seasons.
const NEAREST_ROWS: usize = 31;
const OLD_DAYS: i64 = 31;
/// From the most accurate.
const METHODS: [&str; 3] = ["weighted", "paper", "local"];
/// The usual error of a map's level, for rows from before there was a `total_sigma_ns`.
const LEVEL_ERROR_NS: f64 = 0.4;
/// A DCB keeps these from its rows.
const INHERITED_FLAGS: [Flag; 5] =
    [Flag::NoP1C1, Flag::TwoGroups, Flag::DcbsApplied, Flag::Uncertain, Flag::BiasJump];

struct History {
    pair: Pair,
    series: Series,
    steps: Vec<Step>,
}

pub struct Histories(BTreeMap<Station, Vec<History>>);

impl Histories {
    pub fn new(results: Results) -> Self {
        let all = results.into_series(&mut Vec::new());
        let mut by_station: BTreeMap<Station, Vec<History>> = BTreeMap::new();
        for (steps, series) in steps::find_all(&all).into_iter().zip(all) {
            let key = &series.key;
            if let Ok(pair) = format!("{}:{}-{}", key.system, key.obs1, key.obs2).parse() {
                by_station.entry(Station::from_free_text(&key.station)).or_default().push(History {
                    pair,
                    series,
                    steps,
                });
            }
        }
        Self(by_station)
    }

    /// Those of any station with these four characters.
    pub fn pairs(&self, station: Station) -> Vec<Pair> {
        let mut pairs: Vec<Pair> =
            self.0.get(&station).into_iter().flatten().map(|history| history.pair).collect();
        pairs.sort();
        pairs.dedup();
        pairs
    }

    /// `None` if the station has no row of the pair.
    pub fn dcb(&self, station: &Identity, pair: Pair, date: NaiveDate) -> Option<Result<KnownDcb, String>> {
        let of_pair = self.0.get(&station.name.station)?.iter().filter(|history| history.pair == pair);
        // A new receiver is to be named as such, and not taken for another station.
        let any_receiver = Identity { equipment: Default::default(), ..station.clone() };
        let is_ours = |known: &Identity| known.is_same(station) || known.is_same(&any_receiver);
        let judge = |history: &History| {
            let Series { key, identities, .. } = &history.series;
            let is_of_station = identities.iter().any(is_ours);
            let dcb = match is_of_station {
                true => history.dcb(date, &station.equipment),
                false => Err(format!(
                    "the results are of {}, and this is {}. Estimate this station's own DCB.",
                    key.station_id,
                    station.id()
                )),
            };
            let has_caveat = |flag| dcb.iter().flat_map(|dcb| &dcb.caveats).any(|caveat| caveat.0 == flag);
            let faults = [
                dcb.is_err(),
                !is_of_station,
                !identities.iter().any(|known| known.is_on_mark_of(station)),
                has_caveat(Flag::HeaderChanged) || has_caveat(Flag::StepInGap),
            ];
            // A more accurate method is no better for a day that it does not reach.
            let weeks_away = history.series.days.iter().map(|day| (day.date - date).num_weeks().abs()).min();
            // Nor is a lone row, which nothing can show to be a bad one.
            let is_lone = history.series.days.len() == 1;
            let method_place = METHODS.iter().take_while(|method| **method != key.method).count();
            ((faults, weeks_away, is_lone, method_place), dcb)
        };
        Some(of_pair.map(judge).min_by_key(|(rank, _)| *rank)?.1)
    }
}

impl History {
    fn dcb(&self, date: NaiveDate, equipment: &Equipment) -> Result<KnownDcb, String> {
        let days = &self.series.days;
        let (before, after) =
            (days.iter().rfind(|day| day.date <= date), days.iter().find(|day| day.date >= date));
        let distance = |day: &DailyValue| (day.date - date).num_days().abs();
        let misfit =
            |day: &DailyValue| (day.equipment.receiver_differs(equipment), day.equipment.differs(equipment));
        let anchor = before
            .into_iter()
            .chain(after)
            .min_by_key(|day| (misfit(day), distance(day)))
            .unwrap_or(&days[0]);
        let mut caveats = Vec::from_iter(Caveat::of_equipment(&anchor.equipment, equipment)?);
        let around = match after {
            None => level::latest_days(days, self.steps.last().map(|step| step.date)),
            Some(_) => self.days_around(anchor, date),
        };
        let level = Level::of(&around);
        let mut value = level
            .as_ref()
            .and_then(|level| value_of(level, &around))
            .unwrap_or(Value { ns: anchor.dcb_ns, sigma_ns: LEVEL_ERROR_NS });

        // The headers may show on which side of a step the day lies.
        let gap = before
            .zip(after)
            .filter(|(before, after)| before.date < after.date && misfit(before) == misfit(after));
        if let Some(((before, after), size_ns)) = gap.and_then(|gap| Some((gap, self.step_between_ns(gap)?)))
        {
            value = value.widened(size_ns / 2.0);
            let text = format!(
                "the DCB steps by {size_ns:+.1} ns between {} and {}, and the level of {} is used",
                before.date, after.date, anchor.date
            );
            caveats.push(Caveat(Flag::StepInGap, text));
        }
        if distance(anchor) > OLD_DAYS {
            caveats
                .push(Caveat(Flag::OldDcb, format!("the nearest DCB in the results is of {}", anchor.date)));
        }
        // Only a later row that is back at the level shows that a day was a bad one, and no step.
        let mut from_anchor = days.iter().filter(|day| day.date >= anchor.date);
        let may_be_step = level.as_ref().is_some_and(|level| from_anchor.all(|day| level.excludes(day)));
        if may_be_step || (anchor.dcb_ns - value.ns).abs() > DISAGREEMENT_NS.max(3.0 * value.sigma_ns) {
            let text = format!(
                "the row of {} has {:.1} ns, but the level of the days around it, {:.1} ns, is used",
                anchor.date, anchor.dcb_ns, value.ns
            );
            caveats.push(Caveat(Flag::DcbDisagrees, text));
        }
        let inherited = INHERITED_FLAGS
            .into_iter()
            .filter(|&flag| level.as_ref().is_some_and(|level| level.flags.has(flag)));
        caveats.extend(inherited.map(|flag| Caveat(flag, String::new())));
        let (datum, antenna_model) = around.first().unwrap_or(&anchor).datum();
        Ok(KnownDcb {
            value,
            origin: self.series.key.method.clone(),
            datum: match datum {
                OWN_DATUM => Datum::Own,
                name => Datum::Centre(Centre::named(name).unwrap_or_default()),
            },
            antenna_model: Some(antenna_model),
            satellite_offsets_ns: usual_offsets_ns(&around),
            caveats,
        })
    }

    /// The dates that no step parts from `date`.
    fn between_steps(&self, date: NaiveDate) -> RangeInclusive<NaiveDate> {
        let starts = self.steps.iter().map(|step| step.date);
        let last = starts.clone().filter(|&start| start > date).min().and_then(|start| start.pred_opt());
        starts.filter(|&start| start <= date).max().unwrap_or(NaiveDate::MIN)..=last.unwrap_or(NaiveDate::MAX)
    }

    /// The rows nearest to `date` that are at the level of `anchor`, on the datum that most of them have.
    fn days_around(&self, anchor: &DailyValue, date: NaiveDate) -> Vec<&DailyValue> {
        let span = self.between_steps(anchor.date);
        let mut days: Vec<&DailyValue> =
            self.series.days.iter().filter(|day| span.contains(&day.date)).collect();
        days = level::at_level_of(&days, days.partition_point(|day| day.date < anchor.date));
        days.sort_by_key(|day| (day.date - date).abs());
        days.truncate(NEAREST_ROWS);
        let share = |day: &&DailyValue| days.iter().filter(|other| other.datum() == day.datum()).count();
        let usual = days.iter().rev().copied().max_by_key(share).map(DailyValue::datum);
        days.retain(|day| Some(day.datum()) == usual);
        days
    }

    /// Of two neighbouring rows that are at different levels.
    fn step_between_ns(&self, (before, after): (&DailyValue, &DailyValue)) -> Option<f64> {
        let level_ns = |day: &DailyValue| Some(Level::of(&self.days_around(day, day.date))?.dcb_ns);
        let is_parted =
            !self.between_steps(before.date).contains(&after.date) || !level::continues(before, after);
        let size_ns = level_ns(after)? - level_ns(before)?;
        (size_ns.abs() > if is_parted { SMALLEST_STEP_NS } else { DISAGREEMENT_NS }).then_some(size_ns)
    }
}

/// The map's level errs alike for weeks, so its error does not shrink with the number of days.
fn value_of(level: &Level, days: &[&DailyValue]) -> Option<Value> {
    let total_ns =
        |day: &&DailyValue| day.total_sigma_ns.unwrap_or(day.sigma_ns.unwrap_or(0.0).hypot(LEVEL_ERROR_NS));
    Some(Value {
        ns: level.dcb_ns,
        sigma_ns: median(days.iter().map(total_ns))?.max(level.sigma_ns.unwrap_or(0.0)),
    })
}

/// A satellite that most rows do not list has none.
fn usual_offsets_ns(days: &[&DailyValue]) -> SatelliteNs {
    let parse = |word: &str| {
        let (name, ns) = word.split_once(':')?;
        Some((Satellite::parse(name.as_bytes()).ok()??, ns.parse().ok().filter(|ns: &f64| ns.is_finite())?))
    };
    let mut listed: BTreeMap<Satellite, Vec<f64>> = BTreeMap::new();
    for (satellite, ns) in
        days.iter().flat_map(|day| day.satellite_offsets_ns.split_whitespace()).filter_map(parse)
    {
        listed.entry(satellite).or_default().push(ns);
    }
    listed.retain(|_, values_ns| 2 * values_ns.len() >= days.len());
    listed.into_iter().filter_map(|(satellite, values_ns)| Some((satellite, median(values_ns)?))).collect()
}
