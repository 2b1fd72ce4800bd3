use std::f64::consts::TAU;
use std::sync::Arc;

use chrono::Days;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::gnss::Equipment;
use crate::history::SeriesKey;

const START: NaiveDate = NaiveDate::from_ymd_opt(2013, 1, 1).unwrap();
const TRIALS: u64 = 1_000;

/// Ten simulated months: 0.5 ns of noise, a yearly swing of up to ±1.5 ns, 5% of days and two runs of up to three
/// weeks missing, and 2% of days 3 to 8 ns out.
fn simulate(seed: u64, step: Option<(u64, f64)>) -> Vec<DailyValue> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (swing_ns, phase) = (random.random_range(0.5..1.5), random.random_range(0.0..TAU));
    let gaps = [(); 2].map(|()| (random.random_range(0..304), random.random_range(3..22)));
    let value = |day: u64| {
        let mut dcb_ns = swing_ns * (TAU * day as f64 / 365.0 + phase).sin()
            + 0.5 * random.sample::<f64, _>(StandardNormal);
        dcb_ns += step.filter(|&(from, _)| day >= from).map_or(0.0, |(_, size_ns)| size_ns);
        if random.random_bool(0.02) {
            dcb_ns += random.random_range(3.0..8.0) * if random.random() { 1.0 } else { -1.0 };
        }
        let is_missing = random.random_bool(0.05)
            || gaps.iter().any(|&(first, length)| (first..first + length).contains(&day));
        (!is_missing).then(|| DailyValue { date: START + Days::new(day), dcb_ns, ..DailyValue::default() })
    };
    (0..304).filter_map(value).collect()
}

#[test]
fn at_least_95_percent_of_3_ns_steps_are_found_within_a_day() {
    let is_found = |&seed: &u64| {
        let (from, size_ns) = (10 + seed * 37 % 284, if seed % 2 == 0 { 3.0 } else { -3.0 });
        let days = simulate(seed, Some((from, size_ns)));
        // A step inside a gap can only be dated to the first day after it.
        let first_seen = days.iter().map(|value| value.date).find(|&date| date >= START + Days::new(from));
        let is_it = |step: &Step| {
            first_seen.is_some_and(|date| (step.date - date).num_days().abs() <= 1)
                && (step.size_ns - size_ns).abs() < 1.5
        };
        find(&days).iter().any(is_it)
    };
    let found = (0..TRIALS).filter(is_found).count();
    println!("{found} of {TRIALS} steps found within a day");
    assert!(found as u64 * 100 >= 95 * TRIALS);
}

#[test]
fn fewer_than_5_percent_of_series_without_a_step_get_one() {
    let alarms = (TRIALS..2 * TRIALS).filter(|&seed| !find(&simulate(seed, None)).is_empty()).count();
    println!("{alarms} of {TRIALS} series without a step got one");
    assert!((alarms as u64) * 100 < 5 * TRIALS);
}

fn network(stepping_stations: u64) -> Vec<Series> {
    let station = |number: u64| Series {
        identities: Vec::new(),
        key: SeriesKey {
            station: format!("S{number}"),
            system: "G".into(),
            obs1: "C1C".into(),
            obs2: "C2W".into(),
            method: "paper".into(),
            ..SeriesKey::default()
        },
        days: simulate(number, (number < stepping_stations).then_some((150, 4.0))),
    };
    (0..8).map(station).collect()
}

fn causes(all: &[Series]) -> Vec<String> {
    find_all(all).into_iter().flatten().map(|step| step.cause.to_string()).collect()
}

#[test]
fn a_step_at_most_stations_is_the_datum_and_at_a_few_is_not() {
    assert_eq!(causes(&network(6)), ["satellite_datum"; 6]);
    assert_eq!(causes(&network(3)), ["unknown"; 3]);
}

#[test]
fn a_change_in_the_header_names_the_cause() {
    let old = Equipment {
        receiver: "NETRS".into(),
        receiver_serial: "1".into(),
        firmware: "1.1".into(),
        antenna: "A".into(),
    };
    let cases = [
        (Equipment { receiver: "NETR8".into(), firmware: "4.4".into(), ..old.clone() }, "receiver"),
        (Equipment { receiver_serial: "2".into(), antenna: "B".into(), ..old.clone() }, "receiver+antenna"),
        (Equipment { firmware: "1.2".into(), ..old.clone() }, "firmware"),
    ];
    for (new, cause) in cases {
        let mut all = network(1);
        for value in &mut all[0].days {
            value.equipment =
                if value.date < START + Days::new(150) { old.clone() } else { new.clone() }.into();
        }
        assert_eq!(causes(&all), [cause]);
    }
}

#[test]
fn stations_that_are_down_do_not_count_against_a_change_of_datum() {
    let mut all = network(3);
    for series in &mut all[3..7] {
        series.days.retain(|value| !(START + Days::new(100)..START + Days::new(200)).contains(&value.date));
    }
    assert_eq!(causes(&all), ["satellite_datum"; 3]);
}

#[test]
fn a_new_receiver_that_logs_another_pair_is_a_step_between_two_series() {
    let mut old = network(1).remove(0);
    let mut days = old.days.split_off(old.days.partition_point(|value| value.date < START + Days::new(150)));
    old.days.iter_mut().for_each(|value| Arc::make_mut(&mut value.equipment).receiver = "OLD".into());
    days.iter_mut().for_each(|value| Arc::make_mut(&mut value.equipment).receiver = "NEW".into());
    let new =
        Series { identities: Vec::new(), key: SeriesKey { obs1: "C1W".into(), ..old.key.clone() }, days };
    let [step] = find_all(&[old, new]).concat().try_into().unwrap();
    assert!(step.change == "OLD -> NEW | C1C-C2W -> C1W-C2W" && (step.size_ns - 4.0).abs() < 1.0, "{step:?}");
}
