//! The DCB that a results file gives for any day: the level of the days around it.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::level::{self, DISAGREEMENT_NS, Level, SMALLEST_STEP_NS};
use super::steps::{self, Step};
use super::sums::{self, Combined};
use super::{Basis, Caveat, DailyValue, Datum, KnownDcb, Series, UnusableDcb};
use crate::compute::estimate::{SatelliteSums, UNCERTAIN_SIGMA_NS};
use crate::formats::bias::OWN_DATUM;
use crate::gnss::statistics::{Value, median};
use crate::gnss::vehicles::Renewals;
use crate::gnss::{
    Centre, DateRange, Equipment, Flag, Identity, Pair, Satellite, SatelliteNs, Station, Vehicles,
};

/// Enough to average the map's errors, and few enough to follow the seasons.
const NEAREST_ROWS: usize = 31;
const OLD_DAYS: i64 = 31;
/// From the most accurate.
const METHODS: [&str; 3] = ["weighted", "paper", "local"];
/// The usual error of a map's level, for rows from before there was a `total_sigma_ns`.
const LEVEL_ERROR_NS: f64 = 0.4;
/// A step with this many days on each side is found and reported as one.
const CONFIRMING_DAYS: usize = 3;
/// Sums keep these from their rows. They hold a missing P1-C1 and a group's offset in themselves.
const FLAGS_OF_SUMS: [Flag; 2] = [Flag::DcbsApplied, Flag::BiasJump];
/// A DCB keeps these from its rows.
const FLAGS_OF_DCB: [Flag; 5] =
    [Flag::NoP1C1, Flag::TwoGroups, Flag::DcbsApplied, Flag::Uncertain, Flag::BiasJump];

/// The series of a results file with their steps, by station.
pub struct Histories(BTreeMap<Station, Vec<History>>);

/// One station's rows of one pair and method.
struct History {
    pair: Pair,
    series: Series,
    steps: Vec<Step>,
    renewals: Renewals,
}

/// How badly a history serves a station-day. Smaller is better, and each field counts before those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_unusable: bool,
    is_of_another_station: bool,
    is_of_another_mark: bool,
    /// Whether the equipment has changed since its rows, or the day lies in a gap with a step.
    may_be_at_another_level: bool,
    is_of_another_constellation: bool,
    /// A more accurate method is no better for a day that it does not reach.
    weeks_away: i64,
    /// A lone row may be a bad one, unless the rows of another method agree with it.
    is_unconfirmed: bool,
    method_place: usize,
}

impl Rank {
    /// Whether its rows are as surely of the day's station and equipment as the other's.
    fn is_as_fit_as(&self, other: &Self) -> bool {
        self.is_of_another_station == other.is_of_another_station
            && self.is_of_another_mark == other.is_of_another_mark
            && self.may_be_at_another_level == other.may_be_at_another_level
    }
}

/// What one history says of a day.
struct Answer {
    rank: Rank,
    /// From the day to the history's nearest row.
    days_away: i64,
    dcb: Result<KnownDcb, UnusableDcb>,
}

/// How a row's equipment compares with a day's, from the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EquipmentFit {
    Same,
    OtherFirmwareOrAntenna,
    OtherReceiver,
}

impl EquipmentFit {
    fn of(day: &DailyValue, equipment: &Equipment) -> Self {
        if day.equipment.receiver_differs(equipment) {
            Self::OtherReceiver
        } else if day.equipment.differs(equipment) {
            Self::OtherFirmwareOrAntenna
        } else {
            Self::Same
        }
    }
}

impl Histories {
    pub fn new(all: Vec<Series>) -> Self {
        let mut by_station: BTreeMap<Station, Vec<History>> = BTreeMap::new();
        for (steps, series) in steps::find_all(&all).into_iter().zip(all) {
            let key = &series.key;
            if let Some(pair) = key.pair() {
                let renewals = key.renewals();
                let station = Station::from_free_text(&key.station);
                by_station.entry(station).or_default().push(History { pair, series, steps, renewals });
            }
        }
        Self(by_station)
    }

    /// The pairs that any station with these four characters has rows of.
    pub fn pairs(&self, station: Station) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = self.of_name(station).iter().map(|history| history.pair).collect();
        pairs.sort();
        pairs.dedup();
        pairs
    }

    /// The DCB from the history that serves the day best. It is `None` if no station of this name has a row of the pair.
    pub fn dcb(
        &self,
        station: &Identity,
        pair: Pair,
        date: NaiveDate,
        basis: Basis,
        vehicles: &Vehicles,
    ) -> Result<Option<KnownDcb>, UnusableDcb> {
        let mut answers = Vec::new();
        for history in self.of_name(station.name.station).iter().filter(|history| history.pair == pair) {
            let dcb = history.dcb(station, date, basis, vehicles);
            let days_away = history.days_to(date);
            answers.push(Answer { rank: history.rank(station, date, days_away, &dcb), days_away, dcb });
        }
        for place in 0..answers.len() {
            let Ok(dcb) = &answers[place].dcb else { continue };
            let mut others = answers.iter().filter_map(|other| other.dcb.as_ref().ok());
            if others.any(|other| other.origin != dcb.origin && sums_agree(dcb, other)) {
                answers[place].rank.is_unconfirmed = false;
            }
        }
        answers.sort_by(|a, b| a.rank.cmp(&b.rank));
        let mut answers = answers.into_iter();
        let Some(best) = answers.next() else { return Ok(None) };
        let best_dcb = best.dcb?;
        // A less accurate method may have nearer rows, as on the latest days, which have no map yet. Only those can show a step.
        for other in answers {
            if let Ok(mut dcb) = other.dcb
                && other.rank.is_as_fit_as(&best.rank)
                && other.days_away < best.days_away
                && let Some(caveat) = contradiction(&dcb, &best_dcb)
            {
                dcb.caveats.push(caveat);
                return Ok(Some(dcb));
            }
        }
        Ok(Some(best_dcb))
    }

    fn of_name(&self, station: Station) -> &[History] {
        self.0.get(&station).map_or(&[], Vec::as_slice)
    }
}

impl History {
    fn is_of(&self, station: &Identity) -> bool {
        // A new receiver is to be named as such, and not taken for another station.
        let with_any_receiver = Identity { equipment: Default::default(), ..station.clone() };
        self.series.identities.iter().any(|known| known.is_same(station) || known.is_same(&with_any_receiver))
    }

    /// From `date` to the nearest row.
    fn days_to(&self, date: NaiveDate) -> i64 {
        self.series.days.iter().map(|day| (day.date - date).num_days().abs()).min().unwrap_or(0)
    }

    fn rank(
        &self,
        station: &Identity,
        date: NaiveDate,
        days_away: i64,
        dcb: &Result<KnownDcb, UnusableDcb>,
    ) -> Rank {
        let Series { key, identities, days } = &self.series;
        Rank {
            is_unusable: dcb.is_err(),
            is_of_another_station: !self.is_of(station),
            is_of_another_mark: !identities.iter().any(|known| known.is_on_mark_of(station)),
            may_be_at_another_level: dcb
                .as_ref()
                .is_ok_and(|dcb| dcb.has_caveat(Flag::HeaderChanged) || dcb.has_caveat(Flag::StepInGap)),
            is_of_another_constellation: days
                .iter()
                .all(|day| day.constellation != self.renewals.constellation_on(date)),
            weeks_away: days_away / 7,
            is_unconfirmed: days.len() == 1,
            method_place: METHODS.iter().position(|&method| method == key.method).unwrap_or(METHODS.len()),
        }
    }

    fn dcb(
        &self,
        station: &Identity,
        date: NaiveDate,
        basis: Basis,
        vehicles: &Vehicles,
    ) -> Result<KnownDcb, UnusableDcb> {
        if !self.is_of(station) {
            let stored_id = self.series.key.station_id.clone();
            return Err(UnusableDcb::OtherStation { stored_id, station_id: station.id() });
        }
        // The anchor is the row that says which level the day is at: of the rows on either side, the one whose equipment
        // fits best, or else the one that has the day's constellation, or else the nearer.
        let days = &self.series.days;
        let before = days.iter().rfind(|day| day.date <= date);
        let after = days.iter().find(|day| day.date >= date);
        let constellation = self.renewals.constellation_on(date);
        let fit = |day: &DailyValue| {
            (EquipmentFit::of(day, &station.equipment), day.constellation != constellation)
        };
        let days_away = |day: &DailyValue| (day.date - date).num_days().abs();
        // If the equipment changed within the day, the day's own row is of one period only.
        let beside =
            [days.iter().rfind(|day| day.date < date), before, days.iter().find(|day| day.date > date)];
        let anchor =
            beside.into_iter().flatten().min_by_key(|day| (fit(day), days_away(day))).unwrap_or(&days[0]);
        let mut caveats = Vec::new();
        caveats.extend(Caveat::of_equipment(&anchor.equipment, &station.equipment)?);

        let combined = if basis == Basis::Sums { self.sums_around(anchor, date, vehicles) } else { None };
        let around = match (&combined, after) {
            (Some(combined), _) => on_usual_datum(combined.days.clone(), anchor, date),
            // A day after the last row gets the value to use now.
            (None, None) => level::latest_days(days, self.steps.last().map(|step| step.date)),
            (None, Some(_)) => self.days_around(anchor, date),
        };
        let level = Level::of(&around);
        let value = match &level {
            Some(level) => value_of(level, &around),
            None => Value { ns: anchor.dcb_ns, sigma_ns: LEVEL_ERROR_NS },
        };
        let mut step_error_ns = 0.0;

        // Where the rows on both sides fit alike, nothing shows on which side of a step between them the day lies.
        if let (Some(before), Some(after)) = (before, after)
            && before.date < after.date
            && fit(before) == fit(after)
            && before.constellation == after.constellation
            && let Some(size_ns) = self.step_between_ns(before, after)
        {
            step_error_ns = size_ns / 2.0;
            let reason = format!(
                "the DCB steps by {size_ns:+.1} ns between {} and {}, and the level of {} is used",
                before.date, after.date, anchor.date
            );
            caveats.push(Caveat::explained(Flag::StepInGap, reason));
        }
        if days_away(anchor) > OLD_DAYS {
            let reason = format!("the nearest DCB in the results is of {}", anchor.date);
            caveats.push(Caveat::explained(Flag::OldDcb, reason));
        }
        let usual_flags = level.as_ref().map(|level| level.flags).unwrap_or_default();
        let inherited: &[Flag] = if combined.is_some() { &FLAGS_OF_SUMS } else { &FLAGS_OF_DCB };
        caveats.extend(usual_flags.iter().filter(|flag| inherited.contains(flag)).map(Caveat::routine));
        if let Some(combined) = &combined {
            caveats.extend(caveats_of_sums(combined, anchor, date, value.ns));
        } else if let Some(level) = &level {
            caveats.extend(self.disagreement(anchor, level, value.widened(step_error_ns)));
        }

        let datum = around.first().unwrap_or(&anchor).datum();
        Ok(KnownDcb {
            value: value.widened(step_error_ns),
            origin: self.series.key.method.clone(),
            datum: match datum.name {
                OWN_DATUM => Datum::Own,
                name => Datum::Centre(Centre::named(name).unwrap_or_default()),
            },
            constellation_date: Some(anchor.date),
            antenna_model: Some(datum.antenna_model),
            satellite_offsets_ns: usual_offsets_ns(&around, date, vehicles),
            sums: combined.map(|Combined { sums, .. }| SatelliteSums {
                shared_sigma_ns: sums.shared_sigma_ns.hypot(step_error_ns),
                ..sums
            }),
            caveats,
        })
    }

    /// A caveat if the anchor is far from the `used` value, or may be the first day of a new level.
    fn disagreement(&self, anchor: &DailyValue, level: &Level, used: Value) -> Option<Caveat> {
        // Only a later row that is back at the level shows that a day was a bad one, and no step.
        let may_be_step =
            self.series.days.iter().filter(|day| day.date >= anchor.date).all(|day| level.excludes(day));
        let is_far = (anchor.dcb_ns - used.ns).abs() > DISAGREEMENT_NS.max(3.0 * used.sigma_ns);
        if !may_be_step && !is_far {
            return None;
        }
        Some(overruled(anchor, used.ns))
    }

    /// The rows nearest to `date` that are at the level of `anchor`, on the datum that most of them have.
    fn days_around(&self, anchor: &DailyValue, date: NaiveDate) -> Vec<&DailyValue> {
        let span = between_steps(&self.steps, anchor.date);
        let is_in_span =
            |day: &&DailyValue| span.contains(day.date) && day.constellation == anchor.constellation;
        let in_span: Vec<&DailyValue> = self.series.days.iter().filter(is_in_span).collect();
        let days = level::at_level_of(&in_span, in_span.partition_point(|day| day.date < anchor.date));
        on_usual_datum(days, anchor, date)
    }

    /// The sums of the rows nearest to `anchor` that no step of the receiver parts from it. It is `None` if that has no sums.
    fn sums_around(&self, anchor: &DailyValue, date: NaiveDate, vehicles: &Vehicles) -> Option<Combined<'_>> {
        if !anchor.has_sums() {
            return None;
        }
        let of_receiver = self.steps.iter().filter(|step| step.cause.date_of_new_datum().is_none());
        let span = between_steps(of_receiver, anchor.date);
        let mut rows: Vec<&DailyValue> =
            self.series.days.iter().filter(|day| span.contains(day.date) && day.has_sums()).collect();
        rows.sort_by_key(|day| (day.date - anchor.date).abs());
        rows.truncate(NEAREST_ROWS);
        rows.sort_by_key(|day| day.date);
        sums::combine(&rows, anchor, date, vehicles)
    }

    /// The change of level between two neighbouring rows, if it is large enough to be a step.
    fn step_between_ns(&self, before: &DailyValue, after: &DailyValue) -> Option<f64> {
        let level_before = Level::of(&self.days_around(before, before.date))?;
        let level_after = Level::of(&self.days_around(after, after.date))?;
        let size_ns = level_after.dcb_ns - level_before.dcb_ns;
        let is_parted =
            !between_steps(&self.steps, before.date).contains(after.date) || !level::continues(before, after);
        let limit_ns = if is_parted { SMALLEST_STEP_NS } else { DISAGREEMENT_NS };
        if size_ns.abs() > limit_ns { Some(size_ns) } else { None }
    }
}

/// The dates that none of `steps` parts from `date`.
fn between_steps<'a>(steps: impl IntoIterator<Item = &'a Step>, date: NaiveDate) -> DateRange {
    let mut range = DateRange::ALL;
    for step in steps {
        if step.date <= date {
            range.first = range.first.max(step.date);
        } else if let Some(day_before) = step.date.pred_opt() {
            range.last = range.last.min(day_before);
        }
    }
    range
}

/// Those of `days` that are nearest to `date` and have the anchor's constellation, on the datum that most of them have.
fn on_usual_datum<'a>(
    mut days: Vec<&'a DailyValue>,
    anchor: &DailyValue,
    date: NaiveDate,
) -> Vec<&'a DailyValue> {
    days.retain(|day| day.constellation == anchor.constellation);
    days.sort_by_key(|day| (day.date - date).abs());
    days.truncate(NEAREST_ROWS);
    let count_on_datum_of =
        |day: &&DailyValue| days.iter().filter(|other| other.datum() == day.datum()).count();
    // Of datums that are equally common, this takes the nearest row's.
    let usual = days.iter().rev().copied().max_by_key(count_on_datum_of).map(DailyValue::datum);
    days.retain(|day| Some(day.datum()) == usual);
    days
}

/// `dcb_ns` is the DCB of the rows that gave the sums.
fn caveats_of_sums(combined: &Combined, anchor: &DailyValue, date: NaiveDate, dcb_ns: f64) -> Vec<Caveat> {
    let mut caveats = Vec::new();
    let sigma_ns = combined.sums.shared_sigma_ns;
    if sigma_ns > UNCERTAIN_SIGMA_NS {
        caveats.push(Caveat::routine(Flag::Uncertain));
    }
    let is_own_row_left_out = anchor.date == date && combined.days.iter().all(|day| day.date != date);
    if is_own_row_left_out || combined.anchor_excess_ns.abs() > DISAGREEMENT_NS.max(3.0 * sigma_ns) {
        caveats.push(overruled(anchor, dcb_ns));
    } else if let Some(step_ns) = combined.unexplained_step_ns
        && combined.days.len() < CONFIRMING_DAYS
    {
        let reason = format!(
            "the row of {} is {step_ns:+.1} ns from a day near it. That may be a step of the receiver, so only the days at its \
             own level are used",
            anchor.date
        );
        caveats.push(Caveat::explained(Flag::DcbDisagrees, reason));
    }
    caveats
}

fn sums_agree(one: &KnownDcb, other: &KnownDcb) -> bool {
    one.sums.is_some() && other.sums.is_some() && contradiction(one, other).is_none()
}

/// A caveat if the sums of `nearer` are further from those of `other` than their errors allow.
fn contradiction(nearer: &KnownDcb, other: &KnownDcb) -> Option<Caveat> {
    let (ours, theirs) = (nearer.sums.as_ref()?, other.sums.as_ref()?);
    let step_ns = sums::excess_ns(&ours.by_satellite, &theirs.by_satellite)?;
    if step_ns.abs() <= 3.0 * ours.shared_sigma_ns.hypot(theirs.shared_sigma_ns) {
        return None;
    }
    let reason = format!(
        "the nearest rows, by {}, are {step_ns:+.1} ns from those by {}. That may be a step of the receiver, so they are used",
        nearer.origin, other.origin
    );
    Some(Caveat::explained(Flag::DcbDisagrees, reason))
}

fn overruled(anchor: &DailyValue, used_ns: f64) -> Caveat {
    let reason = format!(
        "the row of {} has {:.1} ns, but the level of the days around it, {used_ns:.1} ns, is used",
        anchor.date, anchor.dcb_ns
    );
    Caveat::explained(Flag::DcbDisagrees, reason)
}

/// The map's level errs alike for weeks, so its error does not shrink with the number of days.
fn value_of(level: &Level, days: &[&DailyValue]) -> Value {
    let total_sigmas_ns = days.iter().map(|day| match day.total_sigma_ns {
        Some(total_ns) => total_ns,
        None => day.sigma_ns.unwrap_or(0.0).hypot(LEVEL_ERROR_NS),
    });
    let usual_ns = median(total_sigmas_ns).unwrap_or(LEVEL_ERROR_NS);
    Value { ns: level.dcb_ns, sigma_ns: usual_ns.max(level.sigma_ns.unwrap_or(0.0)) }
}

/// The median of each satellite's offset. Only rows on which its PRN had the vehicle of `date` count, and a satellite that most
/// of those do not list has none.
fn usual_offsets_ns(days: &[&DailyValue], date: NaiveDate, vehicles: &Vehicles) -> SatelliteNs {
    let mut listed: BTreeMap<Satellite, Vec<f64>> = BTreeMap::new();
    for day in days {
        for &(satellite, ns) in day.satellites.iter().flat_map(|values| &values.offsets_ns) {
            if vehicles.is_same(satellite, day.date, date) {
                listed.entry(satellite).or_default().push(ns.into());
            }
        }
    }
    listed.retain(|&satellite, values_ns| {
        2 * values_ns.len() >= days.iter().filter(|day| vehicles.is_same(satellite, day.date, date)).count()
    });
    listed.into_iter().filter_map(|(satellite, values_ns)| Some((satellite, median(values_ns)?))).collect()
}
