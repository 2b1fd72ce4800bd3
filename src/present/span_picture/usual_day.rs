//! What the TEC usually is at each time of a span: the median and the quartiles of the other days at that time of day.

use std::collections::BTreeMap;

use crate::compute::tec::zenith::{STEP_S, ZenithPoint};
use crate::gnss::DAY_S;

pub const SHORTEST_SPAN_S: f64 = 5.0 * DAY_S;
/// One turn of the Sun. Days that are further off are of another season.
pub const REACH_DAYS: f64 = 27.0;
const MIN_OTHER_DAYS: usize = 3;

/// The lower quartile, the median and the upper quartile, in TECU.
pub type Quartiles = [f64; 3];

/// One for each of `series`, which is in order of time. It is `None` where too few other days have a value.
pub fn of(series: &[ZenithPoint]) -> Vec<Option<Quartiles>> {
    let mut by_time_of_day: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (place, point) in series.iter().enumerate() {
        by_time_of_day.entry((point.time.seconds_of_day() / STEP_S) as u32).or_default().push(place);
    }
    let (mut usual, mut others_tecu) = (vec![None; series.len()], Vec::new());
    for places in by_time_of_day.values() {
        for &place in places {
            let (time, reach_s) = (series[place].time, (REACH_DAYS + 0.5) * DAY_S);
            let first = places.partition_point(|&other| series[other].time < time - reach_s);
            let near = places[first..].iter().take_while(|&&other| series[other].time < time + reach_s);
            others_tecu.clear();
            others_tecu
                .extend(near.filter(|&&other| other != place).map(|&other| series[other].vertical_tecu));
            others_tecu.sort_unstable_by(f64::total_cmp);
            if others_tecu.len() >= MIN_OTHER_DAYS {
                usual[place] = Some([0.25, 0.5, 0.75].map(|share| quantile(&others_tecu, share)));
            }
        }
    }
    usual
}

/// It interpolates between the two nearest values, as numpy and R do.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gnss::{Flags, GpsTime};

    #[test]
    fn a_day_is_held_against_the_others_of_its_season_and_not_against_itself() {
        let point = |(day, vertical_tecu): (f64, f64)| ZenithPoint {
            time: GpsTime::default() + day * DAY_S,
            vertical_tecu,
            sigma_tecu: 1.0,
            satellite_count: 8,
            roti_tecu_per_min: None,
            max_roti_tecu_per_min: None,
            flags: Flags::default(),
        };
        let series =
            [(0.0, 10.0), (1.0, 20.0), (2.0, 90.0), (2.5, 5.0), (3.0, 40.0), (4.0, 30.0), (60.0, 70.0)]
                .map(point);
        let usual = of(&series);
        // The storm's others are 10, 20, 30 and 40, whose quartiles lie 0.75, 1.5 and 2.25 places above the first.
        assert_eq!([usual[2], usual[3], usual[6]], [Some([17.5, 25.0, 32.5]), None, None]);
    }
}
