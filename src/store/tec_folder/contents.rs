//! What a day's file holds of each system, and how that was made. It is kept in the day's mark, a line for each system.

use std::collections::BTreeSet;

use csv::{QuoteStyle, StringRecord, WriterBuilder};
use serde::{Deserialize, Serialize};

use crate::compute::tec::TecArc;
use crate::gnss::{Flags, GpsTime, System};
use crate::store::results::spreadsheet_safe;

pub const QUARTER_HOUR_S: f64 = 900.0;
const LAST_QUARTER_HOUR: u32 = 95;

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub rays: Summary,
    pub making: Making,
}

/// What one system's rows show by themselves.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    letter: char,
    pub pairs: String,
    pub methods: String,
    /// It is empty for the rows of 0.1.0 and 0.2.0, which have no flags either.
    pub shells_km: String,
    pub count: usize,
    /// The time that the rows stand for, added up over the satellites.
    pub observed_s: f64,
    pub first_s: f64,
    pub last_s: f64,
    /// A bit for each quarter of an hour that has a row.
    pub quarter_hours: u128,
    pub flags: String,
}

/// What only the run that wrote the rows knows. It is all blank for those of 0.4.0 and earlier.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Making {
    /// The user's choices, in any spelling that differs when they do.
    pub options: String,
    pub mapping: String,
    pub version: String,
    /// All that the day had to choose from.
    pub found_files: Names,
    pub observation_files: Names,
    /// Those that gave the satellites' biases.
    pub bias_files: Names,
    /// What stood in for the day's own published satellite biases. It is 0 if nothing did.
    pub stand_in_score: u32,
    pub expected_s: Option<f64>,
    pub slip_count: Option<usize>,
    /// Whether later days and better products will leave it as it is.
    pub is_final: bool,
}

/// The names of files, as a results file spells them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Names(String);

impl Names {
    pub fn of(names: &[String]) -> Self {
        let spelled = names.iter().map(|name| spreadsheet_safe(name).trim_start_matches('\'').to_owned());
        // That spelling has no semicolon.
        Self(Vec::from_iter(BTreeSet::from_iter(spelled)).join(";"))
    }

    pub fn has_any_beyond(&self, others: &Self) -> bool {
        self.iter().any(|name| others.iter().all(|other| other != name))
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split(';').filter(|name| !name.is_empty())
    }
}

impl Entry {
    /// There are none unless all lines can be read.
    pub fn parse_all(lines: &[String]) -> Vec<Self> {
        let parse = |line: &String| StringRecord::from_iter(line.split('\t')).deserialize(None).ok();
        lines.iter().map(parse).collect::<Option<_>>().unwrap_or_default()
    }

    pub fn spell_all(entries: &[Self]) -> Vec<String> {
        let mut writer = WriterBuilder::new()
            .has_headers(false)
            .delimiter(b'\t')
            .quote_style(QuoteStyle::Never)
            .from_writer(Vec::new());
        for entry in entries {
            writer.serialize(entry).expect("an entry has only plain fields");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).lines().map(String::from).collect()
    }

    /// One for each system among `arcs`.
    pub fn of_arcs(
        arcs: &[&TecArc],
        day_start: GpsTime,
        making_of: impl Fn(&Summary) -> Making,
    ) -> Vec<Self> {
        let summaries = System::ALL.into_iter().filter_map(|system| Summary::of(arcs, system, day_start));
        summaries.map(|rays| Self { making: making_of(&rays), rays }).collect()
    }
}

impl Summary {
    /// It is `None` if no arc is of `system`.
    pub fn of(arcs: &[&TecArc], system: System, day_start: GpsTime) -> Option<Self> {
        let arcs: Vec<&TecArc> = arcs.iter().copied().filter(|arc| arc.satellite.system == system).collect();
        let calibrations = || arcs.iter().map(|arc| &arc.calibration);
        let shells_km = calibrations().map(|calibration| calibration.shell_km).filter(|km| !km.is_nan());
        let mut summary = Self {
            letter: arcs.first()?.satellite.system.letter(),
            pairs: distinct(calibrations().map(|calibration| calibration.pair.to_string())),
            methods: distinct(calibrations().map(|calibration| spreadsheet_safe(&calibration.method))),
            shells_km: distinct(shells_km.map(|km| km.to_string())),
            first_s: f64::MAX,
            ..Self::default()
        };
        let mut flags = Flags::default();
        for arc in arcs {
            let steps_s = arc.points.windows(2).map(|two| two[1].time - two[0].time);
            summary.observed_s += (steps_s.reduce(f64::min).unwrap_or(0.0) * arc.points.len() as f64).round();
            summary.count += arc.points.len();
            summary.first_s = summary.first_s.min(arc.points[0].time - day_start);
            summary.last_s = summary.last_s.max(arc.points[arc.points.len() - 1].time - day_start);
            let point_flags = arc.point_flags();
            for point in &arc.points {
                let quarter_hour = ((point.time - day_start) / QUARTER_HOUR_S) as u32;
                summary.quarter_hours |= 1 << quarter_hour.min(LAST_QUARTER_HOUR);
                flags = flags.union(point_flags.of(point));
            }
        }
        Some(Self { flags: flags.to_string(), ..summary })
    }

    pub fn system(&self) -> System {
        u8::try_from(self.letter).ok().and_then(System::from_letter).unwrap_or(System::Gps)
    }
}

/// The words of all `texts`, each once and in order.
pub fn distinct(texts: impl Iterator<Item = impl AsRef<str>>) -> String {
    let mut words = BTreeSet::new();
    for text in texts {
        words.extend(text.as_ref().split_whitespace().map(String::from));
    }
    Vec::from_iter(words).join(" ")
}
