//! The few SVG elements that the plots are made of. All text is escaped here.

/// Of text that states none.
pub const USUAL_SIZE: f64 = 12.0;
pub const CENTRED: &str = r#"text-anchor="middle""#;
pub const RIGHT_ALIGNED: &str = r#"text-anchor="end""#;
pub const ROUND: &str = r#"stroke-linecap="round" stroke-linejoin="round""#;
pub const DASHED: &str = r#"stroke-dasharray="5 3""#;

pub fn escape(text: &str) -> String {
    let text = text
        .replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
        .replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub fn path(data: &str, colour: &str, width: f64, attributes: &str) -> String {
    format!(r#"<path fill="none" stroke="{colour}" stroke-width="{width}" {attributes} d="{data}"/>"#)
}

pub fn area(data: &str, colour: &str) -> String {
    format!(r#"<path fill="{colour}" d="{data}"/>"#)
}

/// Path data through `pixels`. A lone one is a dot, if the line's ends are round.
pub fn polyline(pixels: &[[f64; 2]]) -> String {
    let corners = Vec::from_iter(pixels.iter().map(|[x, y]| format!("{x:.1} {y:.1}")));
    format!("M{}{}", corners.join(" "), if pixels.len() == 1 { "h0" } else { "" })
}

pub fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(content))
}

/// The start of a document on white paper, up to its content.
pub fn open(width: f64, height: f64, title: &str) -> String {
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" role="img" aria-label="{}" font-family="Helvetica,Arial,sans-serif" font-size="{USUAL_SIZE}" fill="#222"><rect width="100%" height="100%" fill="#fff"/>"##,
        escape(title)
    )
}

/// A number as print has it, with a true minus sign.
pub fn number(value: f64, decimals: usize) -> String {
    format!("{value:.decimals$}").replace('-', "−")
}

pub fn place_in_words(latitude_deg: f64, longitude_deg: f64) -> String {
    let north_or_south = if latitude_deg < 0.0 { 'S' } else { 'N' };
    let east_or_west = if longitude_deg < 0.0 { 'W' } else { 'E' };
    format!("{:.2}°{north_or_south} {:.2}°{east_or_west}", latitude_deg.abs(), longitude_deg.abs())
}

/// A rough width of text of the usual size.
pub fn text_width(content: &str) -> f64 {
    content.chars().map(|c| if c.is_uppercase() { 8.5 } else { 5.9 }).sum()
}

/// Breaks `content` at blanks into lines of about `width`. A word that is longer than that is cut.
pub fn wrap(content: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in content.split_whitespace() {
        match lines.last_mut().filter(|line| text_width(line) + text_width(word) < width) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.chars().take((width / text_width(" ")) as usize).collect()),
        }
    }
    lines
}
