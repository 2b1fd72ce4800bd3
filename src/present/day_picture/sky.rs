//! The sky plot of residuals: each sample less the estimate, where the satellite stood.

use crate::compute::estimate::dcb_samples::{DcbSamples, ShownTerm};
use crate::present::chart::central_range;
use crate::present::chart::svg::{CENTRED, ROUND, number, path, text};
use crate::present::chart::{Frame, palette};
use crate::store::results::DcbRecord;

const CENTRE_X: f64 = 700.0;
const RADIUS: f64 = 100.0;
const SCALE_X: f64 = CENTRE_X + RADIUS + 30.0;
const SCALE_STEP: f64 = 24.0;
/// From Brewer's red to blue scheme, with a grey that shows on white in the middle.
const COLOURS: [&str; 7] = ["#2166ac", "#4393c3", "#92c5de", "#d4d4d4", "#f4a582", "#d6604d", "#b2182b"];
/// The class of the residuals around zero.
const MIDDLE_CLASS: f64 = (COLOURS.len() / 2) as f64;
/// From the middle outwards, so that the large residuals lie on top.
const DRAWING_ORDER: [usize; COLOURS.len()] = [3, 2, 4, 1, 5, 0, 6];
const ROUND_CLASS_WIDTHS_NS: [f64; 9] = [0.1, 0.2, 0.4, 0.6, 1.0, 2.0, 4.0, 10.0, 20.0];
const WIDEST_CLASS_NS: f64 = 40.0;

/// The sky as a disc, with the zenith in the middle and north at the top.
struct Disc {
    centre_y: f64,
}

impl Disc {
    /// The x and y of a direction.
    fn place(&self, azimuth_deg: f64, elevation_deg: f64) -> (f64, f64) {
        let distance = RADIUS * (1.0 - elevation_deg / 90.0);
        let (sin, cos) = azimuth_deg.to_radians().sin_cos();
        (CENTRE_X + distance * sin, self.centre_y - distance * cos)
    }

    fn ring(&self, elevation_deg: f64, colour: &str) -> String {
        let centre_y = self.centre_y;
        let radius = RADIUS * (1.0 - elevation_deg / 90.0);
        format!(r#"<circle cx="{CENTRE_X}" cy="{centre_y}" r="{radius:.1}" fill="none" stroke="{colour}"/>"#)
    }

    /// A dot for each term, coloured by its difference from `dcb_ns`.
    fn dots(&self, terms: &[&ShownTerm], dcb_ns: f64, class_width_ns: f64) -> String {
        let mut by_class = vec![String::new(); COLOURS.len()];
        for term in terms {
            let from_middle =
                ((term.dcb_ns - dcb_ns) / class_width_ns).round().clamp(-MIDDLE_CLASS, MIDDLE_CLASS);
            let (x, y) = self.place(term.azimuth_deg, term.elevation_deg);
            by_class[(from_middle + MIDDLE_CLASS) as usize] += &format!("M{x:.1} {y:.1}h0");
        }
        DRAWING_ORDER.iter().map(|&class| path(&by_class[class], COLOURS[class], 2.6, ROUND)).collect()
    }

    fn crosses(&self, terms: &[&ShownTerm]) -> String {
        let mut data = String::new();
        for term in terms {
            let (x, y) = self.place(term.azimuth_deg, term.elevation_deg);
            data += &format!("M{:.1} {:.1}l4 4m0-4l-4 4", x - 2.0, y - 2.0);
        }
        path(&data, palette::INK, 0.9, "")
    }

    /// The points of the compass, and the rings' elevations along `free_azimuth_deg`.
    fn labels(&self, free_azimuth_deg: f64) -> String {
        let mut svg = String::new();
        for (label, azimuth_deg) in [("N", 0.0), ("E", 90.0), ("S", 180.0), ("W", 270.0)] {
            let (x, y) = self.place(azimuth_deg, -9.0);
            svg += &text(x, y + 4.0, CENTRED, label);
        }
        for elevation_deg in [30.0, 60.0] {
            let (x, y) = self.place(free_azimuth_deg, elevation_deg);
            svg += &text(x, y + 3.0, r#"text-anchor="middle" font-size="10""#, &format!("{elevation_deg}°"));
        }
        svg
    }
}

/// Draws the plot to the right of `beside`.
pub fn draw(beside: &Frame, record: &DcbRecord, samples: &DcbSamples) -> String {
    let mut kept = Vec::new();
    let mut rejected = Vec::new();
    for arc in &samples.arcs {
        if arc.is_rejected {
            // Crosses are larger than dots, and need more room.
            rejected.extend(arc.terms.iter().step_by(4));
        } else {
            kept.extend(&arc.terms);
        }
    }
    let dcb_ns = record.estimate.dcb_ns;
    let class_width_ns = class_width_ns(&kept, dcb_ns);
    // The satellites leave a hole towards the pole, where there is room for labels.
    let is_northern = record.identity.position_m.is_none_or(|position_m| position_m.z >= 0.0);
    let pole_azimuth_deg = if is_northern { 0.0 } else { 180.0 };

    let disc = Disc { centre_y: beside.top + RADIUS + 4.0 };
    let mut svg = disc.ring(0.0, palette::BORDER);
    svg += &disc.ring(30.0, palette::PALE_GREY);
    svg += &disc.ring(60.0, palette::PALE_GREY);
    svg += &disc.dots(&kept, dcb_ns, class_width_ns);
    svg += &disc.crosses(&rejected);
    svg += &disc.labels(pole_azimuth_deg);
    svg += &scale(disc.centre_y, class_width_ns);
    if !rejected.is_empty() {
        svg += &text(SCALE_X - 12.0, disc.centre_y + RADIUS + 8.0, "", "× rejected");
    }
    svg
}

/// The smallest round width with which the classes reach all but the largest 5% of the residuals.
fn class_width_ns(terms: &[&ShownTerm], dcb_ns: f64) -> f64 {
    let sizes_ns = terms.iter().map(|term| (term.dcb_ns - dcb_ns).abs());
    let large_ns = central_range(sizes_ns, 0.05).map_or(0.0, |range_ns| *range_ns.end());
    ROUND_CLASS_WIDTHS_NS
        .into_iter()
        .find(|width_ns| width_ns * MIDDLE_CLASS >= large_ns)
        .unwrap_or(WIDEST_CLASS_NS)
}

/// The bar that says which residuals each colour stands for.
fn scale(centre_y: f64, class_width_ns: f64) -> String {
    let top = centre_y - SCALE_STEP * COLOURS.len() as f64 / 2.0;
    let decimals = if class_width_ns < 0.15 { 2 } else { 1 };
    let mut svg = text(SCALE_X + 16.0, top - 22.0, CENTRED, "Residual");
    svg += &text(SCALE_X + 16.0, top - 8.0, CENTRED, "(ns)");
    for (colour, place) in COLOURS.iter().rev().zip(0..) {
        let y = top + SCALE_STEP * f64::from(place);
        svg += &path(&format!("M{SCALE_X} {y}v{SCALE_STEP}"), colour, 10.0, "");
        // The outer classes have no outer bound.
        if place > 0 {
            let bound_ns = class_width_ns * (COLOURS.len() as f64 / 2.0 - f64::from(place));
            svg += &text(SCALE_X + 9.0, y + 4.0, "", &number(bound_ns, decimals));
        }
    }
    svg
}
