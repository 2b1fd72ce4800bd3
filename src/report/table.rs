//! The tables of statistics and of steps, as cells, as CSV and as aligned text.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Analysed;
use crate::gnss::Flag;
use crate::gnss::statistics::{mean, median};
use crate::history::level::Level;
use crate::history::steps::Step;
use crate::results::{format_ns, spreadsheet_safe};

pub struct Column {
    pub name: &'static str,
    pub title: &'static str,
    pub is_number: bool,
}

const fn text(name: &'static str, title: &'static str) -> Column {
    Column { name, title, is_number: false }
}

const fn number(name: &'static str, title: &'static str) -> Column {
    Column { name, title, is_number: true }
}

#[rustfmt::skip]
const STATISTICS_COLUMNS: [Column; 20] = [
    text("station", "Station"), text("system", "System"), text("obs1", "Signal 1"), text("obs2", "Signal 2"),
    text("method", "Method"), number("days", "Days"), number("mean_ns", "Mean DCB (ns)"),
    number("rmse_ns", "RMS difference (ns)"), number("max_ns", "Highest difference (ns)"),
    number("min_ns", "Lowest difference (ns)"), number("monthly_std_ns", "Monthly scatter (ns)"),
    number("reference_days", "Days with reference"), number("flagged_days", "Flagged days"),
    number("now_ns", "DCB to use now (ns)"), number("now_sigma_ns", "Uncertainty (ns)"),
    text("now_since", "Level since"), number("now_days", "Days averaged"),
    text("now_last", "Last day"), text("now_datum", "Datum"), text("now_flags", "Flags"),
];
/// The first are those that name the series.
pub const KEY_WIDTH: usize = 5;
/// The rest are of the value to use now.
pub const PAPER_WIDTH: usize = 13;

#[rustfmt::skip]
const STEP_COLUMNS: [Column; 10] = [
    text("station", "Station"), text("system", "System"), text("obs1", "Signal 1"), text("obs2", "Signal 2"),
    text("date", "Date"), number("step_ns", "Step (ns)"), text("cause", "Cause"), text("method", "Method"),
    text("previous_date", "Last day before"), text("change", "Change in the header"),
];

pub struct Table {
    pub columns: &'static [Column],
    /// Each with the index of the series that it is about, if it is about one.
    pub rows: Vec<(Option<usize>, Vec<String>)>,
}

impl Table {
    /// One row for each series, then a row of means for each pair and method.
    pub fn of_statistics(all: &[Analysed]) -> Self {
        let mut rows: Vec<_> = (0..).map(Some).zip(all.iter().map(series_cells)).collect();
        let groups = Analysed::by_pair_and_method(all);
        for (&[system, obs1, obs2, method], members) in &groups {
            // The only row of means needs no name, and scripts know it without one.
            let key = if groups.len() > 1 {
                ["MEAN", system, obs1, obs2, method]
            } else {
                ["MEAN", "", "", "", ""]
            };
            rows.push((None, mean_cells(key, members)));
        }
        Self { columns: &STATISTICS_COLUMNS, rows }
    }

    pub fn of_steps(all: &[Analysed]) -> Self {
        let rows = all.iter().enumerate().flat_map(|(index, one)| {
            one.steps.iter().map(move |step| (Some(index), step_cells(one.series.key.fields(), step)))
        });
        Self { columns: &STEP_COLUMNS, rows: rows.collect() }
    }

    /// For reading: a change of datum comes first, as one row with its median size, instead of once for each station.
    pub fn of_steps_in_brief(all: &[Analysed]) -> Self {
        let mut datums: BTreeMap<_, Vec<&Step>> = BTreeMap::new();
        let mut others = Vec::new();
        let has_several_stations = all.iter().any(|one| one.series.key.label() != all[0].series.key.label());
        for (index, one) in all.iter().enumerate() {
            let key @ [_, system, obs1, obs2, method] = one.series.key.fields();
            for step in &one.steps {
                match step.datum_date.filter(|_| has_several_stations) {
                    Some(date) => datums.entry((date, [system, obs1, obs2, method])).or_default().push(step),
                    None => others.push((Some(index), step_cells(key, step))),
                }
            }
        }
        let folded = datums.into_iter().map(|((date, [system, obs1, obs2, method]), steps)| {
            let size_ns = median(steps.iter().map(|step| step.size_ns)).unwrap_or(0.0);
            let last_before = date.pred_opt().unwrap_or(date);
            let step = Step { date, last_before, size_ns, ..steps[0].clone() };
            (None, step_cells([&format!("{} stations", steps.len()), system, obs1, obs2, method], &step))
        });
        Self { columns: &STEP_COLUMNS, rows: folded.chain(others).collect() }
    }

    /// `station` stays four characters here, and a further column tells namesakes apart.
    pub fn write_csv(&self, all: &[Analysed], out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let id_place = self.columns.len().min(PAPER_WIDTH);
        let mut names: Vec<&str> = self.columns.iter().map(|column| column.name).collect();
        names.insert(id_place, "station_id");
        writer.write_record(names)?;
        for (owner, row) in &self.rows {
            let key = owner.map(|owner| &all[owner].series.key);
            let safe = |(cell, column): (&String, &Column)| {
                if column.is_number { cell.clone() } else { spreadsheet_safe(cell) }
            };
            let station = key.map_or(&row[0], |key| &key.station);
            let mut cells: Vec<String> =
                [station].into_iter().chain(&row[1..]).zip(self.columns).map(safe).collect();
            cells.insert(id_place, spreadsheet_safe(key.map_or("", |key| &key.station_id)));
            writer.write_record(cells)?;
        }
        writer.flush()
    }

    pub fn aligned(&self) -> String {
        let header: Vec<String> = self.columns.iter().map(|column| column.name.into()).collect();
        let rows = || std::iter::once(&header).chain(self.rows.iter().map(|(_, row)| row));
        let widths: Vec<usize> = (0..header.len())
            .map(|i| rows().map(|row| row[i].chars().count()).max().unwrap_or(0).min(80))
            .collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).zip(self.columns).map(|((cell, &width), column)| {
                // A control character from the file must not reach the terminal.
                let cell = cell.replace(char::is_control, " ");
                if column.is_number { format!("{cell:>width$}") } else { format!("{cell:width$}") }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        rows().map(line).collect()
    }
}

fn cell(value_ns: Option<f64>) -> String {
    value_ns.map(format_ns).unwrap_or_default()
}

/// Days, days with a reference, and flagged days.
fn counts(Analysed { series, statistics, .. }: &Analysed) -> [usize; 3] {
    [series.days.len(), statistics.reference_days, series.days.iter().filter(|day| day.is_flagged()).count()]
}

fn statistics_cells(
    key: [&str; KEY_WIDTH],
    counts: [String; 3],
    figures_ns: [Option<f64>; 5],
    now_cells: [String; 7],
) -> Vec<String> {
    let [days, reference_days, flagged_days] = counts;
    [&key.map(String::from)[..], &[days], &figures_ns.map(cell), &[reference_days, flagged_days], &now_cells]
        .concat()
}

fn now_cells(one: &Analysed, now: &Level) -> [String; 7] {
    let is_outdated = one.is_outdated;
    let [ns, sigma, since, days] = match is_outdated {
        true => Default::default(),
        false => [
            format_ns(now.dcb_ns),
            cell(now.total_sigma_ns),
            now.since.to_string(),
            now.day_count.to_string(),
        ],
    };
    let flags = now
        .flags
        .with_if(Flag::HeaderChanged, is_outdated)
        .with_if(Flag::DcbDisagrees, one.stray_last_day().is_some());
    [ns, sigma, since, days, now.last.to_string(), now.datum.clone(), flags.to_string()]
}

fn series_cells(one: &Analysed) -> Vec<String> {
    statistics_cells(
        one.series.key.fields(),
        counts(one).map(|count| count.to_string()),
        one.statistics.figures_ns,
        one.now.as_ref().map_or_else(Default::default, |now| now_cells(one, now)),
    )
}

fn mean_cells(key: [&str; KEY_WIDTH], members: &[&Analysed]) -> Vec<String> {
    let mean_count = |place: usize| {
        format!("{:.1}", mean(members.iter().map(|one| counts(one)[place] as f64)).unwrap_or(0.0))
    };
    let mean_figure = |place: usize| mean(members.iter().filter_map(|one| one.statistics.figures_ns[place]));
    statistics_cells(
        key,
        std::array::from_fn(mean_count),
        std::array::from_fn(mean_figure),
        Default::default(),
    )
}

fn step_cells([station, system, obs1, obs2, method]: [&str; 5], step: &Step) -> Vec<String> {
    let (date, size, previous) =
        (step.date.to_string(), format_ns(step.size_ns), step.last_before.to_string());
    [station, system, obs1, obs2, &date, &size, &step.cause, method, &previous, &step.change]
        .map(String::from)
        .into()
}
