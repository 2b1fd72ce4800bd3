//! The sky plot of residuals: each sample less the estimate, where the satellite stood.

use super::central_range;
use crate::estimate::dcb_samples::{DcbSamples, ShownTerm};
use crate::plot::svg::{CENTRED, ROUND, number, path, text};
use crate::plot::{Frame, palette};
use crate::results::DcbRecord;

const CENTRE_X: f64 = 700.0;
const RADIUS: f64 = 100.0;
const SCALE_X: f64 = CENTRE_X + RADIUS + 30.0;
const SCALE_STEP: f64 = 24.0;
/// From Brewer's red to blue scheme, with a grey that shows on white in the middle.
const COLOURS: [&str; 7] = ["#2166ac", "#4393c3", "#92c5de", "#d4d4d4", "#f4a582", "#d6604d", "#b2182b"];
const ROUND_CLASS_WIDTHS_NS: [f64; 9] = [0.1, 0.2, 0.4, 0.6, 1.0, 2.0, 4.0, 10.0, 20.0];

/// Draws it to the right of `beside`.
pub fn draw(beside: &Frame, record: &DcbRecord, samples: &DcbSamples) -> String {
    let centre_y = beside.top + RADIUS + 4.0;
    let place = |azimuth_deg: f64, elevation_deg: f64| {
        let (distance, (sin, cos)) =
            (RADIUS * (1.0 - elevation_deg / 90.0), azimuth_deg.to_radians().sin_cos());
        (CENTRE_X + distance * sin, centre_y - distance * cos)
    };
    let residual_ns = |term: &ShownTerm| term.dcb_ns - record.estimate.dcb_ns;
    let kept = || samples.arcs.iter().filter(|arc| !arc.is_rejected).flat_map(|arc| &arc.terms);
    let (_, large_ns) = central_range(kept().map(|term| residual_ns(term).abs()), 0.05).unwrap_or_default();
    let middle = (COLOURS.len() / 2) as f64;
    let class_width_ns =
        ROUND_CLASS_WIDTHS_NS.into_iter().find(|width_ns| width_ns * middle >= large_ns).unwrap_or(40.0);

    let mut svg = String::new();
    for (elevation_deg, colour) in
        [(0.0, palette::BORDER), (30.0, palette::PALE_GREY), (60.0, palette::PALE_GREY)]
    {
        let radius = centre_y - place(0.0, elevation_deg).1;
        svg += &format!(
            r#"<circle cx="{CENTRE_X}" cy="{centre_y}" r="{radius:.1}" fill="none" stroke="{colour}"/>"#
        );
    }
    let mut dots = vec![String::new(); COLOURS.len()];
    for term in kept() {
        let class = ((residual_ns(term) / class_width_ns).round().clamp(-middle, middle) + middle) as usize;
        let (x, y) = place(term.azimuth_deg, term.elevation_deg);
        dots[class] += &format!("M{x:.1} {y:.1}h0");
    }
    // The large residuals go on top.
    for class in [3, 2, 4, 1, 5, 0, 6] {
        svg += &path(&dots[class], COLOURS[class], 2.6, ROUND);
    }
    let mut crosses = String::new();
    for arc in samples.arcs.iter().filter(|arc| arc.is_rejected) {
        for term in arc.terms.iter().step_by(4) {
            let (x, y) = place(term.azimuth_deg, term.elevation_deg);
            crosses += &format!("M{:.1} {:.1}l4 4m0-4l-4 4", x - 2.0, y - 2.0);
        }
    }
    svg += &path(&crosses, palette::INK, 0.9, "");
    for (label, azimuth_deg) in [("N", 0.0), ("E", 90.0), ("S", 180.0), ("W", 270.0)] {
        let (x, y) = place(azimuth_deg, -9.0);
        svg += &text(x, y + 4.0, CENTRED, label);
    }
    // The satellites leave a hole towards the pole.
    let is_northern = record.identity.position_m.is_none_or(|position_m| position_m.z >= 0.0);
    for elevation_deg in [30.0, 60.0] {
        let (x, y) = place(if is_northern { 0.0 } else { 180.0 }, elevation_deg);
        svg += &text(x, y + 3.0, r#"text-anchor="middle" font-size="10""#, &format!("{elevation_deg}°"));
    }
    svg + &scale(centre_y, class_width_ns, !crosses.is_empty())
}

fn scale(centre_y: f64, class_width_ns: f64, has_rejected_arcs: bool) -> String {
    let top = centre_y - SCALE_STEP * COLOURS.len() as f64 / 2.0;
    let mut svg = text(SCALE_X + 16.0, top - 22.0, CENTRED, "Residual")
        + &text(SCALE_X + 16.0, top - 8.0, CENTRED, "(ns)");
    for (colour, place) in COLOURS.iter().rev().zip(0..) {
        let y = top + SCALE_STEP * f64::from(place);
        svg += &path(&format!("M{SCALE_X} {y}v{SCALE_STEP}"), colour, 10.0, "");
        if place > 0 {
            let bound_ns = class_width_ns * (COLOURS.len() as f64 / 2.0 - f64::from(place));
            svg += &text(
                SCALE_X + 9.0,
                y + 4.0,
                "",
                &number(bound_ns, if class_width_ns < 0.15 { 2 } else { 1 }),
            );
        }
    }
    if has_rejected_arcs {
        svg += &text(SCALE_X - 12.0, centre_y + RADIUS + 8.0, "", "× rejected");
    }
    svg
}
