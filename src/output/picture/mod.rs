//! One SVG for each station-day, from which its estimate can be judged by eye.

mod hours;
mod samples;
mod sky;
mod tec;

use std::path::Path;

use super::day_files::{DayFiles, Form};
use crate::batch::{DaySink, Fingerprint, Solution};
use crate::estimate::evidence::Evidence;
use crate::estimate::tec::DayOfTec;
use crate::formats::FileError;
use crate::gnss::geodesy::Site;
use crate::gnss::{Identity, Pair, StationDate};
use crate::plot::svg::{self, number, text};

const WIDTH: f64 = 900.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 24.0;
const LINE_HEIGHT: f64 = 16.0;
const HEADING: &str = r#"font-size="13" font-weight="bold""#;

pub struct PictureFolder(DayFiles);

impl PictureFolder {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        DayFiles::create(folder, Form { ending: ".svg", mark_ending: ".svg", heading: "" }).map(Self)
    }
}

impl DaySink for PictureFolder {
    fn has(&self, id: StationDate, station: &Identity, fingerprint: Fingerprint) -> bool {
        self.0.has(id, station, fingerprint)
    }

    fn write(&self, solutions: &[Solution], tec: &DayOfTec) -> Result<(), FileError> {
        self.0.write(&solutions[0], &|_| true, &|out| writeln!(out, "{}", draw(solutions, tec)))
    }

    fn remove(&self, id: StationDate, station: &Identity) {
        self.0.remove(id, station);
    }

    fn finish(&self) -> Result<(), FileError> {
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

fn draw(solutions: &[Solution], tec: &DayOfTec) -> String {
    let shown = one_pair_of_each_system(solutions, tec);
    let first = &solutions[0];
    let site = Site::new(first.identity.position_m.unwrap_or_default());
    let subject = if let [(solution, _)] = shown[..] {
        describe_estimate(solution)
    } else {
        format!("DCBs of {} systems", shown.len())
    };
    let title = format!("{} {}: {subject}", first.id.station, first.id.date);
    let mut sheet = Sheet { height: 26.0, ..Sheet::default() };
    sheet.svg += &text(LEFT, sheet.height, r#"font-size="16" font-weight="bold""#, &title);
    sheet.height += 2.0;
    sheet.write_lines(&describe_day(first, &site, solutions.len() - shown.len()));
    for (solution, _) in
        shown.iter().filter(|(solution, _)| shown.len() > 1 || !solution.estimate.flags.is_empty())
    {
        let words: Vec<&str> = solution.estimate.flags.iter().map(|flag| flag.in_words()).collect();
        let flags = (!words.is_empty()).then(|| format!("flags: {}", words.join(", ")));
        let parts: Vec<String> =
            (shown.len() > 1).then(|| describe_estimate(solution)).into_iter().chain(flags).collect();
        sheet.write_lines(&parts.join("; "));
    }
    if let Some((_, evidence)) = shown.iter().find(|(_, evidence)| !evidence.overhead.is_empty()) {
        tec::draw(&mut sheet, first, tec, &evidence.overhead, site.longitude_deg());
    }
    for (solution, evidence) in shown {
        let mut heading = format!("Samples and residuals of {}", describe_pair(solution.pair));
        if let Some(reference) = &solution.reference {
            let maker = if reference.centre == "other" {
                String::new()
            } else {
                format!(" from {}", reference.centre)
            };
            heading += &format!(" (reference{maker}: {} ns)", number(reference.value_ns, 2));
        }
        sheet.write_heading(&heading);
        let frame = samples::draw(&mut sheet, solution, evidence);
        sheet.svg += &sky::draw(&frame, solution, evidence);
    }
    svg::open(WIDTH, sheet.height + 10.0, &title) + &sheet.svg + "</svg>"
}

/// The pair that gave the system's TEC, or else its first.
fn one_pair_of_each_system<'a>(
    solutions: &'a [Solution],
    tec: &'a DayOfTec,
) -> Vec<(&'a Solution, &'a Evidence)> {
    let choose = |of_system: &'a [Solution]| {
        let pair = tec.pairs.get(&of_system[0].pair.system).copied().unwrap_or(of_system[0].pair);
        let solution = of_system.iter().find(|solution| solution.pair == pair)?;
        Some((solution, tec.evidence.iter().find(|evidence| evidence.pair == pair)?))
    };
    solutions.chunk_by(|a, b| a.pair.system == b.pair.system).filter_map(choose).collect()
}

fn describe_pair(pair: Pair) -> String {
    format!("{} {}-{}", pair.system, pair.first, pair.second)
}

fn describe_estimate(Solution { pair, estimate, .. }: &Solution) -> String {
    format!(
        "{} receiver DCB {} ± {:.2} ns",
        describe_pair(*pair),
        number(estimate.dcb_ns, 2),
        estimate.sigma_ns
    )
}

fn describe_day(solution: &Solution, site: &Site, other_pair_count: usize) -> String {
    let angle = |degrees: f64, [positive, negative]: [char; 2]| {
        format!("{:.2}°{}", degrees.abs(), if degrees < 0.0 { negative } else { positive })
    };
    let mut parts = vec![
        format!("{} {}", angle(site.latitude_deg(), ['N', 'S']), angle(site.longitude_deg(), ['E', 'W'])),
        format!("method: {}", solution.recipe.method),
        format!("map: {}", solution.map_files.first().map_or("none", String::as_str)),
    ];
    if !solution.identity.equipment.receiver.is_empty() {
        parts.push(format!("receiver: {}", solution.identity.equipment.receiver));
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
