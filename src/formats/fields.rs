//! Values in fixed columns. Ranges count bytes from zero; what lies past the end of a line is blank.

use std::ops::Range;

use crate::gnss::{GpsTime, TimeScale};

/// Labels belong in column 61. Looking from a little earlier also finds those that a writer misplaced.
const LABEL_SEARCH_START: usize = 56;
const LABEL_START: usize = 60;

pub fn columns(line: &[u8], range: Range<usize>) -> &[u8] {
    &line[range.start.min(line.len())..range.end.min(line.len())]
}

pub fn trimmed(line: &[u8], range: Range<usize>) -> &[u8] {
    columns(line, range).trim_ascii()
}

pub fn byte_at(line: &[u8], column: usize) -> u8 {
    line.get(column).copied().unwrap_or(b' ')
}

pub fn contains(text: &[u8], phrase: &str) -> bool {
    // Comparing the first byte alone spares most of the calls to compare the rest.
    let phrase = phrase.as_bytes();
    text.windows(phrase.len()).any(|window| window[0] == phrase[0] && window == phrase)
}

/// Whether a header line carries this label, even where UTF-8 accents have pushed it to the right.
pub fn has_label(line: &[u8], label: &str) -> bool {
    contains(columns(line, LABEL_SEARCH_START..usize::MAX), label)
}

/// Free text from a header line in Latin-1 or UTF-8, with runs of blanks and control characters made one blank.
pub fn header_text(line: &[u8], range: Range<usize>, label: &str) -> String {
    let padded_by_bytes = columns(line, LABEL_START..usize::MAX).starts_with(label.as_bytes());
    let text: String = match std::str::from_utf8(line) {
        Ok(utf8) if !padded_by_bytes => utf8.chars().skip(range.start).take(range.len()).collect(),
        Ok(_) => String::from_utf8_lossy(columns(line, range)).into_owned(),
        Err(_) => columns(line, range).iter().map(|&latin1| char::from(latin1)).collect(),
    };
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

pub fn integer(field: &[u8]) -> Option<i32> {
    let (sign, digits) = match field.trim_ascii() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    if digits.is_empty() || digits.len() > 9 {
        return None;
    }
    digits
        .iter()
        .try_fold(0, |sum, &c| c.is_ascii_digit().then(|| sum * 10 + i32::from(c - b'0')))
        .map(|n| sign * n)
}

/// A finite number, with or without an `E` or Fortran `D` exponent.
pub fn number(field: &[u8]) -> Option<f64> {
    let field = field.trim_ascii();
    if let Some(value) = short_decimal(field) {
        return Some(value);
    }
    let mut buffer = [0; 32];
    let text = buffer.get_mut(..field.len())?;
    for (to, &from) in text.iter_mut().zip(field) {
        *to = if matches!(from, b'D' | b'd') { b'e' } else { from };
    }
    std::str::from_utf8(text).ok()?.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Up to 15 digits with no exponent. Both the digits and the power of ten are then exact, so one division rounds rightly.
fn short_decimal(field: &[u8]) -> Option<f64> {
    let (sign, text) = field.strip_prefix(b"-").map_or((1.0, field), |rest| (-1.0, rest));
    let point = text.iter().position(|&c| c == b'.').filter(|_| (2..=16).contains(&text.len()))?;
    let (whole, fraction) = (&text[..point], &text[point + 1..]);
    let add_digit = |sum: i64, c: &u8| c.is_ascii_digit().then(|| sum * 10 + i64::from(c - b'0'));
    let digits = whole.iter().chain(fraction).try_fold(0, add_digit)?;
    Some(sign * digits as f64 / 10_i64.pow(fraction.len() as u32) as f64)
}

/// A right-aligned number that must be there. A line that stops short of its last column holds half a value.
pub fn whole_number(line: &[u8], range: Range<usize>, what: &str) -> Result<f64, String> {
    if line.len() < range.end {
        return Err(format!("the line is cut short in {what}"));
    }
    let field = &line[range];
    number(field).ok_or_else(|| {
        format!("\"{}\" is not a number, as {what} must be", field.trim_ascii().escape_ascii())
    })
}

/// The site in a DOMES number such as `41606M001`.
pub fn domes_site(field: &[u8]) -> Option<u32> {
    match field.trim_ascii() {
        [site @ .., b'M' | b'S', _, _, _] if site.len() == 5 => {
            u32::try_from(integer(site)?).ok().filter(|&site| site > 0)
        }
        _ => None,
    }
}

/// Year, month, day, hour, minute and second, with blanks between them.
pub fn calendar_time(text: &[u8], scale: TimeScale) -> Result<GpsTime, String> {
    let parse = || {
        let mut words = words(text);
        let mut fields = [0; 5];
        for field in &mut fields {
            *field = integer(words.next()?)?;
        }
        GpsTime::from_calendar(scale, fields, number(words.next()?)?)
    };
    parse().ok_or_else(|| format!("\"{}\" is not a date and time", text.trim_ascii().escape_ascii()))
}

/// The value as it is written with so many decimals. It is never a negative zero.
pub fn rounded(value: f64, places: usize) -> f64 {
    let scale = 10_f64.powi(places as i32);
    (value * scale).round() / scale + 0.0
}

/// Whether `text` starts as `dcbest 0.5.0` does. By that a product is known as ours, whatever its agency.
pub fn names_our_release(text: &[u8]) -> bool {
    text.trim_ascii_start()
        .strip_prefix(b"dcbest ")
        .is_some_and(|version| byte_at(version, 0).is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_are_those_of_the_standard_library() {
        for text in
            ["-26559.123456", ".5", "5.", "-0.000", "999999999999.999", "0.1", "1.5e3", ".", "-.", "1.2.3"]
        {
            assert_eq!(
                number(text.as_bytes()).map(f64::to_bits),
                text.parse().ok().map(f64::to_bits),
                "{text}"
            );
        }
    }

    #[test]
    fn fortran_exponents_in_either_case() {
        assert_eq!(number(b"-0.25D+02"), Some(-25.0));
        assert_eq!(number(b" .25d-01"), Some(0.025));
        assert_eq!(number(b"NaN"), None);
        assert_eq!(number(b"1e999"), None);
    }

    #[test]
    fn half_a_value_is_not_a_value() {
        assert_eq!(whole_number(b"   -7.624", 0..9, "the bias"), Ok(-7.624));
        assert!(whole_number(b"   -7.62", 0..9, "the bias").is_err());
    }

    #[test]
    fn accents_in_latin1_or_utf8_leave_the_columns_in_place() {
        let label = "REC # / TYPE / VERS";
        let by_characters = format!("{:20}{:20}{:20}{label}", "São", "Estação", "1.0");
        let by_bytes = format!("{:19}{:18}{:20}{label}", "São", "Estação", "1.0");
        let latin1: Vec<u8> = by_characters.chars().map(|c| c as u8).collect();
        for line in [by_characters.as_bytes(), by_bytes.as_bytes(), &latin1] {
            assert!(has_label(line, label));
            assert_eq!(header_text(line, 20..40, label), "Estação");
            assert_eq!(header_text(line, 40..60, label), "1.0");
        }
    }
}
