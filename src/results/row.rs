//! One row of the results. Its fields are the columns, which are only ever added, at the end.

use std::sync::LazyLock;

use chrono::NaiveDate;
use csv::{StringRecord, invalid_option};
use serde::{Deserialize, Serialize};

use super::cells::{self, Decimal, Nanoseconds, Text, optional_ns};
use crate::batch::{Fingerprint, Solution};
use crate::gnss::Equipment;

/// The names of the columns, in order.
pub static COLUMNS: LazyLock<StringRecord> = LazyLock::new(|| Row::default().spelled(true));

/// A run fills every field. A row that is read back may come from a spreadsheet, and lack any but the first few.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub station: String,
    pub date: NaiveDate,
    pub system: String,
    pub obs1: String,
    pub obs2: String,
    pub dcb_ns: Nanoseconds,
    #[serde(deserialize_with = "optional_ns")]
    pub sigma_ns: Option<Nanoseconds>,
    #[serde(deserialize_with = "invalid_option")]
    pub std_ns: Option<Nanoseconds>,
    #[serde(deserialize_with = "invalid_option")]
    pub n_obs: Option<usize>,
    #[serde(deserialize_with = "invalid_option")]
    pub n_arcs: Option<usize>,
    #[serde(deserialize_with = "invalid_option")]
    pub n_sats: Option<usize>,
    pub method: String,
    #[serde(deserialize_with = "optional_ns")]
    pub reference_ns: Option<Nanoseconds>,
    #[serde(deserialize_with = "invalid_option")]
    pub diff_ns: Option<Nanoseconds>,
    pub receiver: Text,
    pub antenna: Text,
    pub flags: String,
    pub firmware: Text,
    pub receiver_serial: Text,
    #[serde(deserialize_with = "invalid_option")]
    pub n_rejected_arcs: Option<usize>,
    #[serde(deserialize_with = "invalid_option")]
    pub hours: Option<Decimal<1>>,
    pub mask_deg: String,
    pub mapping: String,
    pub interpolation: String,
    #[serde(deserialize_with = "invalid_option")]
    pub x_m: Option<Decimal<1>>,
    #[serde(deserialize_with = "invalid_option")]
    pub y_m: Option<Decimal<1>>,
    #[serde(deserialize_with = "invalid_option")]
    pub z_m: Option<Decimal<1>>,
    pub obs_files: Text,
    pub map_file: Text,
    pub orbit_files: Text,
    pub bias_files: Text,
    pub reference_file: Text,
    pub fingerprint: String,
}

impl Row {
    pub fn of(solution: &Solution) -> Self {
        let Solution { id, pair, estimate, equipment, position_m, recipe, reference, .. } = solution;
        let flags: Vec<&str> = estimate.flags.iter().map(|flag| flag.word()).collect();
        let dcb_ns = Decimal::rounded(estimate.dcb_ns);
        let reference_ns = reference.as_ref().map(|(value_ns, _)| Decimal::rounded(*value_ns));
        Self {
            station: id.station.to_string(),
            date: id.date,
            system: pair.system.letter().to_string(),
            obs1: pair.first.to_string(),
            obs2: pair.second.to_string(),
            dcb_ns,
            sigma_ns: Some(Decimal::rounded(estimate.sigma_ns)),
            std_ns: Some(Decimal::rounded(estimate.std_ns)),
            n_obs: Some(estimate.sample_count),
            n_arcs: Some(estimate.arc_count),
            n_sats: Some(estimate.satellite_count),
            method: recipe.method.to_string(),
            reference_ns,
            // From the rounded values, so that the three columns agree to the last digit.
            diff_ns: reference_ns.map(|reference_ns| Decimal::rounded(dcb_ns.0 - reference_ns.0)),
            receiver: Text::new(&equipment.receiver),
            antenna: Text::new(&equipment.antenna),
            flags: flags.join(" "),
            firmware: Text::new(&equipment.firmware),
            receiver_serial: Text::new(&equipment.receiver_serial),
            n_rejected_arcs: Some(solution.rejected_arc_count),
            hours: Some(Decimal(solution.hours)),
            mask_deg: recipe.mask_deg.to_string(),
            mapping: solution.mapping.to_string(),
            interpolation: recipe.interpolation.to_string(),
            x_m: Some(Decimal(position_m.x)),
            y_m: Some(Decimal(position_m.y)),
            z_m: Some(Decimal(position_m.z)),
            obs_files: Text::of_names(&solution.observation_files),
            map_file: Text::new(&solution.map_file),
            orbit_files: Text::of_names(&solution.orbit_files),
            bias_files: Text::of_names(&solution.bias_files),
            reference_file: reference.as_ref().map(|(_, file)| Text::new(file)).unwrap_or_default(),
            fingerprint: solution.fingerprint.to_string(),
        }
    }

    /// Reads `cells`, which stand under the columns `names`.
    pub fn parse(cells: &StringRecord, names: &StringRecord) -> Result<Self, String> {
        cells.deserialize(Some(names)).map_err(|error| match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => err.kind().to_string(),
            _ => error.to_string(),
        })
    }

    /// The text of each of [`COLUMNS`].
    pub fn cells(&self) -> StringRecord {
        self.spelled(false)
    }

    /// The names or the values, as serde gives them to the CSV writer.
    fn spelled(&self, as_names: bool) -> StringRecord {
        let mut writer = csv::WriterBuilder::new().has_headers(as_names).from_writer(Vec::new());
        let text = writer.serialize(self).ok().and_then(|()| writer.into_inner().ok()).unwrap_or_default();
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(&text[..]);
        reader.records().next().and_then(Result::ok).unwrap_or_default()
    }

    /// What tells it from the other rows of its station-day, in the order that they are sorted.
    pub fn series(&self) -> [&str; 4] {
        [&self.system, &self.obs1, &self.obs2, &self.method]
    }

    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint.parse().ok()
    }

    pub fn equipment(&self) -> Equipment {
        // A Brazilian spreadsheet takes a firmware of 5.43 for a number, and writes 5,43.
        let firmware = self.firmware.plain();
        Equipment {
            receiver: self.receiver.plain().into(),
            receiver_serial: self.receiver_serial.plain().into(),
            firmware: if cells::number(firmware).is_some() {
                firmware.replace(',', ".")
            } else {
                firmware.into()
            },
            antenna: self.antenna.plain().into(),
        }
    }
}
