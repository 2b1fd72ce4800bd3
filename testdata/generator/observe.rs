//! What a receiver would measure: range, clocks, troposphere, ionosphere, biases, noise and unflagged cycle slips.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::world::{self, LIGHT_M_S, Satellite, Xyz};
use super::{Scenario, thick};

const ZENITH_CODE_NOISE_M: f64 = 0.12;
const ZENITH_PHASE_NOISE_M: f64 = 0.001;
const MEAN_TIME_BETWEEN_SLIPS_S: f64 = 4.0 * 3_600.0;
/// Cycles on the first signal and on the others.
const SLIPS: [(f64, f64); 5] = [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (9.0, 7.0), (-40.0, 25.0)];
const RECEIVER_CLOCK_S: f64 = 2e-4;

#[derive(Clone, Debug)]
pub struct Record {
    pub satellite: String,
    /// The codes in metres, then their phases in cycles.
    pub values: Vec<Option<f64>>,
    pub lost_lock: bool,
}

#[derive(Clone, Debug)]
pub struct Epoch {
    /// Since the scenario's first midnight.
    pub second: f64,
    pub records: Vec<Record>,
}

pub fn epochs(scenario: &Scenario) -> Vec<Epoch> {
    let mut random = ChaCha8Rng::seed_from_u64(scenario.seed);
    let satellites = world::satellites(&scenario.systems);
    let mut ambiguities = vec![(1_000.0, -2_000.0); satellites.len()];
    let count = (scenario.hours * 3_600.0 / scenario.interval_s).round() as u32;
    let epoch = |index: u32| {
        let second = f64::from(index) * scenario.interval_s;
        let time_s = world::gps_seconds(scenario.date) + second - RECEIVER_CLOCK_S;
        let records = satellites.iter().zip(&mut ambiguities).filter_map(|(satellite, ambiguity)| {
            let path = Path::to(satellite, scenario, time_s)?;
            if random.random_bool(scenario.interval_s / MEAN_TIME_BETWEEN_SLIPS_S) {
                let slip = SLIPS[random.random_range(0..SLIPS.len())];
                *ambiguity = (ambiguity.0 + slip.0, ambiguity.1 + slip.1);
            }
            Some(measure(satellite, &path, *ambiguity, &mut random))
        });
        Epoch { second, records: records.collect() }
    };
    (0..count).map(epoch).collect()
}

fn measure(satellite: &Satellite, path: &Path, ambiguity: (f64, f64), random: &mut ChaCha8Rng) -> Record {
    let mut noise_m =
        |zenith_m: f64| zenith_m / path.sin_elevation.sqrt() * random.sample::<f64, _>(StandardNormal);
    let (mut codes_m, mut phases) = (Vec::new(), Vec::new());
    for &(code, receiver_ns) in world::receiver_delays_ns(satellite.system) {
        let frequency_hz = satellite.frequency_hz(code);
        let ionosphere_m = 40.3 * path.slant_tecu * 1e16 / (frequency_hz * frequency_hz);
        let bias_m = (receiver_ns + satellite.delay_ns(code)) * 1e-9 * LIGHT_M_S;
        codes_m.push(Some(path.range_m + ionosphere_m + bias_m + noise_m(ZENITH_CODE_NOISE_M)));
        let cycles = (path.range_m - ionosphere_m + noise_m(ZENITH_PHASE_NOISE_M)) * frequency_hz / LIGHT_M_S;
        phases.push(Some(cycles + if frequency_hz > 1.5e9 { ambiguity.0 } else { ambiguity.1 }));
    }
    Record { satellite: satellite.name(), values: [codes_m, phases].concat(), lost_lock: false }
}

struct Path {
    /// With both clocks and the troposphere.
    range_m: f64,
    sin_elevation: f64,
    slant_tecu: f64,
}

impl Path {
    /// `None` below 5°.
    fn to(satellite: &Satellite, scenario: &Scenario, time_s: f64) -> Option<Self> {
        let station = scenario.place.position_m();
        let up = world::unit_vector(
            scenario.place.latitude_deg.to_radians(),
            scenario.place.longitude_deg.to_radians(),
        );
        let (mut distance_m, mut ray, mut relativity_s) = (0.0, [0.0; 3], 0.0);
        for _ in 0..3 {
            let position;
            (position, relativity_s) = satellite.state(time_s - distance_m / LIGHT_M_S, time_s);
            let offset = [0, 1, 2].map(|i| position[i] - station[i]);
            distance_m = dot(offset, offset).sqrt();
            ray = offset.map(|m| m / distance_m);
            if dot(ray, up) < 5_f64.to_radians().sin() {
                return None;
            }
        }
        let sin_elevation = dot(ray, up);
        let clocks_m = (RECEIVER_CLOCK_S - satellite.clock_s() - relativity_s) * LIGHT_M_S;

        // By the sine rule, in the triangle of the Earth's centre, the station and the pierce point.
        let radius_m = dot(station, station).sqrt();
        let zenith = (dot(ray, station) / radius_m).acos();
        let at_shell = (radius_m / 6_821e3 * zenith.sin()).asin();
        let to_shell_m = 6_821e3 * (zenith - at_shell).sin() / zenith.sin();
        let [x, y, z] = [0, 1, 2].map(|i| station[i] + to_shell_m * ray[i]);
        let (latitude_deg, longitude_deg) = (z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees());
        let vertical_tecu = scenario.vertical_tecu(latitude_deg, longitude_deg, time_s);
        let cos_at_shell = (6_371.0 / 6_821.0 * sin_elevation.asin().cos()).asin().cos();
        let slant_tecu = scenario.thick_activity.map_or(vertical_tecu / cos_at_shell, |activity| {
            let disturbed_tecu = vertical_tecu - world::vertical_tecu(latitude_deg, longitude_deg, time_s);
            thick::slant_tecu(station, ray, time_s, activity) + disturbed_tecu / cos_at_shell
        });
        Some(Self { range_m: distance_m + clocks_m + 2.4 / sin_elevation, sin_elevation, slant_tecu })
    }
}

fn dot(a: Xyz, b: Xyz) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
