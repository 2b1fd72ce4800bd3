//! What the tables of statistics and of steps hold.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::Analysed;
use super::statistics::Statistics;
use super::table::{Cell, Column, Part, Table, TableRow};
use crate::gnss::Flag;
use crate::gnss::statistics::{mean, median};
use crate::history::PairAndMethod;
use crate::history::level::Level;
use crate::history::steps::Step;
use crate::store::results::format_ns;

const fn text(part: Part, name: &'static str, title: &'static str) -> Column {
    Column { name, title, part, is_number: false }
}

const fn number(part: Part, name: &'static str, title: &'static str) -> Column {
    Column { name, title, part, is_number: true }
}

const STATISTICS_COLUMNS: [Column; 20] = [
    text(Part::Key, "station", "Station"),
    text(Part::Key, "system", "System"),
    text(Part::Key, "obs1", "Signal 1"),
    text(Part::Key, "obs2", "Signal 2"),
    text(Part::Key, "method", "Method"),
    number(Part::Findings, "days", "Days"),
    number(Part::Findings, "mean_ns", "Mean DCB (ns)"),
    number(Part::Findings, "rmse_ns", "RMS difference (ns)"),
    number(Part::Findings, "max_ns", "Highest difference (ns)"),
    number(Part::Findings, "min_ns", "Lowest difference (ns)"),
    number(Part::Findings, "monthly_std_ns", "Monthly scatter (ns)"),
    number(Part::Findings, "reference_days", "Days with reference"),
    number(Part::Findings, "flagged_days", "Flagged days"),
    number(Part::Now, "now_ns", "DCB to use now (ns)"),
    number(Part::Now, "now_sigma_ns", "Uncertainty (ns)"),
    text(Part::Now, "now_since", "Level since"),
    number(Part::Now, "now_days", "Days averaged"),
    text(Part::Now, "now_last", "Last day"),
    text(Part::Now, "now_datum", "Datum"),
    text(Part::Now, "now_flags", "Flags"),
];

const STEP_COLUMNS: [Column; 10] = [
    text(Part::Key, "station", "Station"),
    text(Part::Key, "system", "System"),
    text(Part::Key, "obs1", "Signal 1"),
    text(Part::Key, "obs2", "Signal 2"),
    text(Part::Findings, "date", "Date"),
    number(Part::Findings, "step_ns", "Step (ns)"),
    text(Part::Findings, "cause", "Cause"),
    text(Part::Key, "method", "Method"),
    text(Part::Findings, "previous_date", "Last day before"),
    text(Part::Findings, "change", "Change in the header"),
];

/// One row for each series, and then a row of means for each pair and method.
pub fn statistics(all: &[Analysed]) -> Table {
    let mut rows = Vec::new();
    for (index, one) in all.iter().enumerate() {
        let mut cells = key_cells(one.series.key.label(), one.series.key.pair_and_method());
        cells.extend(findings_cells(&one.statistics));
        if let Some(now) = &one.now {
            cells.extend(now_cells(one, now));
        }
        rows.push(TableRow { series: Some(index), cells });
    }
    let groups = Analysed::by_pair_and_method(all);
    for (&pair_and_method, members) in &groups {
        // The only row of means needs no name, and scripts know it without one.
        let name = if groups.len() > 1 { pair_and_method } else { PairAndMethod::default() };
        let mut cells = key_cells("MEAN", name);
        cells.extend(mean_cells(members));
        rows.push(TableRow { series: None, cells });
    }
    for row in &mut rows {
        row.cells.resize_with(STATISTICS_COLUMNS.len(), || "".into());
    }
    Table { columns: &STATISTICS_COLUMNS, rows }
}

fn key_cells(station: &str, of: PairAndMethod) -> Vec<Cell> {
    vec![station.into(), of.system.into(), of.obs1.into(), of.obs2.into(), of.method.into()]
}

fn findings_cells(statistics: &Statistics) -> Vec<Cell> {
    vec![
        statistics.day_count.to_string().into(),
        ns_cell(statistics.mean_ns),
        ns_cell(statistics.rms_difference_ns),
        ns_cell(statistics.highest_difference_ns),
        ns_cell(statistics.lowest_difference_ns),
        ns_cell(statistics.monthly_std_ns),
        statistics.reference_day_count.to_string().into(),
        statistics.flagged_day_count.to_string().into(),
    ]
}

/// The means of [`findings_cells`] over several series.
fn mean_cells(members: &[&Analysed]) -> Vec<Cell> {
    let all: Vec<&Statistics> = members.iter().map(|one| &one.statistics).collect();
    vec![
        mean_count_cell(all.iter().map(|one| one.day_count)),
        ns_cell(mean(all.iter().filter_map(|one| one.mean_ns))),
        ns_cell(mean(all.iter().filter_map(|one| one.rms_difference_ns))),
        ns_cell(mean(all.iter().filter_map(|one| one.highest_difference_ns))),
        ns_cell(mean(all.iter().filter_map(|one| one.lowest_difference_ns))),
        ns_cell(mean(all.iter().filter_map(|one| one.monthly_std_ns))),
        mean_count_cell(all.iter().map(|one| one.reference_day_count)),
        mean_count_cell(all.iter().map(|one| one.flagged_day_count)),
    ]
}

fn now_cells(one: &Analysed, now: &Level) -> Vec<Cell> {
    let mut flags = now.flags;
    let mut cells = vec![
        ns_cell(Some(now.dcb_ns)),
        ns_cell(now.total_sigma_ns),
        now.since.to_string().into(),
        now.day_count.to_string().into(),
    ];
    if one.is_outdated {
        // The value is of equipment that has gone, so nobody is to use it.
        cells.fill_with(|| "".into());
        flags.insert(Flag::HeaderChanged);
    }
    if one.has_stray_last_day() {
        flags.insert(Flag::DcbDisagrees);
    }
    cells.push(now.last.to_string().into());
    cells.push(now.datum.as_str().into());
    cells.push(flags.to_string().into());
    cells
}

fn ns_cell(value_ns: Option<f64>) -> Cell {
    value_ns.map(format_ns).unwrap_or_default().into()
}

fn mean_count_cell(counts: impl Iterator<Item = usize>) -> Cell {
    format!("{:.1}", mean(counts.map(|count| count as f64)).unwrap_or(0.0)).into()
}

/// One row for each step of each series.
pub fn steps(all: &[Analysed]) -> Table {
    let mut rows = Vec::new();
    for (index, one) in all.iter().enumerate() {
        rows.extend(one.steps.iter().map(|step| step_row(index, one, step)));
    }
    Table { columns: &STEP_COLUMNS, rows }
}

/// The steps for people to read. A change of datum comes first, as one row with its median size, and not once for each station.
pub fn steps_in_brief(all: &[Analysed]) -> Table {
    let has_several_stations = all.iter().any(|one| one.series.key.label() != all[0].series.key.label());
    let mut datum_steps: BTreeMap<(NaiveDate, PairAndMethod), Vec<&Step>> = BTreeMap::new();
    let mut other_rows = Vec::new();
    for (index, one) in all.iter().enumerate() {
        for step in &one.steps {
            if has_several_stations && let Some(date) = step.cause.date_of_new_datum() {
                datum_steps.entry((date, one.series.key.pair_and_method())).or_default().push(step);
            } else {
                other_rows.push(step_row(index, one, step));
            }
        }
    }
    let mut rows = Vec::new();
    for ((date, pair_and_method), steps) in datum_steps {
        let usual = Step {
            date,
            last_before: date.pred_opt().unwrap_or(date),
            size_ns: median(steps.iter().map(|step| step.size_ns)).unwrap_or(0.0),
            ..steps[0].clone()
        };
        let stations = format!("{} stations", steps.len());
        rows.push(TableRow { series: None, cells: step_cells(&stations, pair_and_method, &usual) });
    }
    rows.append(&mut other_rows);
    Table { columns: &STEP_COLUMNS, rows }
}

fn step_row(index: usize, one: &Analysed, step: &Step) -> TableRow {
    let key = &one.series.key;
    TableRow { series: Some(index), cells: step_cells(key.label(), key.pair_and_method(), step) }
}

fn step_cells(station: &str, of: PairAndMethod, step: &Step) -> Vec<Cell> {
    vec![
        station.into(),
        of.system.into(),
        of.obs1.into(),
        of.obs2.into(),
        step.date.to_string().into(),
        ns_cell(Some(step.size_ns)),
        Cell { text: step.cause.to_string(), in_words: Some(step.cause.in_words()) },
        of.method.into(),
        step.last_before.to_string().into(),
        step.change.as_str().into(),
    ]
}
