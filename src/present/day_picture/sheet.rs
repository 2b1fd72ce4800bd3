//! The page that a day's panels are drawn on.

use crate::present::chart::svg::{self, text};

const WIDTH: f64 = 900.0;
pub const LEFT: f64 = 66.0;
pub const RIGHT: f64 = WIDTH - 24.0;
const LINE_HEIGHT: f64 = 16.0;
const TITLE_STYLE: &str = r#"font-size="16" font-weight="bold""#;
const HEADING_STYLE: &str = r#"font-size="13" font-weight="bold""#;

/// A drawing that grows downwards.
pub struct Sheet {
    pub svg: String,
    /// How far down it has been drawn on.
    pub height: f64,
    title: String,
    panel_count: u8,
}

pub struct LegendEntry {
    colour: &'static str,
    label: String,
    /// The size of the sample that stands before the label.
    length: f64,
    width: f64,
}

impl LegendEntry {
    pub fn line(colour: &'static str, label: impl Into<String>) -> Self {
        Self { colour, label: label.into(), length: 14.0, width: 2.0 }
    }

    pub fn dots(colour: &'static str, label: impl Into<String>) -> Self {
        Self { colour, label: label.into(), length: 0.0, width: 6.0 }
    }
}

impl Sheet {
    pub fn new(title: String) -> Self {
        Self { svg: text(LEFT, 26.0, TITLE_STYLE, &title), height: 28.0, title, panel_count: 0 }
    }

    pub fn write_paragraph(&mut self, content: &str) {
        for line in svg::wrap(content, RIGHT - LEFT) {
            self.height += LINE_HEIGHT;
            self.svg += &text(LEFT, self.height, "", &line);
        }
    }

    /// Panels are lettered, so that a caption can name them.
    pub fn write_heading(&mut self, heading: &str) {
        self.height += 30.0;
        let letter = char::from(b'a' + self.panel_count);
        self.panel_count += 1;
        self.svg += &text(LEFT, self.height, HEADING_STYLE, &format!("({letter}) {heading}"));
    }

    pub fn write_legend(&mut self, entries: &[LegendEntry]) {
        self.height += LINE_HEIGHT + 2.0;
        let (mut x, y) = (LEFT, self.height);
        for LegendEntry { colour, label, length, width } in entries {
            self.svg += &svg::path(&format!("M{} {}h{length}", x + 3.0, y - 4.0), colour, *width, svg::ROUND);
            self.svg += &text(x + length + 10.0, y, "", label);
            x += length + svg::text_width(label) + 22.0;
        }
    }

    /// The whole SVG document.
    pub fn finish(self) -> String {
        svg::open(WIDTH, self.height + 10.0, &self.title) + &self.svg + "</svg>"
    }
}
