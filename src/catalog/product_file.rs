//! What the name and the first lines of a map, an orbit file, a bias file or an ANTEX file tell.

use super::names::{NameHint, Period};
use super::stamp::Stamped;
use crate::formats::bias::{code_dcb, sinex};
use crate::formats::container::Source;
use crate::formats::ionex::{self, Latency};
use crate::formats::{FileError, Kind, Lines, limits, nav, sp3};
use crate::gnss::{Centre, DateRange, GpsTime, Station};

/// Enough to confirm the date in a navigation file's name.
const NAVIGATION_PEEK_RECORDS: usize = 100;

#[derive(Clone, Debug)]
pub struct ProductFile {
    pub file: Stamped,
    pub kind: Kind,
    pub days: DateRange,
    /// For a map, the epochs of its first and last.
    pub span: Option<[GpsTime; 2]>,
    pub latency: Latency,
    /// The place of the product's maker and form in the order of preference.
    pub rank: u8,
    /// Who made a map or a bias file.
    pub centre: Centre,
    /// For a navigation file recorded at one station.
    pub station: Option<Station>,
}

impl ProductFile {
    /// Our own results must not come back as a reference unless the user names them.
    pub fn is_own_output(&self) -> bool {
        self.centre == Centre::Network
    }

    /// A `.DCB` file whose title names no month could be of any day, so only the user can vouch for it.
    pub fn is_undated(&self) -> bool {
        self.kind == Kind::CodeDcb && self.days == DateRange::ALL
    }
}

pub(super) fn describe_product(
    file: Stamped,
    kind: Kind,
    lines: Lines,
    trust_name: bool,
) -> Result<ProductFile, FileError> {
    let name = file.source.name().to_ascii_uppercase();
    let hint = NameHint::of(&name);
    let mut latency = hint.map_or(Latency::Final, |hint| hint.latency);
    let (mut station, mut span, mut centre) = (None, None, Centre::Unknown);
    let (days, rank) = match kind {
        Kind::Ionex => {
            let summary = ionex::peek(lines)?;
            span = Some(summary.span);
            latency = latency.max(summary.latency);
            centre = summary.centre;
            (summary.days, centre.map_rank())
        }
        Kind::Antex => (DateRange::ALL, 0),
        Kind::Sp3 => (sp3::peek_days(lines)?, u8::from(!name.starts_with("COD"))),
        Kind::Navigation => {
            let is_merged = ["BRD", "AUTO"].iter().any(|start| name.starts_with(start));
            station = hint.and_then(|hint| hint.station).filter(|_| !is_merged);
            (
                navigation_days(&file.source, lines, hint.filter(|_| trust_name))?,
                if station.is_some() { 3 } else { 2 },
            )
        }
        Kind::CodeDcb => {
            let summary = code_dcb::peek(lines)?;
            centre = summary.centre;
            (summary.days, if summary.days == DateRange::ALL { 6 } else { 1 })
        }
        _ => {
            let summary = sinex::peek(lines)?;
            centre = summary.centre;

            let place =
                ["CODE", ".DCB", "CAS", "DLR", "GFZ"].iter().position(|&name| name == centre.to_string());
            (summary.days, place.unwrap_or(5) as u8)
        }
    };
    Ok(ProductFile { file, kind, days, span, latency, rank, centre, station })
}

fn navigation_days(source: &Source, lines: Lines, hint: Option<NameHint>) -> Result<DateRange, FileError> {
    let Some(Period::Days(named)) = hint.map(|hint| hint.period) else {
        return nav::peek_days(lines, limits::NAVIGATION_RECORDS);
    };
    match nav::peek_days(lines, NAVIGATION_PEEK_RECORDS)? {
        seen if seen.overlaps(named) => Ok(named),
        _ => nav::peek_days(Kind::open(source)?.1, limits::NAVIGATION_RECORDS),
    }
}
