//! Okabe and Ito's colours, which colour-blind readers can tell apart, and the greys.

pub const BLUE: &str = "#0072b2";
pub const GREEN: &str = "#009e73";
pub const ORANGE: &str = "#e69f00";
pub const VERMILION: &str = "#d55e00";
pub const PINK: &str = "#cc79a7";
pub const PALE_BLUE: &str = "#a8cfe6";
pub const INK: &str = "#222";
pub const BORDER: &str = "#666";
pub const PALE_GREY: &str = "#c4c4c4";
pub const GRID: &str = "#e4e4e4";
/// For a step or a jump.
pub const MARKER: &str = "#9c2a8c";
/// For curves that also carry their names. All are dark enough for small text.
pub const OF_MANY_CURVES: [&str; 11] = [
    BLUE, VERMILION, GREEN, MARKER, "#b8860b", "#17a2b8", "#c2185b", "#6b8e23", "#5e4fc2", "#8c564b",
    "#d1609f",
];
