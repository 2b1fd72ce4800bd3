//! The table that ends a run for someone at a terminal. It fits in 80 columns.

use std::collections::{BTreeMap, BTreeSet};

use crate::gnss::{DateRange, Flag, Pair};
use crate::store::results::DcbRecord;

/// More rows than this would scroll the first ones away.
const MAX_ROWS: usize = 20;
const WIDTH: usize = 80;
const HEADER: &str = "station date       pair        DCB ± total σ   DCB (TECU) reference  flags";

#[derive(Default)]
pub struct Summary {
    lines: Vec<String>,
    row_count: usize,
    stations: BTreeSet<String>,
    dates: Option<DateRange>,
    flag_counts: BTreeMap<Flag, usize>,
    reference_count: usize,
    squared_differences_ns2: f64,
}

impl Summary {
    pub fn add(&mut self, record: &DcbRecord) {
        let DcbRecord { id, estimate, flags, reference, .. } = record;
        self.row_count += 1;
        if self.row_count <= MAX_ROWS {
            self.lines.extend(lines_of(record));
        }
        self.stations.insert(record.identity.id());
        let DateRange { first, last } = self.dates.unwrap_or(DateRange::day(id.date));
        self.dates = Some(DateRange { first: first.min(id.date), last: last.max(id.date) });
        for &flag in flags {
            *self.flag_counts.entry(flag).or_default() += 1;
        }
        if let Some(reference) = reference {
            self.reference_count += 1;
            self.squared_differences_ns2 += (estimate.dcb_ns - reference.value_ns).powi(2);
        }
    }

    /// Empty if there was no row.
    pub fn lines(self) -> Vec<String> {
        let Some(dates) = self.dates else { return Vec::new() };
        if self.row_count <= MAX_ROWS {
            return [HEADER.to_owned()].into_iter().chain(self.lines).collect();
        }
        let mut lines =
            vec![format!("{:7} rows, {dates}; stations: {}", self.row_count, self.stations.len())];
        if self.reference_count > 0 {
            let rms_ns = (self.squared_differences_ns2 / self.reference_count as f64).sqrt();
            lines.push(format!(
                "{:7} with a reference, from which they differ by {rms_ns:.2} ns RMS",
                self.reference_count
            ));
        }
        lines.extend(
            self.flag_counts.iter().map(|(flag, count)| format!("{count:7} flagged: {}", flag.in_words())),
        );
        lines
    }
}

/// Flags that do not fit beside the numbers go below them.
fn lines_of(DcbRecord { id, estimate, flags, reference, .. }: &DcbRecord) -> Vec<String> {
    let pair = estimate.pair;
    let in_tecu = match pair.frequencies_hz(Some(0)).filter(|_| !pair.shares_frequency()) {
        Some(frequencies_hz) => {
            let tecu_per_ns = 1.0 / Pair::ns_per_tecu(frequencies_hz);
            format!(
                "{:.1} ± {:.1}",
                estimate.dcb_ns * tecu_per_ns,
                estimate.total_sigma_ns * tecu_per_ns.abs()
            )
        }
        None => "-".into(),
    };
    let in_ns = format!("{:.2} ± {:.2}", estimate.dcb_ns, estimate.total_sigma_ns);
    let reference = reference.as_ref().map_or("-".into(), |reference| format!("{:.2}", reference.value_ns));
    let mut lines = vec![format!(
        "{:7} {} {pair} {in_ns:>14} {in_tecu:>13} {reference:>9} ",
        id.station.to_string(),
        id.date
    )];
    for (place, flag) in flags.iter().enumerate() {
        let words = format!(" {}{}", flag.in_words(), if place + 1 < flags.len() { "," } else { "" });
        match lines.last_mut().filter(|line| line.chars().count() + words.len() <= WIDTH) {
            Some(line) => *line += &words,
            None => lines.push(format!("{:7}{words}", "")),
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}
