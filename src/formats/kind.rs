//! What a file holds, told from its first line.

use super::container::{self, Source};
use super::fields::{byte_at, contains, has_label};
use super::{FileError, Lines, ionex};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Observations,
    Navigation,
    Sp3,
    Ionex,
    IonexModel,
    BiasSinex,
    CodeDcb,
    Antex,
    SatelliteMetadata,
    OtherRinex,
    WebPage,
    Empty,
    Utf16,
    CarriageReturns,
    NestedTar,
    Unknown,
}

impl Kind {
    /// Opens a text with its first line still to be read.
    pub fn open(source: &Source) -> Result<(Self, Lines), FileError> {
        let mut lines = source.open()?;
        Ok((Self::detect(&mut lines)?, lines))
    }

    /// Looks at the first line that is not blank, and leaves it to be read.
    pub fn detect(lines: &mut Lines) -> Result<Self, FileError> {
        match lines.start() {
            start if container::is_tar(start) => return Ok(Self::NestedTar),
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => return Ok(Self::Utf16),
            start if !start.contains(&b'\n') && memchr::memchr_iter(b'\r', start).count() > 2 => {
                return Ok(Self::CarriageReturns);
            }
            _ => {}
        }
        if contains(lines.start(), "IONEX VERSION") && ionex::is_model(lines.start()) {
            return Ok(Self::IonexModel);
        }
        // Some bias files lack the first line that would tell.
        let start = lines.start();
        let by_later_lines = match start.first() {
            Some(b'*' | b'+')
                if contains(start, "Bias-SINEX")
                    || contains(start, "\n+BIAS/")
                    || start.starts_with(b"+BIAS/") =>
            {
                Self::BiasSinex
            }
            // Its first line is that of any SINEX file.
            Some(b'%') if contains(start, "satellite meta") || contains(start, "\n+SATELLITE/IDENTIFIER") => {
                Self::SatelliteMetadata
            }
            _ if contains(start, "\nPRN /") && contains(start, "VALUE (NS)") => Self::CodeDcb,
            _ => Self::Unknown,
        };
        while lines.advance()? {
            if !lines.line().is_empty() {
                lines.push_back();
                return Ok(Some(Self::of_first_line(lines.line()))
                    .filter(|&kind| kind != Self::Unknown)
                    .unwrap_or(by_later_lines));
            }
        }
        Ok(Self::Empty)
    }

    fn of_first_line(line: &[u8]) -> Self {
        match line {
            _ if has_label(line, "CRINEX VERS") => Self::Observations,
            _ if has_label(line, "IONEX VERSION") => Self::Ionex,
            _ if has_label(line, "ANTEX VERSION") => Self::Antex,
            _ if has_label(line, "RINEX VERSION") => match byte_at(line, 20).to_ascii_uppercase() {
                b'O' => Self::Observations,
                b'N' | b'G' | b'E' | b'L' => Self::Navigation,
                _ => Self::OtherRinex,
            },
            [b'#', b'a'..=b'd', b'P' | b'V', b'1' | b'2', ..] => Self::Sp3,
            _ if line.starts_with(b"%=BIA") => Self::BiasSinex,
            _ if contains(line, "DCB SOLUTION") => Self::CodeDcb,
            _ if line.trim_ascii_start().starts_with(b"<") => Self::WebPage,
            _ => Self::Unknown,
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Observations => "RINEX observations",
            Self::Navigation => "RINEX navigation data",
            Self::Sp3 => "SP3 orbits",
            Self::Ionex => "an IONEX map",
            Self::IonexModel => "a model of the ionosphere in IONEX form, which was not measured",
            Self::BiasSinex => "Bias-SINEX biases",
            Self::CodeDcb => "CODE .DCB biases",
            Self::Antex => "ANTEX antenna offsets",
            Self::SatelliteMetadata => "the IGS's satellite metadata",
            Self::OtherRinex => "RINEX data that is neither observations nor navigation",
            Self::WebPage => "an HTML page (a failed download?)",
            Self::Empty => "an empty file",
            Self::Utf16 => "UTF-16 text (GNSS formats are ASCII)",
            Self::CarriageReturns => "lines that end in a bare carriage return",
            Self::NestedTar => "a tar inside another container",
            Self::Unknown => "no format that dcbest reads",
        }
    }

    /// The error for a file of this kind where `wanted` was needed.
    pub fn mismatch(self, file: impl std::fmt::Display, wanted: &str) -> FileError {
        let remedy = match self {
            Self::WebPage | Self::Empty => FileError::FETCH_AGAIN,
            Self::Utf16 | Self::CarriageReturns => "Save it as ASCII or UTF-8, with LF or CRLF line ends",
            Self::IonexModel => FileError::MEASURED_MAP,
            Self::NestedTar => "Unpack it first",
            _ => "Check which file goes with --obs, --ionex, --nav, --bias and --antex",
        };
        FileError::new(file, format!("found {}, but wanted {wanted}", self.description()), remedy)
    }
}
