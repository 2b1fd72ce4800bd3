//! The panel of DCB samples through the day, with the estimate and any jump.

use super::{LEFT, Sheet, central_range, hours};
use crate::estimate::dcb_samples::{DcbSamples, ShownArc, ShownTerm};
use crate::gnss::HOUR_S;
use crate::plot::svg::{DASHED, ROUND, path, text};
use crate::plot::{Frame, palette};
use crate::results::DcbRecord;

const RIGHT: f64 = 570.0;
const HEIGHT: f64 = 190.0;
const SMALLEST_MARGIN_NS: f64 = 0.5;

/// Gives the frame, for the sky plot to stand beside.
pub fn draw(sheet: &mut Sheet, record: &DcbRecord, samples: &DcbSamples) -> Frame {
    let estimate = &record.estimate;
    let terms = |is_wanted: fn(&ShownArc, &ShownTerm) -> bool| -> Vec<&ShownTerm> {
        let mut terms = Vec::new();
        for arc in &samples.arcs {
            terms.extend(arc.terms.iter().filter(|term| is_wanted(arc, term)));
        }
        terms
    };
    let used = terms(|arc, term| !arc.is_rejected && term.is_above_mask);
    let unused = terms(|arc, term| !arc.is_rejected && !term.is_above_mask);
    let rejected = terms(|arc, _| arc.is_rejected);

    let kind = if samples.is_raw_code { "raw code" } else { "samples" };
    let layers = [
        (palette::PALE_GREY, &unused, format!("below {}°", record.options.mask_deg)),
        (palette::BLUE, &used, format!("{kind}, 3 min means")),
        (palette::VERMILION, &rejected, format!("rejected arcs ({})", record.estimate.rejected_arc_count)),
    ];
    let mut legend = vec![(palette::INK, true, "estimate ± total σ".to_owned())];
    let reference_ns = record.reference.as_ref().map(|reference| reference.value_ns);
    legend.extend(reference_ns.map(|_| (palette::ORANGE, true, "reference".to_owned())));
    legend.extend(
        layers
            .iter()
            .filter(|layer| !layer.1.is_empty())
            .map(|(colour, _, label)| (*colour, false, label.clone())),
    );
    sheet.write_legend(&legend);

    let (low_ns, high_ns) = central_range(used.iter().map(|term| term.dcb_ns), 0.005)
        .unwrap_or((estimate.dcb_ns, estimate.dcb_ns));
    let margin_ns = (0.25 * (high_ns - low_ns)).max(SMALLEST_MARGIN_NS);
    let lines_ns = [estimate.dcb_ns, reference_ns.unwrap_or(estimate.dcb_ns)];
    let values = lines_ns.into_iter().fold(low_ns, f64::min) - margin_ns
        ..=lines_ns.into_iter().fold(high_ns, f64::max) + margin_ns;
    let frame = Frame { left: LEFT, right: RIGHT, top: sheet.height + 8.0, height: HEIGHT, values };
    sheet.svg += &hours::draw_frame(&frame, "Receiver DCB (ns)");
    for (colour, terms, _) in layers {
        // What the estimate has or has refused stays in sight, on the edge if need be.
        let is_shown = |term: &&&ShownTerm| term.is_above_mask || frame.values.contains(&term.dcb_ns);
        let dot =
            |term: &&ShownTerm| format!("M{:.1} {:.1}h0", hours::x(&frame, term.hour), frame.y(term.dcb_ns));
        sheet.svg += &path(&terms.iter().filter(is_shown).map(dot).collect::<String>(), colour, 1.8, ROUND);
    }
    let band = frame.y(estimate.dcb_ns - estimate.total_sigma_ns)
        - frame.y(estimate.dcb_ns + estimate.total_sigma_ns);
    sheet.svg += &path(&frame.across(estimate.dcb_ns), palette::INK, band.round(), r#"stroke-opacity="0.2""#);
    sheet.svg += &path(&frame.across(estimate.dcb_ns), palette::INK, 1.4, "");
    sheet.svg.extend(reference_ns.map(|ns| path(&frame.across(ns), palette::ORANGE, 1.8, DASHED)));
    if let Some(jump) = estimate.jump {
        let hour = jump.time.seconds_of_day() / HOUR_S;
        let x = hours::x(&frame, hour);
        sheet.svg += &path(&format!("M{x:.1} {}v{HEIGHT}", frame.top), palette::MARKER, 1.4, DASHED);
        let (offset, anchor) = if hour > 16.0 { (-5.0, "end") } else { (5.0, "start") };
        let style = format!(r#"text-anchor="{anchor}" fill="{}""#, palette::MARKER);
        let label = format!("jump of {:+.1} ns", jump.size_ns).replace('-', "−");
        sheet.svg += &text(x + offset, frame.top + 14.0, &style, &label);
    }
    sheet.height = frame.bottom() + hours::AXIS_HEIGHT;
    frame
}
