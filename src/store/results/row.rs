//! One row of the results. Its fields are the columns, which are only ever added, at the end.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use chrono::NaiveDate;
use csv::{StringRecord, invalid_option};
use serde::{Deserialize, Serialize};

use super::DcbRecord;

use super::cells::{self, Decimal, Nanoseconds, Text, coordinate_m, optional_ns};
use super::reader::Problem;
use crate::compute::biases::Antennas;
use crate::compute::estimate::{LARGEST_DCB_NS, MidnightDelays, SatelliteSums};
use crate::formats::bias::OWN_DATUM;
use crate::gnss::geodesy::{self, Ecef};
use crate::gnss::statistics::Value;
use crate::gnss::{
    AntennaModel, Centre, Equipment, Flag, IGS20_FROM, Identity, Pair, SatelliteNs, Station, StationName,
};
use crate::store::Fingerprint;

/// How many of the columns each format has, from format 1.
pub const FORMAT_WIDTHS: [usize; 5] = [33, 40, 43, 46, 48];

/// For a file from which the user has removed the columns of sigmas.
const UNSTATED_SUM_SIGMA_NS: f64 = 0.4;
/// No sum is that good, so a smaller sigma counts as none.
const SMALLEST_SIGMA_NS: f64 = 0.005;
/// Anything larger would be taken for a number that has lost its decimal point.
const LARGEST_WRITTEN_NS: f64 = LARGEST_DCB_NS - 0.001;

/// The names of the columns, in order.
pub static COLUMNS: LazyLock<StringRecord> = LazyLock::new(|| Row::default().to_cells(Line::Header));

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
    #[serde(deserialize_with = "coordinate_m")]
    pub x_m: Option<Decimal<1>>,
    #[serde(deserialize_with = "coordinate_m")]
    pub y_m: Option<Decimal<1>>,
    #[serde(deserialize_with = "coordinate_m")]
    pub z_m: Option<Decimal<1>>,
    pub obs_files: Text,
    pub map_file: Text,
    pub orbit_files: Text,
    pub bias_files: Text,
    pub reference_file: Text,
    pub fingerprint: String,
    pub station_id: String,
    pub station_name: Text,
    pub bias_pair: String,
    pub datum: Text,
    pub map_centre: String,
    pub reference_centre: Text,
    pub version: String,
    #[serde(deserialize_with = "optional_ns")]
    pub total_sigma_ns: Option<Nanoseconds>,
    pub antenna_model: String,
    pub satellite_offsets_ns: String,
    pub satellite_sums_ns: String,
    pub satellite_sum_sigmas_ns: String,
    #[serde(deserialize_with = "optional_ns")]
    pub shared_sum_sigma_ns: Option<Nanoseconds>,

    // Format 5 adds these.
    pub start_delays_ns: String,
    pub end_delays_ns: String,
}

/// What tells a row from the others of its station-day. Rows are sorted by these fields, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct RowSeries<'a> {
    system: &'a str,
    obs1: &'a str,
    obs2: &'a str,
    method: &'a str,
}

/// One of the two lines that a CSV writer makes of a row.
#[derive(PartialEq)]
enum Line {
    Header,
    Values,
}

impl Row {
    pub fn of(record: &DcbRecord) -> Self {
        let DcbRecord { id, estimate, identity, options, reference, .. } = record;
        let (pair, bias_pair) = (estimate.pair, estimate.bias_pair);
        let Identity { name, position_m, equipment } = identity;
        let flags: Vec<&str> = record.flags.iter().map(|flag| flag.word()).collect();
        let dcb_ns = Decimal::rounded(estimate.dcb_ns.clamp(-LARGEST_WRITTEN_NS, LARGEST_WRITTEN_NS));
        let reference = reference.as_ref().filter(|reference| reference.value_ns.abs() <= LARGEST_WRITTEN_NS);
        let sigma = |sigma_ns: f64| Some(Decimal::rounded(sigma_ns.min(LARGEST_WRITTEN_NS)));
        let reference_ns = reference.map(|reference| Decimal::rounded(reference.value_ns));
        let mut sums = estimate.sums.by_satellite.clone();
        sums.retain(|_, sum| cells::may_be_listed(sum.ns) && cells::may_be_listed(sum.sigma_ns));
        let (reference_file, reference_centre) = match reference {
            Some(reference) => (Text::new(&reference.file), Text::new(&reference.centre.to_string())),
            None => Default::default(),
        };
        Self {
            station: id.station.to_string(),
            date: id.date,
            system: pair.system.letter().to_string(),
            obs1: pair.first.to_string(),
            obs2: pair.second.to_string(),
            dcb_ns,
            sigma_ns: sigma(estimate.sigma_ns),
            std_ns: Some(Decimal::rounded(estimate.std_ns)),
            n_obs: Some(estimate.sample_count),
            n_arcs: Some(estimate.arc_count),
            n_sats: Some(estimate.satellite_count),
            method: options.method.to_string(),
            reference_ns,
            // From the rounded values, so that the three columns agree to the last digit.
            diff_ns: reference_ns.map(|reference_ns| Decimal::rounded(dcb_ns.0 - reference_ns.0)),
            receiver: Text::new(&equipment.receiver),
            antenna: Text::new(&equipment.antenna),
            flags: flags.join(" "),
            firmware: Text::new(&equipment.firmware),
            receiver_serial: Text::new(&equipment.receiver_serial),
            n_rejected_arcs: Some(record.estimate.rejected_arc_count),
            hours: Some(Decimal(record.estimate.hours)),
            mask_deg: options.mask_deg.to_string(),
            mapping: record.mapping.to_string(),
            interpolation: options.interpolation.to_string(),
            x_m: position_m.map(|position_m| Decimal(position_m.x)),
            y_m: position_m.map(|position_m| Decimal(position_m.y)),
            z_m: position_m.map(|position_m| Decimal(position_m.z)),
            obs_files: Text::of_names(&record.observation_files),
            map_file: Text::of_names(&record.map_files),
            orbit_files: Text::of_names(&record.orbit_files),
            bias_files: Text::of_names(&record.bias_files),
            reference_file,
            fingerprint: record.fingerprint.to_string(),
            station_id: identity.id(),
            station_name: Text::new(&name.spelling),
            bias_pair: format!("{}-{}", bias_pair.first, bias_pair.second),
            datum: Text::new(&record.datum.as_ref().map_or(OWN_DATUM.into(), Centre::to_string)),
            map_centre: record.map_centre.as_ref().map(Centre::to_string).unwrap_or_default(),
            reference_centre,
            version: env!("CARGO_PKG_VERSION").into(),
            total_sigma_ns: sigma(estimate.total_sigma_ns),
            antenna_model: estimate.antenna_model.to_string(),
            satellite_offsets_ns: cells::satellite_list::<2>(estimate.satellite_offsets_ns.clone()),
            satellite_sums_ns: cells::satellite_list::<3>(
                sums.iter().map(|(&satellite, sum)| (satellite, sum.ns)),
            ),
            satellite_sum_sigmas_ns: cells::satellite_list::<2>(
                sums.iter().map(|(&satellite, sum)| (satellite, sum.sigma_ns)),
            ),
            start_delays_ns: cells::satellite_list::<2>(estimate.midnight_delays.start_ns.clone()),
            end_delays_ns: cells::satellite_list::<2>(estimate.midnight_delays.end_ns.clone()),
            shared_sum_sigma_ns: if sums.is_empty() { None } else { sigma(estimate.sums.shared_sigma_ns) },
        }
    }

    /// Reads `cells`, which stand under the columns `names`, and undoes what spreadsheets and R do to them.
    pub fn parse(cells: &StringRecord, names: &StringRecord) -> Result<Self, Problem> {
        let mut row: Self = cells.deserialize(Some(names)).map_err(|error| match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => Problem::UnreadableCell(err.kind().to_string()),
            _ => Problem::UnreadableCell(error.to_string()),
        })?;
        row.restore_numeric_station();
        for cell in [&mut row.flags, &mut row.map_centre, &mut row.version] {
            if cell == cells::MISSING_IN_R {
                cell.clear();
            }
        }
        let codes = [
            ("station", &mut row.station),
            ("system", &mut row.system),
            ("obs1", &mut row.obs1),
            ("obs2", &mut row.obs2),
        ];
        for (column, code) in codes {
            tidy_name(column, code)?;
            // Anything longer is free text, and stays as it is.
            if code.len() <= 4 {
                code.make_ascii_uppercase();
            }
        }
        tidy_name("method", &mut row.method)?;
        row.method.make_ascii_lowercase();
        Ok(row)
    }

    /// A spreadsheet takes a station such as 0025 for the number 25. The `station_id` still has its name.
    fn restore_numeric_station(&mut self) {
        let Some(name) = self.station_id.get(..4) else { return };
        if let Ok(number) = name.parse::<f64>()
            && cells::number(&self.station) == Some(number)
        {
            self.station = name.into();
        }
    }

    /// Refuses a bias that is so large that its decimal point must have been lost.
    pub fn check_biases(&self) -> Result<(), Problem> {
        let biases = [
            ("dcb_ns", Some(self.dcb_ns)),
            ("sigma_ns", self.sigma_ns),
            ("total_sigma_ns", self.total_sigma_ns),
            ("reference_ns", self.reference_ns),
        ];
        for (column, value_ns) in biases {
            if let Some(value_ns) = value_ns
                && value_ns.0.abs() >= LARGEST_DCB_NS
            {
                return Err(Problem::DecimalPointLost { column, value_ns });
            }
        }
        Ok(())
    }

    /// Refuses a list of satellites that has a word which is no satellite's value, since TEC would go without that in silence.
    pub fn check_lists(&self) -> Result<(), Problem> {
        for list in [
            &self.satellite_offsets_ns,
            &self.satellite_sums_ns,
            &self.satellite_sum_sigmas_ns,
            &self.start_delays_ns,
            &self.end_delays_ns,
        ] {
            let is_sound = |word: &str| cells::parse_satellite_value(word).is_some();
            if let Some(word) =
                list.split_whitespace().find(|word| !is_sound(word) && !cells::is_missing(word))
            {
                return Err(Problem::UnreadableCell(format!(
                    "{word:?} is not a satellite's value, such as G01:-3.250"
                )));
            }
        }
        Ok(())
    }

    /// The text of each of [`COLUMNS`].
    pub fn cells(&self) -> StringRecord {
        self.to_cells(Line::Values)
    }

    /// Goes through the CSV writer, so that the fields of this struct are the only list of the columns.
    fn to_cells(&self, line: Line) -> StringRecord {
        let mut text = Vec::new();
        let mut writer = csv::WriterBuilder::new().has_headers(line == Line::Header).from_writer(&mut text);
        // Writing plain fields to memory cannot fail, and neither can reading them back.
        let _ = writer.serialize(self);
        drop(writer);
        let mut cells = StringRecord::new();
        let _ = csv::ReaderBuilder::new().has_headers(false).from_reader(&text[..]).read_record(&mut cells);
        cells
    }

    pub fn series(&self) -> RowSeries<'_> {
        RowSeries { system: &self.system, obs1: &self.obs1, obs2: &self.obs2, method: &self.method }
    }

    pub fn has(&self, flag: Flag) -> bool {
        self.flags.split_whitespace().any(|word| word == flag.word())
    }

    /// There are none in a row of an earlier format.
    pub fn sums(&self) -> SatelliteSums {
        let sigmas_ns = cells::parse_satellite_list(&self.satellite_sum_sigmas_ns);
        let mut by_satellite = BTreeMap::new();
        for (satellite, ns) in cells::parse_satellite_list(&self.satellite_sums_ns) {
            let sigma_ns =
                sigmas_ns.get(&satellite).copied().filter(|&sigma_ns| sigma_ns >= SMALLEST_SIGMA_NS);
            by_satellite.insert(satellite, Value { ns, sigma_ns: sigma_ns.unwrap_or(UNSTATED_SUM_SIGMA_NS) });
        }
        let shared_sigma_ns = self
            .shared_sum_sigma_ns
            .or(self.total_sigma_ns)
            .filter(|sigma_ns| sigma_ns.0 >= SMALLEST_SIGMA_NS);
        SatelliteSums {
            by_satellite,
            shared_sigma_ns: shared_sigma_ns.map_or(UNSTATED_SUM_SIGMA_NS, |ns| ns.0),
        }
    }

    pub fn midnight_delays(&self) -> MidnightDelays {
        MidnightDelays {
            start_ns: cells::parse_satellite_list(&self.start_delays_ns),
            end_ns: cells::parse_satellite_list(&self.end_delays_ns),
        }
    }

    pub fn satellite_offsets_ns(&self) -> SatelliteNs {
        cells::parse_satellite_list(&self.satellite_offsets_ns)
    }

    /// `None` if the cells do not name one.
    pub fn pair(&self) -> Option<Pair> {
        format!("{}:{}-{}", self.system, self.obs1, self.obs2).parse().ok()
    }

    /// The antenna convention that the DCB is in. Formats 1 and 2 have no column for it, and their releases took published
    /// biases as they stood. So it is unknown for their rows, except where offsets cannot have mattered.
    pub fn antenna_model(&self) -> AntennaModel {
        if let Ok(stated) = self.antenna_model.parse() {
            return stated;
        }
        let has_no_offsets = self.date < IGS20_FROM
            || self.has(Flag::OwnBiases)
            || self.pair().is_some_and(|pair| !Antennas::matter_for(pair));
        if has_no_offsets { AntennaModel::None } else { AntennaModel::Unknown }
    }

    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint.parse().ok()
    }

    /// The order of rows in a results file.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.date
            .cmp(&other.date)
            .then_with(|| self.station.cmp(&other.station))
            .then_with(|| self.series().cmp(&other.series()))
            .then_with(|| self.station_id.cmp(&other.station_id))
    }

    pub fn identity(&self) -> Identity {
        let station = Station::from_free_text(&self.station);
        let mut name = StationName { station, spelling: self.station_name.plain().into() };
        if name.spelling.is_empty() {
            // Format 1 has no full name, but the names of the files may show it.
            let file_prefix = self.obs_files.plain().split('_').next().unwrap_or_default();
            if let Some(long_name) = StationName::long(file_prefix)
                && long_name.station == station
            {
                name = long_name;
            }
        }
        let position_m = match (self.x_m, self.y_m, self.z_m) {
            (Some(x_m), Some(y_m), Some(z_m)) => Some(Ecef::new(x_m.0, y_m.0, z_m.0)),
            _ => None,
        };
        Identity {
            name,
            position_m: position_m.filter(geodesy::is_on_the_ground),
            equipment: Arc::new(self.equipment()),
        }
    }

    fn equipment(&self) -> Equipment {
        Equipment {
            receiver: self.receiver.plain().into(),
            receiver_serial: self.receiver_serial.plain().into(),
            firmware: cells::with_decimal_point(self.firmware.plain()),
            antenna: self.antenna.plain().into(),
        }
    }
}

/// Takes off the apostrophe that is there only to keep a spreadsheet from running the text, and refuses an empty name.
fn tidy_name(column: &'static str, name: &mut String) -> Result<(), Problem> {
    if name.starts_with('\'') {
        *name = name.trim_start_matches('\'').into();
    }
    if name.is_empty() {
        return Err(Problem::EmptyCell { column });
    }
    Ok(())
}
