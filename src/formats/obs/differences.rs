//! The two kinds of differencing in Hatanaka's compact RINEX (Hatanaka 2008).

use std::ops::Range;

use super::compact_fields::integer;

const NOT_A_NUMBER: &str = "a field is not a number";
const MAX_ORDER: usize = 5;
/// What fits in F14.3. Differences applied to the wrong value soon grow past it.
const LARGEST_VALUE: u64 = 9_999_999_999_999;

/// Applies a line of changes: a blank keeps the old character, and `&` makes it blank.
pub fn apply_text_changes(text: &mut Vec<u8>, changes: &[u8]) {
    if text.len() < changes.len() {
        text.resize(changes.len(), b' ');
    }
    for (old, &change) in text.iter_mut().zip(changes) {
        *old = match change {
            b' ' => *old,
            b'&' => b' ',
            new => new,
        };
    }
}

/// One observable of one satellite, rebuilt from its differences in time.
#[derive(Clone, Copy, Default)]
pub struct DifferenceChain {
    /// The value, then its first, second... differences.
    terms: [i64; MAX_ORDER + 1],
    /// The order rises by one each epoch up to `full_order`. `None` until the chain is started.
    order: Option<u8>,
    full_order: u8,
}

impl DifferenceChain {
    /// Takes `3&123` (start at 123, with differences of order 3) or a difference, and gives the value.
    #[inline]
    pub fn advance(&mut self, line: &[u8], field: Range<usize>) -> Result<i64, &'static str> {
        // The mark is tested first, since it is rare and the first digit is anybody's guess.
        if line.get(field.start + 1) == Some(&b'&')
            && let [order @ b'0'..=b'5', _, ..] = line[field.clone()]
        {
            self.terms[0] = integer(line, field.start + 2..field.end).ok_or(NOT_A_NUMBER)?;
            (self.order, self.full_order) = (Some(0), order - b'0');
            return Ok(self.terms[0]);
        }
        let order = (self.order.ok_or("a difference has no starting value")? + 1).min(self.full_order);
        self.order = Some(order);
        let mut sum = integer(line, field).ok_or(NOT_A_NUMBER)?;
        self.terms[usize::from(order)] = sum;
        let mut integrate = |terms: &mut [i64]| {
            for term in terms.iter_mut().rev() {
                sum = sum.wrapping_add(*term);
                *term = sum;
            }
        };
        // Nearly all are of the third order, and a known length unrolls.
        if order == 3 {
            integrate(&mut self.terms[..3])
        } else {
            integrate(&mut self.terms[..usize::from(order)])
        }
        if sum.unsigned_abs() > LARGEST_VALUE { Err("a value has grown out of range") } else { Ok(sum) }
    }

    /// The latest value, unless the chain is stopped.
    pub fn value(&self) -> Option<i64> {
        self.order.map(|_| self.terms[0])
    }

    /// A missing value ends the chain.
    pub fn stop(&mut self) {
        self.order = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn third_differences_of_cubes_give_back_the_cubes() {
        let mut chain = DifferenceChain::default();
        let values = ["3&1", "7", "12", "6", "6"]
            .map(|field| chain.advance(field.as_bytes(), 0..field.len()).unwrap());
        assert_eq!(values, [1, 8, 27, 64, 125]);
    }

    #[test]
    fn a_stopped_chain_needs_a_new_start() {
        let mut chain = DifferenceChain::default();
        chain.advance(b"3&5", 0..3).unwrap();
        chain.stop();
        assert!(chain.advance(b"1", 0..1).is_err());
        assert_eq!(chain.advance(b"3&-9", 0..4), Ok(-9));
    }

    #[test]
    fn text_changes_keep_blank_and_extend() {
        let mut text = b"G01G02".to_vec();
        apply_text_changes(&mut text, b"  5&&& x");
        assert_eq!(text, b"G05    x");
    }
}
