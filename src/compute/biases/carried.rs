//! A product's biases on a day that it does not cover.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use crate::formats::bias::{Bias, Biases, SatelliteBias};
use crate::gnss::{AntennaModel, DAY_S, GpsTime, IGS20_FROM, Satellite, Vehicles};

/// A satellite's bias moves by a tenth of a nanosecond or so in this time.
pub const MAX_CARRIED_DAYS: i64 = 31;

/// The values of noon on `from`, for the day `to`. Gives apart the PRNs that have passed to another vehicle.
///
/// A vehicle's bias does not follow it to a new PRN, since nothing shows that its transmitters were left as they were.
pub fn carry(
    biases: &Biases,
    from: NaiveDate,
    to: NaiveDate,
    vehicles: &Vehicles,
) -> (Biases, BTreeSet<Satellite>) {
    let noon = GpsTime::start_of(from) + DAY_S / 2.0;
    let has_changed = |satellite: &Satellite| !vehicles.is_same(*satellite, from, to);
    let changed: BTreeSet<Satellite> =
        biases.satellites.iter().map(|bias| bias.owner).filter(has_changed).collect();
    let holds = |bias: &&SatelliteBias| {
        !changed.contains(&bias.owner) && bias.validity.is_none_or(|(start, end)| start <= noon && noon < end)
    };
    let by_date = if from < IGS20_FROM { AntennaModel::None } else { AntennaModel::Unknown };
    let carried = Biases {
        satellites: biases
            .satellites
            .iter()
            .filter(holds)
            .map(|bias| Bias { validity: None, ..*bias })
            .collect(),
        antenna_model: biases.antenna_model.or(Some(by_date)),
        ..biases.clone()
    };
    (carried, changed)
}
