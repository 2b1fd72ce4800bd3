//! The DCB and the sums that a results file gives for any day, with the reasons to doubt them.
//!
//! This file picks the station's rows around the day. `sums` and `readings` weigh them, whatever their methods.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::known::UNSETTLED;
use super::level::{self, DISAGREEMENT_NS};
use super::readings::{self, LevelledRow, Weighed};
use super::{Basis, Caveat, DailyValue, Datum, KnownDcb, Series, UnusableDcb, sums};
use crate::compute::estimate::{SatelliteSums, UNCERTAIN_SIGMA_NS};
use crate::formats::bias::OWN_DATUM;
use crate::gnss::statistics::{Value, median};
use crate::gnss::vehicles::Renewals;
use crate::gnss::{Centre, Flag, Identity, Pair, Satellite, SatelliteNs, Station, Vehicles};

/// Enough to average the errors of the satellites' sums, and few enough to follow the seasons.
const NEAREST_DAYS: usize = 31;
const OLD_DAYS: i64 = 31;
/// Sums keep these from their rows. They hold a missing P1-C1 and a group's offset in themselves.
const FLAGS_OF_SUMS: [Flag; 3] = [Flag::DcbsApplied, Flag::BiasJump, Flag::UnlikeNeighbours];
/// A DCB keeps these from its rows.
const FLAGS_OF_DCB: [Flag; 6] = [
    Flag::NoP1C1,
    Flag::TwoGroups,
    Flag::DcbsApplied,
    Flag::Uncertain,
    Flag::BiasJump,
    Flag::UnlikeNeighbours,
];

/// The series of a results file, by station.
pub struct Histories {
    by_station: BTreeMap<Station, Vec<History>>,
    /// Whether a day's row from a map would be used, if one came.
    takes_maps: bool,
}

/// One station's rows of one pair and method.
struct History {
    pair: Pair,
    series: Series,
    renewals: Renewals,
}

/// A row with its method.
type MethodRow<'a> = (&'a DailyValue, &'a str);

impl Histories {
    /// `methods` are those that the rows were chosen by. With none, all were.
    pub fn new(all: Vec<Series>, methods: &[String]) -> Self {
        let mut by_station: BTreeMap<Station, Vec<History>> = BTreeMap::new();
        // Of a day's rows, that of `weighted` then comes first, and names the method.
        for series in all.into_iter().rev() {
            if let Some(pair) = series.key.pair() {
                let (station, renewals) =
                    (Station::from_free_text(&series.key.station), series.key.renewals());
                by_station.entry(station).or_default().push(History { pair, series, renewals });
            }
        }
        Self {
            by_station,
            takes_maps: methods.is_empty() || methods.iter().any(|method| readings::has_map(method)),
        }
    }

    /// The pairs that any station with these four characters has rows of.
    pub fn pairs(&self, station: Station) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = self.of_name(station).iter().map(|history| history.pair).collect();
        pairs.sort();
        pairs.dedup();
        pairs
    }

    pub fn has_namesakes(&self, station: Station) -> bool {
        self.of_name(station).iter().any(|history| history.series.key.has_namesake)
    }

    /// It is `None` if no station of this name has a row of the pair.
    pub fn dcb(
        &self,
        station: &Identity,
        pair: Pair,
        date: NaiveDate,
        basis: Basis,
        vehicles: &Vehicles,
    ) -> Result<Option<KnownDcb>, UnusableDcb> {
        let histories = self.of_station(station, pair)?;
        let Some(anchor) = anchor(&histories, station, date) else { return Ok(None) };
        let mut caveats = Vec::from_iter(Caveat::of_equipment(&anchor.equipment, &station.equipment)?);
        let rows = rows_around(&histories, anchor, date);

        let has_sums = rows.iter().any(|(row, _)| row.date == anchor.date && row.has_sums());
        let parted = if basis == Basis::Sums && has_sums { sums::part(&rows, date, vehicles) } else { None };
        let levelled = match &parted {
            Some(parted) => parted.rows.clone(),
            None => rows.iter().map(|&(row, method)| LevelledRow::of_dcb(row, method)).collect(),
        };
        let Some(weighed) = readings::weigh(&levelled, parted.is_some(), anchor, pair, date) else {
            return Ok(None);
        };

        // Sums have no datum, but the DCB that is written beside them has.
        let (level, first) = (weighed.level, weighed.defining[0]);
        let on_datum = weighed.defining.iter().filter(|other| other.row.datum() == first.row.datum());
        let days: Vec<&DailyValue> = on_datum.clone().map(|levelled| levelled.row).collect();
        let dcb_ns = level.ns
            + median(on_datum.map(|levelled| levelled.row.dcb_ns - levelled.level.ns)).unwrap_or(0.0);
        caveats.extend(doubt(&weighed, &rows, anchor, date, dcb_ns));
        if (anchor.date - date).num_days().abs() > OLD_DAYS {
            caveats.push(Caveat::explained(
                Flag::OldDcb,
                format!("the nearest DCB in the results is of {}", anchor.date),
            ));
        }
        let inherited: &[Flag] = if parted.is_some() { &FLAGS_OF_SUMS } else { &FLAGS_OF_DCB };
        caveats.extend(
            level::usual_flags(&days).iter().filter(|flag| inherited.contains(flag)).map(Caveat::of_rows),
        );
        if parted.is_some() && level.sigma_ns > UNCERTAIN_SIGMA_NS {
            caveats.push(Caveat::routine(Flag::Uncertain));
        }
        let sum = |(satellite, offset): (Satellite, Value)| {
            (satellite, Value { ns: level.ns + offset.ns, ..offset })
        };
        let datum = first.row.datum();
        Ok(Some(KnownDcb {
            value: Value { ns: dcb_ns, ..level },
            origin: first.method.into(),
            datum: match datum.name {
                OWN_DATUM => Datum::Own,
                name => Datum::Centre(Centre::named(name).unwrap_or_default()),
            },
            constellation_date: Some(first.row.date),
            antenna_model: Some(datum.antenna_model),
            satellite_offsets_ns: usual_offsets_ns(&days, date, vehicles),
            sums: parted.map(|parted| SatelliteSums {
                by_satellite: parted.offsets.into_iter().map(sum).collect(),
                shared_sigma_ns: level.sigma_ns,
            }),
            caveats,
            is_settled: self.is_settled(&histories, &rows, date),
        }))
    }

    /// Whether no later day could be among the nearest `rows`, and each of their days has the best map that it will get.
    fn is_settled(&self, histories: &[&History], rows: &[MethodRow], date: NaiveDate) -> bool {
        let days: Vec<&[MethodRow]> = rows.chunk_by(|a, b| a.0.date == b.0.date).collect();
        let has_final_map = |(row, method): &MethodRow| {
            readings::has_map(method)
                && !row.flags.split(' ').any(|word| UNSETTLED.iter().any(|flag| flag.word() == word))
        };
        let latest = histories.iter().map(|history| history.series.last_day().date).max().unwrap_or(date);
        let furthest = rows.iter().map(|(row, _)| (row.date - date).abs()).max().unwrap_or_default();
        days.len() == NEAREST_DAYS
            && latest - date >= furthest
            && (!self.takes_maps || days.iter().all(|rows| rows.iter().any(has_final_map)))
    }

    /// Those of the station itself, and not of a namesake.
    fn of_station(&self, station: &Identity, pair: Pair) -> Result<Vec<&History>, UnusableDcb> {
        let of_pair = self.of_name(station.name.station).iter().filter(|history| history.pair == pair);
        // A new receiver is to be named as such, and not taken for another station.
        let with_any_receiver = Identity { equipment: Default::default(), ..station.clone() };
        let is_its = |known: &Identity| known.is_same(station) || known.is_same(&with_any_receiver);
        let mut own: Vec<&History> =
            of_pair.clone().filter(|history| history.series.identities.iter().any(is_its)).collect();
        if let Some(other) = of_pair.clone().next_back().filter(|_| own.is_empty()) {
            return Err(UnusableDcb::OtherStation {
                stored_id: other.series.key.station_id.clone(),
                station_id: station.id(),
            });
        }
        // Two stations of one site may both fit. Their receivers tell them apart, or else their marks.
        let has_receiver = |history: &&History| {
            history.series.days.iter().any(|day| !day.equipment.receiver_differs(&station.equipment))
        };
        let is_on_mark =
            |history: &&History| history.series.identities.iter().any(|known| known.is_on_mark_of(station));
        for test in [&has_receiver as &dyn Fn(&&History) -> bool, &is_on_mark] {
            if own.iter().any(test) {
                own.retain(test);
            }
        }
        Ok(own)
    }

    fn of_name(&self, station: Station) -> &[History] {
        self.by_station.get(&station).map_or(&[], Vec::as_slice)
    }
}

/// The row that stands for the day's equipment and constellation. Of the rows on either side, it is the nearest that has those.
///
/// The day's own row need not be it. If the equipment changed within the day, that is of one period only.
fn anchor<'a>(histories: &[&'a History], station: &Identity, date: NaiveDate) -> Option<&'a DailyValue> {
    let constellation = histories.first()?.renewals.constellation_on(date);
    let beside = |history: &&'a History| {
        let days = &history.series.days;
        let (first, end) =
            (days.partition_point(|day| day.date < date), days.partition_point(|day| day.date <= date));
        &days[first.saturating_sub(1)..days.len().min(end + 1)]
    };
    histories.iter().flat_map(beside).min_by_key(|day| {
        let (then, now) = (&day.equipment, &station.equipment);
        (
            then.receiver_differs(now),
            then.differs(now),
            day.constellation != constellation,
            (day.date - date).abs(),
        )
    })
}

/// The rows of the nearest days that have the anchor's receiver, from the nearest. Another receiver sees each satellite in its own way.
fn rows_around<'a>(histories: &[&'a History], anchor: &DailyValue, date: NaiveDate) -> Vec<MethodRow<'a>> {
    let may_serve = |day: &&DailyValue| {
        !day.equipment.receiver_differs(&anchor.equipment)
            && (day.date != date || !day.equipment.differs(&anchor.equipment))
    };
    let mut rows = Vec::new();
    for History { series, .. } in histories {
        let (before, after) = series.days.split_at(series.days.partition_point(|day| day.date < date));
        let near = before
            .iter()
            .rev()
            .filter(may_serve)
            .take(NEAREST_DAYS)
            .chain(after.iter().filter(may_serve).take(NEAREST_DAYS));
        rows.extend(near.map(|day| (day, series.key.method.as_str())));
    }
    rows.sort_by_key(|&(day, method)| {
        (
            day.date != anchor.date,
            (day.date - date).abs(),
            day.date,
            !day.has_sums(),
            std::cmp::Reverse(readings::Sky::of(method)),
        )
    });
    // A day's rows are all of the same observations, so one serves. A day that has no map also needs to know how `local` differs from one.
    let lacks_map = !rows.iter().any(|&(day, method)| day.date == date && readings::has_map(method));
    rows.dedup_by_key(|&mut (day, method)| (day.date, lacks_map && readings::has_map(method)));
    rows.chunk_by(|a, b| a.0.date == b.0.date).take(NEAREST_DAYS).flatten().copied().collect()
}

/// A caveat if the evidence is split, or if it overrules the anchor's own value by far.
fn doubt(
    weighed: &Weighed,
    rows: &[MethodRow],
    anchor: &DailyValue,
    date: NaiveDate,
    dcb_ns: f64,
) -> Option<Caveat> {
    let dates = rows.iter().map(|(row, _)| row.date);
    let (before, after) =
        (dates.clone().filter(|&other| other <= date).max(), dates.filter(|&other| other >= date).min());
    let Some(rival_ns) = weighed.rival_ns.map(|ns| dcb_ns + ns - weighed.level.ns) else {
        let reason = format!(
            "the row of {} has {:.1} ns, but the level of the days around it, {dcb_ns:.1} ns, is used",
            anchor.date, anchor.dcb_ns
        );
        let is_overruled = weighed.anchor_excess_ns.abs() > DISAGREEMENT_NS.max(3.0 * weighed.level.sigma_ns);
        return is_overruled.then(|| Caveat::explained(Flag::DcbDisagrees, reason));
    };
    if let Some((before, after)) = before.zip(after).filter(|(before, after)| before < after) {
        let size_ns = if anchor.date == before { rival_ns - dcb_ns } else { dcb_ns - rival_ns };
        let reason = format!(
            "the DCB steps by {size_ns:+.1} ns between {before} and {after}, and the level of {} is used",
            anchor.date
        );
        return Some(Caveat::explained(Flag::StepInGap, reason));
    }
    let reason = format!(
        "the DCB is {dcb_ns:.1} ns by most of the evidence, and {rival_ns:.1} ns by the rest. That may be a step of the receiver, \
         and sigma_tecu covers both. More days will settle it"
    );
    Some(Caveat::explained(Flag::DcbDisagrees, reason))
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
