//! The few SVG elements that the plots are made of. All text is escaped here.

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

pub fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(content))
}

/// The start of a document on white paper, up to its content.
pub fn open(width: f64, height: f64, title: &str) -> String {
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" role="img" aria-label="{}" font-family="Helvetica,Arial,sans-serif" font-size="12" fill="#222"><rect width="100%" height="100%" fill="#fff"/>"##,
        escape(title)
    )
}

/// A number as print has it, with a true minus sign.
pub fn number(value: f64, decimals: usize) -> String {
    format!("{value:.decimals$}").replace('-', "−")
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
