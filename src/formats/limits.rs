//! Bounds on input, set above a real 1 s multi-GNSS day. `docs/input.md` lists them.

pub const LINE_BYTES: usize = 8_192;
pub const CONSECUTIVE_BLANK_LINES: u32 = 10_000;
pub const HEADER_LINES: u64 = 50_000;

/// Layers of compression around one file; a zip or tar counts as one.
pub const COMPRESSION_LAYERS: usize = 3;
/// Of a zip or tar.
pub const MEMBERS: usize = 10_000;
/// What xz or zstd may keep of the text. Their highest usual levels take 64 and 128 MiB.
pub const DICTIONARY_BYTES: u32 = 128 << 20;
pub const DECOMPRESSED_BYTES: u64 = 8 << 30;
/// Real files shrink 3 to 20 times. Far more than that is a bomb, refused long before the size limit.
pub const COMPRESSION_RATIO: u64 = 100;
/// Small files may compress as well as they like.
pub const RATIO_EXEMPT_BYTES: u64 = 32 << 20;

pub const OBSERVATION_TYPES: usize = 128;
/// Values kept for one station-day, at 8 bytes each.
pub const VALUES_PER_DAY: usize = 80_000_000;

pub const GRID_POINTS_PER_MAP: usize = 1_100_000;
pub const GRID_POINTS_PER_FILE: usize = 50_000_000;
pub const NAVIGATION_RECORDS: usize = 200_000;
pub const SP3_POSITIONS: usize = 2_000_000;
/// Records valid on the day in question.
pub const BIAS_RECORDS: usize = 500_000;
pub const SATELLITE_ANTENNAS: usize = 10_000;
