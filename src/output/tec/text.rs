//! Numbers as text. The standard library's exact formatting took most of the time of a run that writes TEC.

/// Adds a comma and the value as `{:.PLACES$}` spells it, or nothing after the comma for NaN.
pub fn push_cell<const PLACES: u32>(line: &mut Vec<u8>, value: f32) {
    /// Beyond this the scaled value would not fit, and no measurement comes near it.
    const LARGEST: f32 = 1e6;
    if value.is_nan() || value.abs() >= LARGEST {
        let text = if value.is_nan() { ",".into() } else { format!(",{value:.0$}", PLACES as usize) };
        return line.extend(text.as_bytes());
    }
    // The product is exact, so adding 2⁵² rounds it to a whole number as the standard library does, ties to even.
    let scaled = f64::from(value.abs()) * f64::from(10_u32.pow(PLACES));
    let mut rest = (scaled + (1_u64 << 52) as f64).to_bits() as u32;
    let (mut text, mut start) = ([0; 32], 16);
    let mut prepend = |byte: u8| {
        start -= 1;
        text[start] = byte;
    };
    for _ in 0..PLACES {
        prepend(b'0' + (rest % 10) as u8);
        rest /= 10;
    }
    prepend(b'.');
    loop {
        prepend(b'0' + (rest % 10) as u8);
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    if value.is_sign_negative() {
        prepend(b'-');
    }
    prepend(b',');
    // A copy of fixed length needs no call.
    let end = line.len() + 16 - start;
    line.extend_from_slice(&text[start..start + 16]);
    line.truncate(end);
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
