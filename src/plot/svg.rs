//! The few SVG elements that the plots are made of. All text is escaped here.

pub fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub fn path(data: &str, colour: &str, width: f64, attributes: &str) -> String {
    format!(r#"<path fill="none" stroke="{colour}" stroke-width="{width}" {attributes} d="{data}"/>"#)
}

pub fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escape(content))
}
