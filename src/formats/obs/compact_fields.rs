//! The blank-separated integers of a CRINEX line.
//!
//! Their lengths vary at random, so a loop over bytes would mispredict a branch in every field. These take eight bytes at once.

use std::ops::Range;

const ONES: u64 = u64::from_le_bytes([1; 8]);
const HIGH_BITS: u64 = 0x80 * ONES;
const ZEROS: u64 = b'0' as u64 * ONES;
const MAX_DIGITS: usize = 17;

/// Eight bytes from `start`, the first lowest, with NULs past the end.
#[inline]
fn word_at(line: &[u8], start: usize) -> u64 {
    let rest = &line[start..];
    match (rest.first_chunk(), line.last_chunk()) {
        (Some(bytes), _) => u64::from_le_bytes(*bytes),
        (None, Some(last)) => u64::from_le_bytes(*last).unbounded_shr(8 * (8 - rest.len() as u32)),
        (None, None) => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The field that begins at `start`, which is empty past the end of the line.
#[inline]
pub fn field_at(line: &[u8], start: usize) -> Range<usize> {
    let mut place = start;
    while place < line.len() {
        let others = word_at(line, place) ^ (u64::from(b' ') * ONES);
        // The lowest bit that this sets is in the first blank.
        let blanks = others.wrapping_sub(ONES) & !others & HIGH_BITS;
        if blanks != 0 {
            return start..place + blanks.trailing_zeros() as usize / 8;
        }
        place += 8;
    }
    start.min(line.len())..line.len()
}

#[inline(always)]
pub fn integer(line: &[u8], field: Range<usize>) -> Option<i64> {
    let is_negative = line.get(field.start) == Some(&b'-');
    let digits = field.start + usize::from(is_negative)..field.end;
    let magnitude = match digits.len() {
        1..=8 => short_number(word_at(line, digits.start), digits.len() as u32)?,
        9..=MAX_DIGITS => line[digits]
            .iter()
            .try_fold(0, |sum, c| c.is_ascii_digit().then(|| sum * 10 + i64::from(c - b'0')))?,
        _ => return None,
    };
    Some(if is_negative { -magnitude } else { magnitude })
}

/// The number in the first `count` bytes of `word`.
#[inline]
fn short_number(word: u64, count: u32) -> Option<i64> {
    let padded = word << (8 * (8 - count)) | ZEROS.unbounded_shr(8 * count);
    let digits = padded.wrapping_sub(ZEROS);
    let above_nine = padded.wrapping_add(u64::from(0x80 - b':') * ONES);
    if (digits | above_nine) & HIGH_BITS != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xFFFF_FFFF) as i64)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn fields_and_integers_are_those_of_the_standard_library() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let alphabet = b"01234567899999-    /:&\0\xFF\xB5";
        for _ in 0..20_000 {
            let line: Vec<u8> = (0..random.random_range(0..17))
                .map(|_| alphabet[random.random_range(0..alphabet.len())])
                .collect();
            let mut start = 0;
            for expected in line.split(|&byte| byte == b' ') {
                let field = field_at(&line, start);
                assert_eq!(&line[field.clone()], expected);
                let number = std::str::from_utf8(expected).ok().and_then(|text| text.parse().ok());
                start = field.end + 1;
                assert_eq!(integer(&line, field), number, "{}", expected.escape_ascii());
            }
        }
        assert_eq!(integer(b"-123456789012", 0..13), Some(-123_456_789_012));
    }
}
