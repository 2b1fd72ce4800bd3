//! Standard error: messages, and a progress bar when it is a terminal.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use indicatif::{ProgressBar, ProgressStyle};

use super::Status;

/// A message that cannot be delivered is no reason to stop.
pub fn say(message: impl Display) {
    say_lines([message.to_string().as_str()]);
}

/// File names and headers may hold control characters, which a terminal would obey.
pub fn say_lines<'a>(lines: impl IntoIterator<Item = &'a str>) {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let lines: Vec<String> = lines.into_iter().map(|line| line.chars().map(escape).collect()).collect();
    let _ = writeln!(std::io::stderr(), "dcbest: {}", lines.join("\n"));
}

/// Lines of our own making, which need neither the program's name nor escaping.
pub fn show(lines: &[String]) {
    if !lines.is_empty() {
        let _ = writeln!(std::io::stderr(), "\n{}", lines.join("\n"));
    }
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// Says each once, since all rows of a station-day may have the same.
pub fn warn_all(mut messages: Vec<String>) {
    messages.dedup();
    for message in messages {
        warn(message);
    }
}

pub fn fail(status: Status, message: impl Display) -> Status {
    say(format_args!("error: {message}"));
    status
}

pub fn is_watched() -> bool {
    std::io::stderr().is_terminal()
}

/// Hidden unless someone is watching a run of several steps.
pub fn progress_bar(step_count: usize, steps: &str) -> ProgressBar {
    match ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {steps}, {{eta}} left")) {
        Ok(style) if is_watched() && step_count > 1 => ProgressBar::new(step_count as u64).with_style(style),
        _ => ProgressBar::hidden(),
    }
}
