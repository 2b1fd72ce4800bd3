//! What the name and the first lines of a map, an orbit file, a bias file or an ANTEX file tell.

use std::ops::RangeInclusive;

use super::file_names::{NameHint, Period};
use super::inspect::Trust;
use super::stamp::Stamped;
use crate::formats::bias::{code_dcb, sinex};
use crate::formats::container::Source;
use crate::formats::ionex::{self, Latency};
use crate::formats::{FileError, Kind, Lines, limits, nav, sp3};
use crate::gnss::{Centre, DateRange, GpsTime, Station};

/// Enough to confirm the date in a navigation file's name.
const NAVIGATION_PEEK_RECORDS: usize = 100;

// The ranks of orbit files.
const CODE_SP3: u8 = 0;
const OTHER_SP3: u8 = 1;
const MERGED_NAVIGATION: u8 = 2;
const STATION_NAVIGATION: u8 = 3;

// The ranks of bias files.
const CODE_SINEX: u8 = 0;
const MONTHLY_DCB: u8 = 1;
const CAS_SINEX: u8 = 2;
const DLR_SINEX: u8 = 3;
const GFZ_SINEX: u8 = 4;
const OTHER_SINEX: u8 = 5;
const UNDATED_DCB: u8 = 6;

#[derive(Clone, Debug)]
pub struct ProductFile {
    pub file: Stamped,
    pub kind: Kind,
    pub days: DateRange,
    /// For a file of maps, the epochs from its first to its last.
    pub span: Option<RangeInclusive<GpsTime>>,
    pub latency: Latency,
    /// The place of the product's maker and form in the order of preference. Smaller is better.
    pub rank: u8,
    /// Who made a map or a bias file.
    pub centre: Centre,
    /// For a navigation file recorded at one station.
    pub station: Option<Station>,
}

impl ProductFile {
    pub(super) fn describe(file: Stamped, kind: Kind, lines: Lines, trust: Trust) -> Result<Self, FileError> {
        let name = file.source.name().to_ascii_uppercase();
        let hint = NameHint::of(&name);
        let mut product = Self {
            file,
            kind,
            days: DateRange::ALL,
            span: None,
            latency: hint.map_or(Latency::Final, |hint| hint.latency),
            rank: 0,
            centre: Centre::Unknown,
            station: None,
        };
        match kind {
            Kind::Ionex => {
                let summary = ionex::peek(lines)?;
                product.days = summary.days;
                product.span = Some(summary.span[0]..=summary.span[1]);
                product.latency = product.latency.max(summary.latency);
                product.rank = summary.centre.map_rank();
                product.centre = summary.centre;
            }
            Kind::Sp3 => {
                product.days = sp3::peek_days(lines)?;
                product.rank = if name.starts_with("COD") { CODE_SP3 } else { OTHER_SP3 };
            }
            Kind::Navigation => {
                let trusted_hint = if trust == Trust::Name { hint } else { None };
                product.days = navigation_days(&product.file.source, lines, trusted_hint)?;
                let is_merged = name.starts_with("BRD") || name.starts_with("AUTO");
                if !is_merged {
                    product.station = hint.and_then(|hint| hint.station);
                }
                product.rank = if product.station.is_some() { STATION_NAVIGATION } else { MERGED_NAVIGATION };
            }
            Kind::CodeDcb => {
                let summary = code_dcb::peek(lines)?;
                product.days = summary.days;
                product.centre = summary.centre;
                product.rank = if product.is_undated() { UNDATED_DCB } else { MONTHLY_DCB };
            }
            Kind::BiasSinex => {
                let summary = sinex::peek(lines)?;
                product.days = summary.days;
                product.rank = sinex_rank(&summary.centre);
                product.centre = summary.centre;
            }
            // ANTEX and satellite metadata serve every day.
            _ => {}
        }
        Ok(product)
    }

    /// Whether it is a navigation file that some other station recorded.
    pub fn is_of_another_station(&self, station: Station) -> bool {
        self.station.is_some_and(|recorder| recorder != station)
    }

    /// Our own results must not come back as a reference unless the user names them.
    pub fn is_own_output(&self) -> bool {
        self.centre == Centre::Network
    }

    /// A `.DCB` file whose title names no month could be of any day, so only the user can vouch for it.
    pub fn is_undated(&self) -> bool {
        self.kind == Kind::CodeDcb && self.days == DateRange::ALL
    }
}

fn sinex_rank(centre: &Centre) -> u8 {
    match centre {
        Centre::Code => CODE_SINEX,
        Centre::Cas => CAS_SINEX,
        Centre::Agency(code) if code == "DLR" => DLR_SINEX,
        Centre::Agency(code) if code == "GFZ" => GFZ_SINEX,
        _ => OTHER_SINEX,
    }
}

/// The days in the file's name if its first records bear them out, and otherwise the days of all its records.
fn navigation_days(source: &Source, lines: Lines, hint: Option<NameHint>) -> Result<DateRange, FileError> {
    let Some(Period::Days(named)) = hint.map(|hint| hint.period) else {
        return nav::peek_days(lines, limits::NAVIGATION_RECORDS);
    };
    if nav::peek_days(lines, NAVIGATION_PEEK_RECORDS)?.overlaps(named) {
        return Ok(named);
    }
    let (_, lines) = Kind::open(source)?;
    nav::peek_days(lines, limits::NAVIGATION_RECORDS)
}
