//! Turns RINEX text into Hatanaka's compact RINEX.

use std::collections::HashMap;

use super::labelled;

/// A satellite's flags, and for each type its latest value and differences.
type Memory = (String, Vec<Vec<i64>>);

pub fn compress(rinex: &str) -> String {
    convert(rinex, true)
}

/// Every epoch starts afresh, which the format allows.
pub fn without_differences(rinex: &str) -> String {
    convert(rinex, false)
}

fn convert(rinex: &str, takes_differences: bool) -> String {
    let is_rinex2 = rinex.trim_start().starts_with('2');
    let mut text = labelled(
        &format!("{:20}COMPACT RINEX FORMAT", if is_rinex2 { "1.0" } else { "3.0" }),
        "CRINEX VERS   / TYPE",
    );
    text += &labelled("dcbest simulator", "CRINEX PROG / DATE");
    let mut lines = rinex.lines();
    let mut type_counts = HashMap::new();
    for line in lines.by_ref() {
        text += &copy_header_line(line, &mut type_counts);
        if line.contains("END OF HEADER") {
            break;
        }
    }
    let (mut previous_line, mut memories): (String, HashMap<String, Memory>) = Default::default();
    let flag_column = if is_rinex2 { 28 } else { 31 };
    while let Some(line) = lines.next() {
        let count: usize = line[flag_column + 1..flag_column + 4].trim().parse().expect("a count");
        let in_full = |line: &str| format!("{}{}\n", if is_rinex2 { '&' } else { '>' }, &line[1..]);
        if &line[flag_column..=flag_column] > "1" {
            text += &in_full(line);
            text.extend(lines.by_ref().take(count).map(|line| copy_header_line(line, &mut type_counts)));
            (previous_line, memories) = Default::default();
            continue;
        }
        if !takes_differences {
            (previous_line, memories) = Default::default();
        }
        let records = if is_rinex2 {
            rinex2_records(line, count, type_counts[&' '], &mut lines)
        } else {
            lines.by_ref().take(count).map(|line| (line[..3].to_owned(), line[3..].to_owned())).collect()
        };
        let list: String = records.iter().map(|(satellite, _)| satellite.as_str()).collect();
        let full_line = if is_rinex2 { format!("{}{list}", &line[..32]) } else { format!("{line:41}{list}") };
        text += &if previous_line.is_empty() {
            in_full(&full_line)
        } else {
            changes(&previous_line, &full_line) + "\n"
        };
        text.push('\n');
        previous_line = full_line;
        let mut earlier = std::mem::take(&mut memories);
        for (satellite, values) in records {
            let type_count = type_counts[&if is_rinex2 { ' ' } else { char::from(satellite.as_bytes()[0]) }];
            let mut memory =
                earlier.remove(&satellite).unwrap_or_else(|| (String::new(), vec![Vec::new(); type_count]));
            text += &encode(&values, &mut memory);
            memories.insert(satellite, memory);
        }
    }
    text
}

fn copy_header_line(line: &str, type_counts: &mut HashMap<char, usize>) -> String {
    if line.ends_with("# / TYPES OF OBSERV") || line.ends_with("SYS / # / OBS TYPES") {
        type_counts
            .extend(line[1..6].trim().parse().ok().map(|count| (char::from(line.as_bytes()[0]), count)));
    }
    format!("{line}\n")
}

fn rinex2_records<'a>(
    line: &str,
    count: usize,
    type_count: usize,
    lines: &mut impl Iterator<Item = &'a str>,
) -> Vec<(String, String)> {
    let continued: String = lines.take(count.saturating_sub(1) / 12).map(|line| &line[32..]).collect();
    let list = line[32..].to_owned() + &continued;
    let values = |index: usize| {
        (
            list[3 * index..3 * index + 3].into(),
            lines.take(type_count.div_ceil(5)).map(|l| format!("{l:80}")).collect(),
        )
    };
    (0..count).map(values).collect()
}

fn encode(values: &str, (old_flags, chains): &mut Memory) -> String {
    let values = format!("{values:0$}", 16 * chains.len());
    let (mut line, mut flags) = (String::new(), String::new());
    for (start, chain) in (0..).step_by(16).zip(chains) {
        flags += &values[start + 14..start + 16];
        let Ok(value) = values[start..start + 14].trim().replace('.', "").parse::<i64>() else {
            chain.clear();
            line.push(' ');
            continue;
        };
        let mut terms = vec![value];
        for old in chain.iter().take(3) {
            terms.push(terms[terms.len() - 1] - old);
        }
        line += &format!("{}{} ", if chain.is_empty() { "3&" } else { "" }, terms[terms.len() - 1]);
        *chain = terms;
    }
    line += &changes(old_flags, &flags);
    *old_flags = flags;
    format!("{}\n", line.trim_end())
}

fn changes(old: &str, new: &str) -> String {
    let width = old.len().max(new.len());
    let change = |(old, new): (char, char)| {
        if old == new {
            ' '
        } else if new == ' ' {
            '&'
        } else {
            new
        }
    };
    format!("{old:width$}")
        .chars()
        .zip(format!("{new:width$}").chars())
        .map(change)
        .collect::<String>()
        .trim_end()
        .into()
}
