//! The header of an observation file. Event records in the body change it with the same lines.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::types::ObservationTypes;
use crate::formats::fields::{
    byte_at, calendar_time, columns, domes_site, has_label, header_text, integer, number, trimmed, words,
};
use crate::formats::{FileError, Lines};
use crate::gnss::geodesy::Ecef;
use crate::gnss::{Equipment, GpsTime, Satellite, TimeScale, glonass_channel};

const VERSION: &str = "RINEX VERSION";
const COMPACT_VERSION: &str = "CRINEX VERS";
const MARKER: &str = "MARKER NAME";
const RECEIVER: &str = "REC # / TYPE / VERS";
const ANTENNA: &str = "ANT # / TYPE";

/// What we use of a header. `INTERVAL` and `TIME OF FIRST OBS` are too often wrong: the epochs give both.
#[derive(Clone, Debug)]
pub struct Header {
    pub version: f64,
    pub is_compact: bool,
    /// Whether picoseconds may follow the clock, as in CRINEX 3.1.
    pub(super) has_picoseconds: bool,
    pub marker: String,
    pub domes_site: Option<u32>,
    pub equipment: Arc<Equipment>,
    /// `None` where it is missing or zero.
    pub position_m: Option<Ecef>,
    pub time_scale: TimeScale,
    pub last_time: Option<GpsTime>,
    pub glonass_channels: BTreeMap<Satellite, i8>,
    /// Whether a program has already corrected the codes for biases.
    pub has_dcbs_applied: bool,
    /// Whether cc2noncc has added P1-C1 to C1, which keeps its label.
    pub has_cc2noncc_applied: bool,
    pub types: ObservationTypes,
}

impl Header {
    pub(super) fn begins_at(line: &[u8]) -> bool {
        // The first test is there for speed: this is asked of every epoch line.
        line.ends_with(b"TYPE") && (has_label(line, VERSION) || has_label(line, COMPACT_VERSION))
    }

    /// Whether the line changes what the values after it mean, or whose they are.
    pub(super) fn changes_meaning(line: &[u8]) -> bool {
        Self::has_a_label(line)
            && ["TYPES", "SCALE FACTOR", RECEIVER, ANTENNA, MARKER].iter().any(|label| has_label(line, label))
    }

    /// Lines of values have no two letters in a row. A comment may have lost its label.
    pub(super) fn has_a_label(line: &[u8]) -> bool {
        line.windows(2).any(|two| two.iter().all(u8::is_ascii_alphabetic))
    }

    pub(super) fn read(lines: &mut Lines) -> Result<Self, FileError> {
        let start = lines.number();
        lines.advance_in_header(start)?;
        let is_compact = has_label(lines.line(), COMPACT_VERSION);
        let has_picoseconds = is_compact && number(columns(lines.line(), 0..20)) > Some(3.05);
        while !has_label(lines.line(), VERSION) || has_label(lines.line(), COMPACT_VERSION) {
            lines.advance_in_header(start)?;
        }
        let mut header = Self::from_version_line(lines.line(), is_compact).ok_or_else(|| {
            let found = trimmed(lines.line(), 0..40).escape_ascii();
            lines.refusal(
                format!("\"{found}\" is not RINEX 2, 3 or 4 observation data"),
                "Convert it to RINEX 3",
            )
        })?;
        header.has_picoseconds = has_picoseconds;
        let mut last_time_line = Vec::new();
        while !has_label(lines.line(), "END OF HEADER") {
            lines.advance_in_header(start)?;
            if has_label(lines.line(), "TIME OF LAST OBS") {
                last_time_line = lines.line().to_vec();
            }
            header.apply(lines.line()).map_err(|cause| lines.error(cause))?;
        }
        // Read last, since the line that names the time scale may come after it.
        header.last_time = calendar_time(columns(&last_time_line, 0..43), header.time_scale).ok();
        header.types.check().map_err(|cause| lines.error(cause))?;
        Ok(header)
    }

    fn from_version_line(line: &[u8], is_compact: bool) -> Option<Self> {
        let version = number(columns(line, 0..20)).filter(|version| (1.0..5.0).contains(version))?;
        byte_at(line, 20).eq_ignore_ascii_case(&b'O').then(|| Self {
            version,
            is_compact,
            has_picoseconds: false,
            marker: String::new(),
            domes_site: None,
            equipment: Arc::default(),
            position_m: None,
            time_scale: match byte_at(line, 40) {
                b'R' => TimeScale::Utc,
                b'C' => TimeScale::BeiDou,
                _ => TimeScale::Gps,
            },
            last_time: None,
            glonass_channels: BTreeMap::new(),
            has_dcbs_applied: false,
            has_cc2noncc_applied: false,
            types: ObservationTypes::new(version),
        })
    }

    pub fn is_rinex2(&self) -> bool {
        self.version < 3.0
    }

    /// Takes in one header line.
    pub(super) fn apply(&mut self, line: &[u8]) -> Result<(), String> {
        if has_label(line, MARKER) {
            self.marker = header_text(line, 0..60, MARKER);
        } else if has_label(line, "MARKER NUMBER") {
            self.domes_site = domes_site(columns(line, 0..20));
        } else if has_label(line, RECEIVER) {
            let equipment = Arc::make_mut(&mut self.equipment);
            equipment.receiver_serial = header_text(line, 0..20, RECEIVER);
            equipment.receiver = header_text(line, 20..40, RECEIVER);
            equipment.firmware = header_text(line, 40..60, RECEIVER);
        } else if has_label(line, ANTENNA) {
            Arc::make_mut(&mut self.equipment).antenna = header_text(line, 20..40, ANTENNA);
        } else if has_label(line, "APPROX POSITION XYZ") {
            let [x, y, z] = [0, 14, 28].map(|start| number(columns(line, start..start + 14)).unwrap_or(0.0));
            self.position_m = Some(Ecef::new(x, y, z)).filter(|position| position.norm() > 0.0);
        } else if has_label(line, "TIME OF FIRST OBS") {
            let name = trimmed(line, 44..56).to_ascii_uppercase();
            if !name.is_empty() {
                self.time_scale = TimeScale::from_name(&name)
                    .ok_or_else(|| format!("\"{}\" is not a known time system", name.escape_ascii()))?;
            }
        } else if has_label(line, "GLONASS SLOT / FRQ #") {
            // By their letters, since a channel of three digits moves the columns.
            self.glonass_channels.extend(
                columns(line, 0..usize::MAX).split(|&c| c == b'R').skip(1).filter_map(|entry| {
                    let satellite =
                        Satellite::parse(&[b'R', byte_at(entry, 0), byte_at(entry, 1)]).ok()??;
                    let written =
                        words(columns(entry, 2..usize::MAX)).next()?.split(|&c| c == b'G').next()?;
                    Some((satellite, glonass_channel(integer(written)?)?))
                }),
            );
        } else if has_label(line, "SYS / DCBS APPLIED") {
            let program = trimmed(line, 2..19).to_ascii_lowercase();
            self.has_cc2noncc_applied |= program.starts_with(b"cc2noncc");
            self.has_dcbs_applied |= !program.is_empty();
        } else if trimmed(line, 0..20).to_ascii_lowercase().starts_with(b"cc2noncc executed") {
            self.has_cc2noncc_applied = true;
        } else {
            self.types.apply(line)?;
        }
        Ok(())
    }
}
