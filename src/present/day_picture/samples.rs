//! The panel of DCB samples through the day, with the estimate and any jump.

use std::ops::RangeInclusive;

use super::hours;
use super::sheet::{LEFT, LegendEntry, Sheet};
use crate::compute::estimate::dcb_samples::{DcbSamples, ShownTerm};
use crate::gnss::HOUR_S;
use crate::present::chart::central_range;
use crate::present::chart::svg::{DASHED, ROUND, path, text};
use crate::present::chart::{Frame, palette};
use crate::store::results::DcbRecord;

const RIGHT: f64 = 570.0;
const HEIGHT: f64 = 190.0;
const SMALLEST_MARGIN_NS: f64 = 0.5;

/// Samples that are drawn in one colour.
struct Dots<'a> {
    colour: &'static str,
    label: String,
    terms: Vec<&'a ShownTerm>,
}

impl Dots<'_> {
    fn new(colour: &'static str, label: String) -> Self {
        Self { colour, label, terms: Vec::new() }
    }

    fn draw(&self, frame: &Frame) -> String {
        let mut data = String::new();
        for term in &self.terms {
            // What the estimate has used or refused stays in sight, on the edge if need be.
            if term.is_above_mask || frame.values.contains(&term.dcb_ns) {
                data += &format!("M{:.1} {:.1}h0", hours::x(frame, term.hour), frame.y(term.dcb_ns));
            }
        }
        path(&data, self.colour, 1.8, ROUND)
    }
}

/// Draws the panel, and gives its frame for the sky plot to stand beside.
pub fn draw(sheet: &mut Sheet, record: &DcbRecord, samples: &DcbSamples) -> Frame {
    let kind = if samples.is_raw_code { "raw code" } else { "samples" };
    let mut below_mask = Dots::new(palette::PALE_GREY, format!("below {}°", record.options.mask_deg));
    let mut used = Dots::new(palette::BLUE, format!("{kind}, 3 min means"));
    let mut rejected =
        Dots::new(palette::VERMILION, format!("rejected arcs ({})", record.estimate.rejected_arc_count));
    for arc in &samples.arcs {
        for term in &arc.terms {
            if arc.is_rejected {
                rejected.terms.push(term);
            } else if term.is_above_mask {
                used.terms.push(term);
            } else {
                below_mask.terms.push(term);
            }
        }
    }
    let values = scale_ns(record, &used);
    let layers = [below_mask, used, rejected];
    sheet.write_legend(&legend(record, &layers));

    let frame = Frame { left: LEFT, right: RIGHT, top: sheet.height + 8.0, height: HEIGHT, values };
    sheet.svg += &hours::draw_frame(&frame, "Receiver DCB (ns)");
    for dots in &layers {
        sheet.svg += &dots.draw(&frame);
    }
    sheet.svg += &estimate_line(&frame, record);
    if let Some(reference) = &record.reference {
        sheet.svg += &path(&frame.across(reference.value_ns), palette::ORANGE, 1.8, DASHED);
    }
    if let Some(jump) = record.estimate.jump {
        sheet.svg += &jump_marker(&frame, jump.time.seconds_of_day() / HOUR_S, jump.size_ns);
    }
    sheet.height = frame.bottom() + hours::AXIS_HEIGHT;
    frame
}

fn legend(record: &DcbRecord, layers: &[Dots]) -> Vec<LegendEntry> {
    let mut entries = vec![LegendEntry::line(palette::INK, "estimate ± total σ")];
    if record.reference.is_some() {
        entries.push(LegendEntry::line(palette::ORANGE, "reference"));
    }
    for dots in layers.iter().filter(|dots| !dots.terms.is_empty()) {
        entries.push(LegendEntry::dots(dots.colour, &dots.label));
    }
    entries
}

/// The scale holds nearly all used samples, the estimate and the reference, with a margin.
fn scale_ns(record: &DcbRecord, used: &Dots) -> RangeInclusive<f64> {
    let dcb_ns = record.estimate.dcb_ns;
    let reference_ns = record.reference.as_ref().map_or(dcb_ns, |reference| reference.value_ns);
    let range_ns = central_range(used.terms.iter().map(|term| term.dcb_ns), 0.005).unwrap_or(dcb_ns..=dcb_ns);
    let (low_ns, high_ns) = range_ns.into_inner();
    let margin_ns = (0.25 * (high_ns - low_ns)).max(SMALLEST_MARGIN_NS);
    low_ns.min(dcb_ns).min(reference_ns) - margin_ns..=high_ns.max(dcb_ns).max(reference_ns) + margin_ns
}

/// A line in a band of one total sigma.
fn estimate_line(frame: &Frame, record: &DcbRecord) -> String {
    let (dcb_ns, sigma_ns) = (record.estimate.dcb_ns, record.estimate.total_sigma_ns);
    let band_width = frame.y(dcb_ns - sigma_ns) - frame.y(dcb_ns + sigma_ns);
    let line = frame.across(dcb_ns);
    path(&line, palette::INK, band_width.round(), r#"stroke-opacity="0.2""#)
        + &path(&line, palette::INK, 1.4, "")
}

fn jump_marker(frame: &Frame, hour: f64, size_ns: f64) -> String {
    let x = hours::x(frame, hour);
    // Late in the day there is no room for the label on the right.
    let (label_x, anchor) = if hour > 16.0 { (x - 5.0, "end") } else { (x + 5.0, "start") };
    let style = format!(r#"text-anchor="{anchor}" fill="{}""#, palette::MARKER);
    let label = format!("jump of {size_ns:+.1} ns").replace('-', "−");
    path(&format!("M{x:.1} {}v{HEIGHT}", frame.top), palette::MARKER, 1.4, DASHED)
        + &text(label_x, frame.top + 14.0, &style, &label)
}
