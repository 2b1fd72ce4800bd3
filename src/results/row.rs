//! One row of the results. Columns are only ever added, at the end.

use csv::StringRecord;

use crate::batch::{Fingerprint, Solution};
use crate::gnss::StationDate;

#[rustfmt::skip]
pub const COLUMNS: [&str; 33] = [
    "station", "date", "system", "obs1", "obs2", "dcb_ns", "sigma_ns", "std_ns", "n_obs", "n_arcs", "n_sats",
    "method", "reference_ns", "diff_ns", "receiver", "antenna", "flags",
    "firmware", "receiver_serial", "n_rejected_arcs", "hours", "mask_deg", "mapping", "interpolation",
    "x_m", "y_m", "z_m", "obs_files", "map_file", "orbit_files", "bias_files", "reference_file", "fingerprint",
];

/// What no two rows of a file share, in the order that rows are sorted.
pub type RowKey = (StationDate, [String; 4]);

/// A row as text, so that a stored one is written back exactly as it was.
#[derive(Clone, Debug)]
pub struct Row {
    pub id: StationDate,
    pub fields: StringRecord,
}

impl Row {
    pub fn of(solution: &Solution) -> Self {
        let Solution { id, pair, estimate, equipment, position_m, recipe, reference, .. } = solution;
        let files = |names: &[String]| spreadsheet_safe(&names.join("|"));
        let flags: Vec<&str> = estimate.flags.iter().map(|flag| flag.word()).collect();
        let fields: [String; COLUMNS.len()] = [
            id.station.to_string(),
            id.date.to_string(),
            pair.system.letter().to_string(),
            pair.first.to_string(),
            pair.second.to_string(),
            format_ns(estimate.dcb_ns),
            format_ns(estimate.sigma_ns),
            format_ns(estimate.std_ns),
            estimate.sample_count.to_string(),
            estimate.arc_count.to_string(),
            estimate.satellite_count.to_string(),
            recipe.method.to_string(),
            reference.as_ref().map(|(value_ns, _)| format_ns(*value_ns)).unwrap_or_default(),
            // From the rounded values, so that the three columns agree to the last digit.
            reference
                .as_ref()
                .map(|(value_ns, _)| format_ns(round_ns(estimate.dcb_ns) - round_ns(*value_ns)))
                .unwrap_or_default(),
            spreadsheet_safe(&equipment.receiver),
            spreadsheet_safe(&equipment.antenna),
            flags.join(" "),
            spreadsheet_safe(&equipment.firmware),
            spreadsheet_safe(&equipment.receiver_serial),
            solution.rejected_arc_count.to_string(),
            format!("{:.1}", solution.hours),
            recipe.mask_deg.to_string(),
            solution.mapping.to_string(),
            recipe.interpolation.to_string(),
            format!("{:.1}", position_m.x),
            format!("{:.1}", position_m.y),
            format!("{:.1}", position_m.z),
            files(&solution.observation_files),
            spreadsheet_safe(&solution.map_file),
            files(&solution.orbit_files),
            files(&solution.bias_files),
            reference.as_ref().map(|(_, file)| spreadsheet_safe(file)).unwrap_or_default(),
            solution.fingerprint.to_string(),
        ];
        Self { id: *id, fields: fields.iter().collect() }
    }

    pub fn parse(fields: StringRecord) -> Result<Self, String> {
        if fields.len() != COLUMNS.len() {
            return Err(format!("the row has {} fields instead of {}", fields.len(), COLUMNS.len()));
        }
        let station = fields[0].parse().map_err(|_| format!("{:?} is not a station", &fields[0]))?;
        let date = fields[1].parse().map_err(|_| format!("{:?} is not a date as YYYY-MM-DD", &fields[1]))?;
        Ok(Self { id: StationDate { date, station }, fields })
    }

    pub fn get(&self, column: &str) -> &str {
        COLUMNS
            .iter()
            .position(|&name| name == column)
            .and_then(|index| self.fields.get(index))
            .unwrap_or_default()
    }

    pub fn key(&self) -> RowKey {
        (self.id, ["system", "obs1", "obs2", "method"].map(|column| self.get(column).to_owned()))
    }

    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.get("fingerprint").parse().ok()
    }
}

pub fn format_ns(value_ns: f64) -> String {
    format!("{:.3}", round_ns(value_ns))
}

/// Adding zero turns a negative zero into a plain one.
fn round_ns(value_ns: f64) -> f64 {
    (value_ns * 1e3).round() / 1e3 + 0.0
}

/// Keeps text from running as a formula, also where a spreadsheet splits fields at semicolons.
pub fn spreadsheet_safe(text: &str) -> String {
    let text = text.replace(|c: char| c == ';' || c.is_control(), " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
