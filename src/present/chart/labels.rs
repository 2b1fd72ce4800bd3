//! Puts labels beside curves, so that none covers another, and each hides as little as it can.

use super::svg::{self, CENTRED};

pub const LABEL_SIZE: f64 = 10.0;
const HEIGHT: f64 = LABEL_SIZE + 1.0;
/// Between a label and its curve.
const CLEARANCE: f64 = 2.0;
/// The curves are noted on a grid of this many pixels.
const CELL: f64 = 4.0;
/// A label moves one row further from its curve to spare this many cells of others.
const CELLS_PER_ROW: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Area {
    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    fn holds(&self, other: &Self) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }
}

pub struct Labels {
    area: Area,
    taken: Vec<Area>,
    /// Row by row, whether a curve runs through each cell.
    is_inked: Vec<bool>,
    columns: usize,
}

impl Labels {
    /// `curves` are the pixels of all that is drawn in `area`.
    pub fn new(area: Area, curves: impl Iterator<Item = [f64; 2]>) -> Self {
        let [columns, rows] =
            [area.right - area.left, area.bottom - area.top].map(|size| (size / CELL) as usize + 1);
        let mut labels = Self { area, taken: Vec::new(), is_inked: vec![false; columns * rows], columns };
        for [x, y] in curves {
            let [column, row] = labels.cell(x, y);
            labels.is_inked[row * columns + column] = true;
        }
        labels
    }

    /// Draws `content` above or below one of `anchors`, with a line to it if it has to stand off. The earlier anchors are
    /// preferred. It is empty only if all places above and below them are taken.
    pub fn place(&mut self, anchors: &[[f64; 2]], content: &str, colour: &str) -> String {
        let half_width = svg::text_width(content) * LABEL_SIZE / svg::USUAL_SIZE / 2.0 + CLEARANCE;
        let row_count = ((self.area.bottom - self.area.top) / HEIGHT) as u32;
        let mut best: Option<(f64, Area, [f64; 2], u32)> = None;
        for row in 0..row_count {
            let distance_cost = f64::from(row) * CELLS_PER_ROW;
            if best.is_some_and(|(cost, ..)| cost <= distance_cost) {
                break;
            }
            let distance = CLEARANCE + f64::from(row) * HEIGHT;
            for &[x, y] in anchors {
                let middle = x.clamp(self.area.left + half_width, self.area.right - half_width);
                for top in [y - distance - HEIGHT, y + distance] {
                    let place = Area {
                        left: middle - half_width,
                        top,
                        right: middle + half_width,
                        bottom: top + HEIGHT,
                    };
                    if self.area.holds(&place) && !self.taken.iter().any(|other| other.overlaps(&place)) {
                        let cost = distance_cost + self.inked_cells(&place);
                        if best.is_none_or(|(least, ..)| cost < least) {
                            best = Some((cost, place, [x, y], row));
                        }
                    }
                }
            }
        }
        let Some((_, place, [x, y], row)) = best else { return String::new() };
        self.taken.push(place);
        let middle = f64::midpoint(place.left, place.right);
        let leader = format!("M{x:.1} {y:.1}L{middle:.1} {:.1}", y.clamp(place.top, place.bottom));
        let style = format!(
            r##"{CENTRED} font-size="{LABEL_SIZE}" font-weight="bold" fill="{colour}" stroke="#fff" stroke-width="2.5" paint-order="stroke""##
        );
        let leader = if row > 0 {
            svg::path(&leader, colour, 0.6, r#"stroke-dasharray="1 1.5""#)
        } else {
            String::new()
        };
        leader + &svg::text(middle, place.bottom - 2.0, &style, content)
    }

    /// A point outside the area counts as on its edge.
    fn cell(&self, x: f64, y: f64) -> [usize; 2] {
        let Area { left, top, right, bottom } = self.area;
        [x.clamp(left, right) - left, y.clamp(top, bottom) - top].map(|offset| (offset / CELL) as usize)
    }

    fn inked_cells(&self, place: &Area) -> f64 {
        let ([first_column, first_row], [last_column, last_row]) =
            (self.cell(place.left, place.top), self.cell(place.right, place.bottom));
        let cells = (first_row..=last_row)
            .flat_map(|row| &self.is_inked[row * self.columns..][first_column..=last_column]);
        cells.filter(|&&is_inked| is_inked).count() as f64
    }
}
