//! One simulated pass of a GPS satellite, for the tests of slips and smoothing.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::slips::Point;
use crate::gnss::GpsTime;

pub const L1_L2_HZ: [f64; 2] = [1575.42e6, 1227.60e6];

pub struct Pass {
    pub points: Vec<Point>,
    pub true_differences_m: Vec<f64>,
}

impl Pass {
    /// Four hours at 30 s, with 0.25 m of code noise and 2 mm of phase noise, under a wavy trend in TEC.
    pub fn simulate(seed: u64, tecu_per_minute: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut noise = |sigma_m: f64| sigma_m * Distribution::<f64>::sample(&StandardNormal, &mut random);
        let mut pass = Self { points: Vec::new(), true_differences_m: Vec::new() };
        for epoch in 0..480 {
            let minutes = f64::from(epoch) / 2.0;
            let range_m = 2.4e7 - 2.0e4 * minutes + 60.0 * minutes * minutes;
            let tecu = 20.0 + tecu_per_minute * (minutes + 10.0 * (minutes / 15.0).sin());
            let delays_m = L1_L2_HZ.map(|frequency_hz| 40.3e16 * tecu / frequency_hz.powi(2));
            pass.true_differences_m.push(delays_m[0] - delays_m[1]);
            pass.points.push(Point {
                time: GpsTime::default() + 60.0 * minutes,
                code_m: delays_m.map(|delay_m| range_m + delay_m + noise(0.25)),
                phase_m: [(0, 123.4), (1, -56.7)]
                    .map(|(i, offset_m)| range_m - delays_m[i] + offset_m + noise(0.002)),
                lost_lock: false,
                phase_run: 0,
            });
        }
        pass
    }
}
