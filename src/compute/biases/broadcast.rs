//! Satellite biases from the group delays of the navigation message, on the centres' zero-mean datum.

use chrono::NaiveDate;

use crate::formats::bias::{Bias, BiasKind, SatelliteBias};
use crate::gnss::statistics::{mean, root_mean_square};
use crate::gnss::{Pair, Satellite, Signal, System, Vehicles};

/// Before this, GPS's were factory values, which scatter by 2.5 ns.
const CALIBRATED_FROM: NaiveDate = NaiveDate::from_ymd_opt(1999, 5, 1).expect("a valid date");
const LARGEST_DELAY_NS: f64 = 200.0;

/// `delays_s` are one system's, as the orbits give them. Some writers put zeros for all, which gives nothing.
pub fn biases(
    delays_s: &[(Satellite, [f64; 2])],
    date: NaiveDate,
    vehicles: &Vehicles,
) -> Vec<SatelliteBias> {
    let Some(system) =
        delays_s.first().map(|(satellite, _)| satellite.system).filter(|_| date >= CALIBRATED_FROM)
    else {
        return Vec::new();
    };
    let pairs: &[&str] = match system {
        System::Gps => &["C1W-C2W"],
        System::Galileo => &["C1C-C5Q", "C1C-C7Q"],
        System::BeiDou => &["C2I-C6I", "C2I-C7I"],
        System::Glonass | System::Qzss => &[],
    };
    let mut all = Vec::new();
    for pair in pairs.iter().filter_map(|names| Pair::from_names(system, names)) {
        // BeiDou-3 has no B2I, and fills that group delay's field all the same.
        let needs_generation = system == System::BeiDou && pair.second.band == 7;
        let sends_pair = |satellite| {
            !needs_generation
                || vehicles.generation(satellite, date).is_some_and(|generation| generation.may_send(pair))
        };
        let values_ns: Vec<(Satellite, f64)> = delays_s
            .iter()
            .filter(|&&(satellite, _)| sends_pair(satellite))
            .filter_map(|&(satellite, delays_s)| Some((satellite, bias_ns(pair, delays_s)?)))
            .collect();
        if 2 * values_ns.iter().filter(|(_, ns)| *ns != 0.0).count() <= values_ns.len() {
            continue;
        }
        let mean_ns = mean(values_ns.iter().map(|&(_, ns)| ns)).unwrap_or(0.0);
        let kind = BiasKind::Differential(pair.first, pair.second);
        all.extend(values_ns.into_iter().map(|(owner, ns)| Bias {
            owner,
            kind,
            value_ns: ns - mean_ns,
            validity: None,
        }));
    }
    all
}

fn bias_ns(pair: Pair, [first_s, second_s]: [f64; 2]) -> Option<f64> {
    let [f1, f2] = pair.frequencies_hz(None)?;
    let bias_s = match (pair.system, pair.second) {
        // TGD1 and TGD2 are B1I and B2I less B3I.
        (System::BeiDou, Signal { band: 6, .. }) => first_s,
        (System::BeiDou, _) => first_s - second_s,
        // TGD and BGD are the bias over 1 − (f1/f2)².
        (_, Signal { band: 7, .. }) => (1.0 - (f1 / f2).powi(2)) * second_s,
        _ => (1.0 - (f1 / f2).powi(2)) * first_s,
    };
    Some(bias_s * 1e9).filter(|ns| ns.abs() < LARGEST_DELAY_NS)
}

/// How far one satellite's value lies from the published one. BeiDou's two generations differ by over 4 ns.
pub fn sigma_ns(system: System) -> f64 {
    match system {
        System::Gps => 0.2,
        System::Galileo => 0.45,
        _ => 2.0,
    }
}

/// The error of a mean of zero over these values, if a file holds only a part of the constellation.
pub fn datum_sigma_ns(pair: Pair, values_ns: &[f64]) -> f64 {
    let fewest_in_orbit = match (pair.system, pair.first.band.max(pair.second.band)) {
        (System::Gps, _) => 28.0,
        (System::Galileo, _) => 22.0,
        (_, 7) => 14.0,
        _ => 40.0,
    };
    let unseen = (1.0 / values_ns.len() as f64 - 1.0 / fewest_in_orbit).max(0.0);
    root_mean_square(values_ns.iter().copied()).map_or(0.0, |spread_ns| spread_ns * unseen.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values_ns(system: System, delays_ns: [[f64; 2]; 2], date: &str) -> Vec<f64> {
        let delays_s =
            [0, 1].map(|i| (Satellite { system, prn: i as u8 + 1 }, delays_ns[i].map(|ns| ns * 1e-9)));
        biases(&delays_s, date.parse().unwrap(), Vehicles::built_in())
            .iter()
            .map(|bias| (bias.value_ns * 1e3).round() / 1e3)
            .collect()
    }

    #[test]
    fn each_system_follows_its_interface_document() {
        // 1 − (77/60)² is −0.647, 1 − (154/115)² is −0.793, and 1 − (154/118)² is −0.703.
        assert_eq!(values_ns(System::Gps, [[3.0, 0.0], [1.0, 0.0]], "2020-01-01"), [-0.647, 0.647]);
        assert_eq!(
            values_ns(System::Galileo, [[3.0, 5.0], [1.0, 3.0]], "2020-01-01"),
            [-0.793, 0.793, -0.703, 0.703]
        );
        assert_eq!(values_ns(System::BeiDou, [[9.0, 2.0], [1.0, 4.0]], "2020-01-01"), [4.0, -4.0, 5.0, -5.0]);
    }

    #[test]
    fn c01_and_c02_have_no_b2i_since_they_passed_to_beidou_3() {
        assert_eq!(values_ns(System::BeiDou, [[9.0, 2.0], [1.0, 4.0]], "2026-05-01"), [4.0, -4.0]);
    }

    #[test]
    fn zeros_and_the_years_before_calibration_give_nothing() {
        assert!(values_ns(System::Gps, [[0.0; 2]; 2], "2020-01-01").is_empty());
        assert!(values_ns(System::Gps, [[3.0, 0.0], [1.0, 0.0]], "1997-01-09").is_empty());
    }
}
