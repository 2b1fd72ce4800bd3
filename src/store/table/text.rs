//! The numbers and times of TEC files, as text.

use chrono::NaiveDateTime;

use crate::gnss::GpsTime;

/// Beyond this a scaled value would not fit 32 bits. No measurement comes near it.
const LARGEST_FAST_VALUE: f32 = 1e6;
/// More than the longest cell below that value.
const CELL_BYTES: usize = 16;

#[derive(Clone, Copy)]
pub enum TimeForm {
    WholeSeconds,
    WithFractions,
}

impl TimeForm {
    pub fn reading(self, time: GpsTime) -> NaiveDateTime {
        match self {
            Self::WholeSeconds => time.nearest_second().calendar(),
            Self::WithFractions => time.calendar(),
        }
    }

    /// The time in ISO 8601.
    pub fn cell(self, time: GpsTime) -> String {
        let reading = self.reading(time);
        let mut cell = format!("{}T{}", reading.date(), reading.time());
        if matches!(self, Self::WithFractions) && !cell.contains('.') {
            cell += ".000";
        }
        cell
    }
}

/// Adds a comma and the value as `{:.PLACES$}` spells it, or nothing after the comma for NaN.
///
/// The digits are worked out here, because the standard library's formatting took most of the time of a run that writes TEC.
pub fn push_cell<const PLACES: u32>(line: &mut Vec<u8>, value: f32) {
    if value.is_nan() {
        line.push(b',');
        return;
    }
    if value.abs() >= LARGEST_FAST_VALUE {
        line.extend(format!(",{value:.0$}", PLACES as usize).bytes());
        return;
    }
    // The product is exact, so adding 2⁵² rounds it to a whole number as the standard library does, with ties to even.
    // That number is then the low bits of the sum.
    let scaled = f64::from(value.abs()) * f64::from(10_u32.pow(PLACES));
    let mut digits = (scaled + (1_u64 << 52) as f64).to_bits() as u32;

    let mut cell = BackwardText::new();
    for _ in 0..PLACES {
        cell.move_last_digit(&mut digits);
    }
    cell.prepend(b'.');
    cell.move_last_digit(&mut digits);
    while digits > 0 {
        cell.move_last_digit(&mut digits);
    }
    if value.is_sign_negative() {
        cell.prepend(b'-');
    }
    cell.prepend(b',');
    cell.append_to(line);
}

/// A short text that is written from its end. It is `bytes[start..CELL_BYTES]`.
struct BackwardText {
    bytes: [u8; 2 * CELL_BYTES],
    start: usize,
}

impl BackwardText {
    fn new() -> Self {
        Self { bytes: [0; 2 * CELL_BYTES], start: CELL_BYTES }
    }

    fn prepend(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start] = byte;
    }

    fn move_last_digit(&mut self, digits: &mut u32) {
        self.prepend(b'0' + (*digits % 10) as u8);
        *digits /= 10;
    }

    /// Copies a fixed length and cuts off the excess, which is faster than a copy of the true length.
    fn append_to(&self, line: &mut Vec<u8>) {
        let end = line.len() + CELL_BYTES - self.start;
        line.extend_from_slice(&self.bytes[self.start..self.start + CELL_BYTES]);
        line.truncate(end);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::testing::seeded;

    proptest! {
        #![proptest_config(seeded(5_000))]
        #[test]
        fn a_cell_is_what_the_standard_library_writes(
            value in prop_oneof![-400_f32..400.0, (-4_000..4_000).prop_map(|n| n as f32 / 16.0), any::<f32>()],
        ) {
            let mut line = Vec::new();
            push_cell::<2>(&mut line, value);
            push_cell::<3>(&mut line, value);
            prop_assert_eq!(String::from_utf8(line).unwrap(), format!(",{value:.2},{value:.3}"));
        }
    }
}
