//! The parts of a Bias-SINEX 1.00 file, which `--sinex` and `dcbest satellites` both write.

use std::io::{self, Write};

use chrono::{Datelike, NaiveDate};

use crate::formats::fields::rounded;
use crate::gnss::statistics::Value;
use crate::gnss::{Agency, AntennaModel, DateRange, Satellite};

pub const SOLUTION_START: &str = "+BIAS/SOLUTION\n\
    *BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____ _STD_DEV___";
pub const SOLUTION_END: &str = "-BIAS/SOLUTION\n%=ENDBIA";

/// All that stands before the comments and the records.
pub struct Heading {
    pub agency: Agency,
    pub dates: DateRange,
    pub record_count: usize,
    pub antenna_model: AntennaModel,
    /// What the file holds, in a few words.
    pub description: String,
}

impl Heading {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (agency, start, end) = (self.agency, start_of(self.dates.first), end_of(self.dates.last));
        // The data's end stands in for the time of writing, so that the same input gives the same bytes.
        writeln!(out, "%=BIA 1.00 {agency} {end} {agency} {start} {end} R {:08}", self.record_count)?;

        writeln!(out, "+FILE/REFERENCE\n*INFO_TYPE_________ INFO{:_<56}", "")?;
        writeln!(out, " {:18} {}", "OUTPUT", self.description)?;
        writeln!(out, " {:18} dcbest {}", "SOFTWARE", env!("CARGO_PKG_VERSION"))?;
        writeln!(out, " {:18} RINEX observations, IONEX maps, satellite biases", "INPUT")?;
        writeln!(out, "-FILE/REFERENCE")?;

        writeln!(out, "+BIAS/DESCRIPTION\n*KEYWORD{:_<32} VALUE(S){:_<31}", "", "")?;
        writeln!(out, " {:39} {:12}", "PARAMETER_SPACING", 86_400)?;
        writeln!(out, " {:39} IONOSPHERE_ANALYSIS", "DETERMINATION_METHOD")?;
        writeln!(out, " {:39} {}", "APC_MODEL", self.antenna_model.to_string().to_uppercase())?;
        writeln!(out, " {:39} RELATIVE", "BIAS_MODE")?;
        writeln!(out, " {:39} G", "TIME_SYSTEM")?;
        writeln!(out, "-BIAS/DESCRIPTION")
    }
}

/// Whose bias a record holds.
pub enum BiasOwner<'a> {
    Satellite(Satellite),
    Station(&'a str),
}

/// One day's differential bias.
pub struct Record<'a> {
    pub owner: BiasOwner<'a>,
    /// The system's letter.
    pub system: &'a str,
    pub obs1: &'a str,
    pub obs2: &'a str,
    pub date: NaiveDate,
    pub value: Value,
}

impl Record<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { system, obs1, obs2, .. } = self;
        // The system's letter stands where there is no SVN or PRN to give.
        let (prn, station) = match self.owner {
            BiasOwner::Satellite(satellite) => (satellite.to_string(), ""),
            BiasOwner::Station(name) => (system.to_string(), name),
        };
        let (start, end) = (start_of(self.date), end_of(self.date));
        let (ns, sigma_ns) = (rounded(self.value.ns, 3), rounded(self.value.sigma_ns, 3));
        writeln!(
            out,
            " DSB  {system:4} {prn:3} {station:9} {obs1:4} {obs2:4} {start} {end} ns   {ns:>21.3} {sigma_ns:>11.3}"
        )
    }
}

/// A list under a title.
pub struct Comment {
    pub title: &'static str,
    pub lines: Vec<String>,
}

impl Comment {
    /// Says which of a row's two sigmas the records have.
    pub fn of_sigmas(what_they_are: &str) -> Self {
        let lines = [what_they_are, "total_sigma_ns in the results file adds any error of the map's level."];
        Self { title: "STD_DEV", lines: lines.map(String::from).into() }
    }

    pub fn of_namesakes(legend: Vec<String>) -> Self {
        Self { title: "Stations that share four characters", lines: legend }
    }
}

/// Comments have a block of their own, because some readers fail on one among the records.
pub fn write_comments(out: &mut dyn Write, comments: &[Comment]) -> io::Result<()> {
    writeln!(out, "+FILE/COMMENT")?;
    for comment in comments.iter().filter(|comment| !comment.lines.is_empty()) {
        writeln!(out, " {}:", comment.title)?;
        for line in &comment.lines {
            writeln!(out, " {line}")?;
        }
    }
    writeln!(out, "-FILE/COMMENT")
}

fn start_of(date: NaiveDate) -> String {
    format!("{:04}:{:03}:00000", date.year(), date.ordinal())
}

fn end_of(date: NaiveDate) -> String {
    start_of(date.succ_opt().unwrap_or(date))
}
