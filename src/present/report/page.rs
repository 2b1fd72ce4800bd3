//! The report as one HTML page, with no script and nothing to fetch.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::table::{Column, Part, Table};
use super::{Analysed, Report, figures, monthly_figure, rows};
use crate::present::chart::escape;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>Receiver DCB report</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n<h1>Receiver DCB report</h1>",
);

/// A part of the page, which the links at the top lead to.
struct Section {
    id: &'static str,
    title: &'static str,
}

const ATTENTION: Section = Section { id: "attention", title: "Needs attention" };
const NOW: Section = Section { id: "now", title: "Values to use now" };
const STATISTICS: Section = Section { id: "statistics", title: "Statistics" };
const STEPS: Section = Section { id: "steps", title: "Steps" };
const MONTHLY: Section = Section { id: "monthly", title: "Monthly scatter" };
const STATIONS: Section = Section { id: "stations", title: "Stations" };

impl Section {
    /// `note` is a paragraph that says how to read what follows.
    fn open(&self, out: &mut dyn Write, note: &str) -> io::Result<()> {
        writeln!(out, r#"<section id="{}"><h2>{}</h2><p>{note}</p>"#, self.id, self.title)
    }

    fn close(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "</section>")
    }
}

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    write_introduction(out, report)?;
    write_attention(out, report)?;
    write_values_to_use_now(out, &report.all)?;
    write_statistics(out, &report.all)?;
    write_steps(out, &report.all)?;
    write_monthly_scatter(out, &report.all)?;
    write_stations(out, &report.all)?;
    writeln!(out, "</html>")
}

fn write_introduction(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let all = &report.all;
    let stations: BTreeSet<&str> = all.iter().map(|one| one.series.key.label()).collect();
    let day_count: usize = all.iter().map(|one| one.series.days.len()).sum();
    let first = all.iter().map(|one| one.series.days[0].date).min().unwrap_or_default();
    let last = all.iter().map(|one| one.series.last_day().date).max().unwrap_or_default();
    write!(out, "<p>Stations: {}. Daily values: {day_count}, from {first} to {last}. ", stations.len())?;
    writeln!(out, "A DCB is the first signal's delay minus the second's.<br>")?;
    write_names(out, "Maps from", &report.provenance.maps)?;
    write_names(out, "Reference values from", &report.provenance.references)?;
    write_names(out, "Estimated by dcbest", &report.provenance.versions)?;
    write!(out, "Report by dcbest {}.</p>\n<nav>", env!("CARGO_PKG_VERSION"))?;
    for Section { id, title } in [ATTENTION, NOW, STATISTICS, STEPS, MONTHLY, STATIONS] {
        write!(out, r##"<a href="#{id}">{title}</a> "##)?;
    }
    writeln!(out, "</nav>")
}

fn write_names(out: &mut dyn Write, lead: &str, names: &BTreeSet<String>) -> io::Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    write!(out, "{lead} {}. ", escape(&names.join(", ")))
}

fn write_attention(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let lead = if report.attention.is_empty() { "Nothing does, as of" } else { "As of" };
    ATTENTION.open(out, &format!("{lead} {}, the last day of the results.", report.end))?;
    writeln!(out, "<ul>")?;
    for item in &report.attention {
        writeln!(out, "<li><b>{}</b>: {}</li>", link(item.series, &item.subject), escape(&item.text))?;
    }
    writeln!(out, "</ul>")?;
    ATTENTION.close(out)
}

fn write_values_to_use_now(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let note = "The mean since the last step, without wild days. The uncertainty is that of using it for one day more: \
                the days' scatter, or their total_sigma_ns if that is larger. \
                A series has none if the station's equipment has changed since its last day.";
    NOW.open(out, note)?;
    let mut table = rows::statistics(all);
    table.rows.retain(|row| row.series.is_some());
    write_table(out, &table, &[Part::Key, Part::Now])?;
    NOW.close(out)
}

fn write_statistics(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let note = "A difference is the estimate minus the reference. The monthly scatter is the mean of the monthly standard \
                deviations, with steps taken out.";
    STATISTICS.open(out, note)?;
    write_table(out, &rows::statistics(all), &[Part::Key, Part::Findings])?;
    STATISTICS.close(out)
}

fn write_steps(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let table = rows::steps_in_brief(all);
    if table.rows.is_empty() {
        STEPS.open(out, "None found.")?;
    } else {
        STEPS.open(out, "The date is the first day at the new level.")?;
        write_table(out, &table, &[Part::Key, Part::Findings])?;
    }
    STEPS.close(out)
}

fn write_monthly_scatter(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let figures = monthly_figure::draw_all(all);
    MONTHLY.open(out, if figures.is_empty() { "No series has two days in one month." } else { "" })?;
    for figure in figures {
        writeln!(out, "<figure>{}</figure>", figure.svg)?;
    }
    MONTHLY.close(out)
}

fn write_stations(out: &mut dyn Write, all: &[Analysed]) -> io::Result<()> {
    let note = "Dashed lines mark steps, slashes a gap that is cut from the axis, and triangles days that are off the scale. \
                The difference is the estimate minus the reference. The bars are sigma_ns, which leaves out the error of the \
                map's level. Quote total_sigma_ns.";
    STATIONS.open(out, note)?;
    let mut series_index = 0;
    for group in figures::groups(all) {
        write!(out, "<figure>")?;
        // The targets of `link`.
        for _ in group {
            write!(out, r#"<div id="series-{series_index}"></div>"#)?;
            series_index += 1;
        }
        writeln!(out, "{}</figure>", figures::of_methods(group))?;
    }
    STATIONS.close(out)
}

/// `text` as HTML. It leads to the figure of the series, if it is about one.
fn link(series: Option<usize>, text: &str) -> String {
    match series {
        Some(index) => format!(r##"<a href="#series-{index}">{}</a>"##, escape(text)),
        None => escape(text),
    }
}

/// Writes those columns of the table that belong to one of `parts`.
fn write_table(out: &mut dyn Write, table: &Table, parts: &[Part]) -> io::Result<()> {
    write!(out, r#"<div class="scroll"><table><thead><tr>"#)?;
    for column in table.columns.iter().filter(|column| parts.contains(&column.part)) {
        write!(out, "<th{}>{}</th>", class_attribute(column), column.title)?;
    }
    writeln!(out, "</tr></thead><tbody>")?;
    for row in &table.rows {
        write!(out, "{}", if row.series.is_some() { "<tr>" } else { r#"<tr class="summary">"# })?;
        for (cell, column) in row.cells.iter().zip(table.columns) {
            if !parts.contains(&column.part) {
                continue;
            }
            let text = cell.in_words.as_ref().unwrap_or(&cell.text);
            let html = if column.name == "station" { link(row.series, text) } else { escape(text) };
            write!(out, "<td{}>{html}</td>", class_attribute(column))?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

fn class_attribute(column: &Column) -> &'static str {
    if column.is_number { r#" class="number""# } else { "" }
}
