//! One SVG for each station-day, from which its estimate can be judged by eye.

mod hours;
mod samples;
mod sky;
mod tec;

use std::path::Path;

use super::day_files::{DayFiles, Form, Owner, Part};
use crate::estimate::dcb_samples::DcbSamples;
use crate::formats::FileError;
use crate::gnss::geodesy::Site;
use crate::gnss::{Centre, Identity, Pair, StationDate};
use crate::plot::svg::{self, number, text};
use crate::results::DcbRecord;
use crate::tec::DayOfTec;

const WIDTH: f64 = 900.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 24.0;
const LINE_HEIGHT: f64 = 16.0;
const HEADING: &str = r#"font-size="13" font-weight="bold""#;

const FORM: Form =
    Form { parts: &[Part { folder: "", ending: ".svg", heading: "" }], mark_ending: ".svg", opening: "<svg" };

/// The folder of the main command's `--plot`.
pub struct PictureFolder(DayFiles);

impl PictureFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        DayFiles::create(folder, FORM).map(Self)
    }

    /// The fingerprint that the day's picture was saved with, if it is there and whole.
    pub fn fingerprint(&self, id: StationDate, station: &Identity) -> Option<String> {
        self.0.fingerprint(Owner::new(id, station))
    }

    /// `records` are all of one station-day, and there is at least one.
    pub fn save(
        &self,
        records: &[DcbRecord],
        tec: &DayOfTec,
        samples: &[DcbSamples],
    ) -> Result<(), FileError> {
        let first = &records[0];
        let svg = draw(records, tec, samples);
        let fingerprint = first.fingerprint.to_string();
        self.0.save(
            Owner::new(first.id, &first.identity),
            Some(&fingerprint),
            &[&|out| writeln!(out, "{svg}")],
        )
    }

    pub fn remove(&self, id: StationDate, station: &Identity) {
        self.0.remove(id, station);
    }

    /// To be called when the run has ended.
    pub fn finish(&self) -> Result<(), FileError> {
        self.0.finish()
    }
}

/// A drawing that grows downwards.
#[derive(Default)]
struct Sheet {
    svg: String,
    height: f64,
    panel_count: u8,
}

impl Sheet {
    fn write_lines(&mut self, content: &str) {
        for line in svg::wrap(content, RIGHT - LEFT) {
            self.height += LINE_HEIGHT;
            self.svg += &text(LEFT, self.height, "", &line);
        }
    }

    /// Panels are lettered, so that a caption can name them.
    fn write_heading(&mut self, heading: &str) {
        self.height += 30.0;
        let letter = char::from(b'a' + self.panel_count);
        self.panel_count += 1;
        self.svg += &text(LEFT, self.height, HEADING, &format!("({letter}) {heading}"));
    }

    /// Each entry is a colour, whether it stands for a line or for dots, and its label.
    fn write_legend(&mut self, entries: &[(&str, bool, String)]) {
        self.height += LINE_HEIGHT + 2.0;
        let (mut x, y) = (LEFT, self.height);
        for (colour, is_line, label) in entries {
            let (length, width) = if *is_line { (14.0, 2.0) } else { (0.0, 6.0) };
            self.svg += &svg::path(&format!("M{} {}h{length}", x + 3.0, y - 4.0), colour, width, svg::ROUND);
            self.svg += &text(x + length + 10.0, y, "", label);
            x += length + svg::text_width(label) + 22.0;
        }
    }
}

fn draw(records: &[DcbRecord], tec: &DayOfTec, samples: &[DcbSamples]) -> String {
    let shown = one_pair_of_each_system(records, tec, samples);
    let first = &records[0];
    let site = Site::new(first.identity.position_m.unwrap_or_default());
    let subject = if let [(record, _)] = shown[..] {
        describe_estimate(record)
    } else {
        format!("DCBs of {} systems", shown.len())
    };
    let title = format!("{} {}: {subject}", first.id.station, first.id.date);
    let mut sheet = Sheet { height: 26.0, ..Sheet::default() };
    sheet.svg += &text(LEFT, sheet.height, r#"font-size="16" font-weight="bold""#, &title);
    sheet.height += 2.0;
    sheet.write_lines(&describe_day(first, &site, records.len() - shown.len()));
    for (record, _) in shown.iter().filter(|(record, _)| shown.len() > 1 || !record.flags.is_empty()) {
        let words: Vec<String> = record.flags.iter().map(|flag| flag.in_words()).collect();
        let flags = (!words.is_empty()).then(|| format!("flags: {}", words.join(", ")));
        let parts: Vec<String> =
            (shown.len() > 1).then(|| describe_estimate(record)).into_iter().chain(flags).collect();
        sheet.write_lines(&parts.join("; "));
    }
    if let Some((_, samples)) = shown.iter().find(|(_, samples)| !samples.overhead.is_empty()) {
        tec::draw(&mut sheet, first, tec, &samples.overhead, site.longitude_deg());
    }
    for (record, samples) in shown {
        let mut heading = format!("Samples and residuals of {}", describe_pair(record.estimate.pair));
        if let Some(reference) = &record.reference {
            let maker = if reference.centre == Centre::Unknown {
                String::new()
            } else {
                format!(" from {}", reference.centre)
            };
            heading += &format!(" (reference{maker}: {} ns)", number(reference.value_ns, 2));
        }
        sheet.write_heading(&heading);
        let frame = samples::draw(&mut sheet, record, samples);
        sheet.svg += &sky::draw(&frame, record, samples);
    }
    svg::open(WIDTH, sheet.height + 10.0, &title) + &sheet.svg + "</svg>"
}

/// The pair that gave the system's TEC, or else its first.
fn one_pair_of_each_system<'a>(
    records: &'a [DcbRecord],
    tec: &DayOfTec,
    samples: &'a [DcbSamples],
) -> Vec<(&'a DcbRecord, &'a DcbSamples)> {
    let choose = |of_system: &'a [DcbRecord]| {
        let pair = tec
            .pairs()
            .get(&of_system[0].estimate.pair.system)
            .copied()
            .unwrap_or(of_system[0].estimate.pair);
        let record = of_system.iter().find(|record| record.estimate.pair == pair)?;
        Some((record, samples.iter().find(|samples| samples.pair == pair)?))
    };
    records.chunk_by(|a, b| a.estimate.pair.system == b.estimate.pair.system).filter_map(choose).collect()
}

fn describe_pair(pair: Pair) -> String {
    format!("{} {}-{}", pair.system, pair.first, pair.second)
}

fn describe_estimate(DcbRecord { estimate, .. }: &DcbRecord) -> String {
    format!(
        "{} receiver DCB {} ± {:.2} ns",
        describe_pair(estimate.pair),
        number(estimate.dcb_ns, 2),
        estimate.total_sigma_ns
    )
}

fn describe_day(record: &DcbRecord, site: &Site, other_pair_count: usize) -> String {
    let angle = |degrees: f64, [positive, negative]: [char; 2]| {
        format!("{:.2}°{}", degrees.abs(), if degrees < 0.0 { negative } else { positive })
    };
    let mut parts = vec![
        format!("{} {}", angle(site.latitude_deg(), ['N', 'S']), angle(site.longitude_deg(), ['E', 'W'])),
        format!("method: {}", record.options.method),
        format!("map: {}", record.map_files.first().map_or("none", String::as_str)),
    ];
    if !record.identity.equipment.receiver.is_empty() {
        parts.push(format!("receiver: {}", record.identity.equipment.receiver));
    }
    if other_pair_count > 0 {
        parts.push(format!("pairs not shown: {other_pair_count}"));
    }
    parts.join("; ")
}

/// The values that all but `share` of the values lie between, at each end.
fn central_range(values: impl Iterator<Item = f64>, share: f64) -> Option<(f64, f64)> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let left_out = (share * values.len() as f64) as usize;
    Some((*values.get(left_out)?, values[values.len() - 1 - left_out]))
}
