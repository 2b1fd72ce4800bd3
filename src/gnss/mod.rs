//! Plain types of the field: satellites, signals, stations, time and geodesy, and a few statistics.

mod antenna;
mod centre;
mod flag;
pub mod geodesy;
mod identity;
mod satellite;
mod signal;
mod station;
pub mod statistics;
mod time;
pub mod vehicles;

pub use antenna::{AntennaModel, AntexRelease, Frame, IGS20_FROM};
pub use centre::{Agency, Centre};
pub use flag::{Flag, Flags};
pub use identity::{Identity, NameKey, StationId, StationName};
pub use satellite::{Satellite, SatelliteNs, System, glonass_channel};
pub use signal::{Measurement, Observable, Pair, Signal};
pub use station::{Equipment, Station, StationDate};
pub use time::{DAY_S, DateRange, GpsTime, HOUR_S, PLAUSIBLE_YEARS, TimeScale, WEEK_S, full_year};
pub use vehicles::{Generation, Vehicles};

/// Speed of light in vacuum.
pub const LIGHT_SPEED_M_S: f64 = 299_792_458.0;
/// The distance that light covers in a nanosecond.
pub const METRES_PER_NS: f64 = LIGHT_SPEED_M_S * 1e-9;
/// Rotation rate of the Earth in WGS 84.
pub const EARTH_ROTATION_RAD_S: f64 = 7.292_115_146_7e-5;

/// Names as a sentence lists them: "G01, G02 and G03".
pub fn listing(names: &[impl ToString]) -> String {
    let names: Vec<String> = names.iter().map(ToString::to_string).collect();
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
