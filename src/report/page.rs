//! The report as one HTML page, with no script and nothing to fetch.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::table::{Column, KEY_WIDTH, PAPER_WIDTH, Table};
use super::{Report, figures};
use crate::history::steps;
use crate::plot::escape;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>Receiver DCB report</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n<h1>Receiver DCB report</h1>",
);
const SECTIONS: [(&str, &str); 6] = [
    ("attention", "Needs attention"),
    ("now", "Values to use now"),
    ("statistics", "Statistics"),
    ("steps", "Steps"),
    ("monthly", "Monthly scatter"),
    ("stations", "Stations"),
];

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let all = &report.all;
    let [attention, now, statistics, steps, monthly, stations] = SECTIONS;
    writeln!(out, "{HEAD}")?;
    write_introduction(out, report)?;

    let note = match report.attention.is_empty() {
        true => format!("Nothing does, as of {}, the last day of the results.", report.end),
        false => format!("As of {}, the last day of the results.", report.end),
    };
    section(out, attention, &note, |out| write_attention(out, report))?;

    let table = Table::of_statistics(all);
    let note = "The mean since the last step, without wild days. The uncertainty is that of using it for one day more. \
 A series has none if the station's equipment has changed since its last day.";
    let of_series = Table { rows: table.rows[..all.len()].to_vec(), ..table };
    section(out, now, note, |out| {
        write_table(out, &of_series, |place| !(KEY_WIDTH..PAPER_WIDTH).contains(&place))
    })?;

    let note = "A difference is the estimate minus the reference. The monthly scatter is the mean of the monthly standard \
                deviations, with steps taken out.";
    section(out, statistics, note, |out| write_table(out, &table, |place| place < PAPER_WIDTH))?;

    let table = Table::of_steps_in_brief(all);
    let note =
        if table.rows.is_empty() { "None found." } else { "The date is the first day at the new level." };
    section(out, steps, note, |out| write_table(out, &table, |_| true))?;

    let scatters = figures::monthly_scatters(all);
    let note = if scatters.is_empty() { "No series has two days in one month." } else { "" };
    section(out, monthly, note, |out| {
        scatters.iter().try_for_each(|(_, svg)| writeln!(out, "<figure>{svg}</figure>"))
    })?;

    let note = "Dashed lines mark steps, slashes a gap that is cut from the axis, and triangles days that are off the scale. \
                The difference is the estimate minus the reference.";
    section(out, stations, note, |out| {
        let mut indices = 0..;
        for group in figures::groups(all) {
            write!(out, "<figure>")?;
            for index in indices.by_ref().take(group.len()) {
                write!(out, r#"<div id="series-{index}"></div>"#)?;
            }
            writeln!(out, "{}</figure>", figures::of_methods(group))?;
        }
        Ok(())
    })?;
    writeln!(out, "</html>")
}

fn write_introduction(out: &mut dyn Write, Report { all, provenance, .. }: &Report) -> io::Result<()> {
    let dates = || all.iter().flat_map(|one| &one.series.days).map(|day| day.date);
    let stations: BTreeSet<&str> = all.iter().map(|one| one.series.key.label()).collect();
    let (first, last) = (dates().min().unwrap_or_default(), dates().max().unwrap_or_default());
    write!(
        out,
        "<p>Stations: {}. Daily values: {}, from {first} to {last}. ",
        stations.len(),
        dates().count()
    )?;
    writeln!(out, "A DCB is the first signal's delay minus the second's.<br>")?;
    let lists = [
        ("Maps from", &provenance.maps),
        ("Reference values from", &provenance.references),
        ("Estimated by dcbest", &provenance.versions),
    ];
    for (lead, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
        write!(out, "{lead} {}. ", escape(&Vec::from_iter(names.iter().map(String::as_str)).join(", ")))?;
    }
    write!(out, "Report by dcbest {}.</p>\n<nav>", env!("CARGO_PKG_VERSION"))?;
    for (id, title) in SECTIONS {
        write!(out, r##"<a href="#{id}">{title}</a> "##)?;
    }
    writeln!(out, "</nav>")
}

fn write_attention(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    writeln!(out, "<ul>")?;
    for item in &report.attention {
        writeln!(out, "<li><b>{}</b>: {}</li>", link(item.series, &item.subject), escape(&item.text))?;
    }
    writeln!(out, "</ul>")
}

/// Leads to the figure of the series, if there is one.
fn link(series: Option<usize>, text: &str) -> String {
    series.map_or(escape(text), |index| format!(r##"<a href="#series-{index}">{}</a>"##, escape(text)))
}

fn section(
    out: &mut dyn Write,
    (id, title): (&str, &str),
    note: &str,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, r#"<section id="{id}"><h2>{title}</h2><p>{note}</p>"#)?;
    content(out)?;
    writeln!(out, "</section>")
}

fn write_table(out: &mut dyn Write, table: &Table, shows_column: fn(usize) -> bool) -> io::Result<()> {
    if table.rows.is_empty() {
        return Ok(());
    }
    let columns = || table.columns.iter().enumerate().filter(|&(place, _)| shows_column(place));
    let class = |column: &Column| if column.is_number { r#" class="number""# } else { "" };
    write!(out, r#"<div class="scroll"><table><thead><tr>"#)?;
    for (_, column) in columns() {
        write!(out, "<th{}>{}</th>", class(column), column.title)?;
    }
    writeln!(out, "</tr></thead><tbody>")?;
    for (owner, row) in &table.rows {
        write!(out, "{}", if owner.is_some() { "<tr>" } else { r#"<tr class="summary">"# })?;
        for (place, column) in columns() {
            let cell = match column.name {
                "station" => link(*owner, &row[place]),
                "cause" => escape(&steps::in_words(&row[place])),
                _ => escape(&row[place]),
            };
            write!(out, "<td{}>{cell}</td>", class(column))?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}
