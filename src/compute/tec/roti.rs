//! The rate of TEC index of Pi et al. (1997): the standard deviation of TEC's rate of change over five minutes.

const WINDOW_S: f64 = 300.0;
/// ROTI depends on the sampling, so faster data is differenced over the usual interval too.
const LAG_S: f64 = 30.0;
/// Epochs may be off by the receiver's clock.
const TIME_SLACK_S: f64 = 0.1;
const MIN_RATES: usize = 5;

/// ROTI in TECU/min over the five minutes that end with each sample of an arc. NaN where under half of them are there.
/// `samples` are seconds and slant TECU, in order of time.
pub fn of_arc(samples: &[(f64, f64)]) -> Vec<f64> {
    let mut rates: Vec<(f64, f64)> = Vec::with_capacity(samples.len());
    let (mut earlier, mut oldest_rate) = (0, 0);
    let (mut sum, mut sum_of_squares) = (0.0, 0.0);
    let mut index = Vec::with_capacity(samples.len());
    for &(time_s, tecu) in samples {
        let is_far_enough = |place: usize| time_s - samples[place].0 >= LAG_S - TIME_SLACK_S;
        while earlier + 1 < samples.len() && is_far_enough(earlier + 1) {
            earlier += 1;
        }
        if is_far_enough(earlier) {
            let rate = 60.0 * (tecu - samples[earlier].1) / (time_s - samples[earlier].0);
            rates.push((time_s, rate));
            (sum, sum_of_squares) = (sum + rate, sum_of_squares + rate * rate);
        }
        while let Some((_, rate)) =
            rates.get(oldest_rate).filter(|(then_s, _)| time_s - then_s >= WINDOW_S - TIME_SLACK_S)
        {
            (sum, sum_of_squares) = (sum - rate, sum_of_squares - rate * rate);
            oldest_rate += 1;
        }
        let count = rates.len() - oldest_rate;
        let is_enough = count >= MIN_RATES && time_s - samples[0].0 >= WINDOW_S / 2.0 - TIME_SLACK_S;
        let variance = sum_of_squares / count as f64 - (sum / count as f64).powi(2);
        index.push(if is_enough { variance.max(0.0).sqrt() } else { f64::NAN });
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_worked_on_paper() {
        // One step of 1 TECU in 30 s is a rate of 2 TECU/min. Among ten rates, the others zero, the variance is
        // 4/10 − (2/10)² = 0.36. Among five it is 4/5 − (2/5)² = 0.64.
        let samples: Vec<(f64, f64)> =
            (0..14).map(|i| (30.0 * f64::from(i), if i < 3 { 7.0 } else { 8.0 })).collect();
        let index = of_arc(&samples);
        assert!(index[..5].iter().all(|value| value.is_nan()));
        for (place, expected) in [(5, 0.8), (10, 0.6), (12, 0.6), (13, 0.0)] {
            assert!((index[place] - expected).abs() < 1e-6, "{place}: {}", index[place]);
        }
    }

    #[test]
    fn one_second_data_is_differenced_over_thirty() {
        // A wave of 1 TECU and 60 s changes by 2·sin in 30 s: rates of amplitude 4, whose deviation is 4/√2.
        let wave = |second: f64| (second, (second * std::f64::consts::TAU / 60.0).sin());
        let samples: Vec<(f64, f64)> = (0..600).map(f64::from).map(wave).collect();
        assert!((of_arc(&samples)[599] - 8_f64.sqrt()).abs() < 1e-6);
    }
}
