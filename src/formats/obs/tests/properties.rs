use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::formats::testing::{decompressed_lines, ordinary_forms, seeded};
use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, compress, hatanaka, observe};

/// Plain and compact, in both versions.
fn texts(epochs: &[observe::Epoch]) -> Vec<String> {
    let plain =
        [Version::Two, Version::Three].map(|version| rinex::file(&Scenario::default(), epochs, version));
    plain.iter().map(|text| hatanaka::compress(text)).chain(plain.clone()).collect()
}

fn half_an_hour() -> Vec<String> {
    texts(&observe::epochs(&Scenario { hours: 0.5, interval_s: 120.0, ..Scenario::default() }))
}

/// Satellites and values come and go at random, and any value that fits the format occurs.
fn any_epochs() -> impl Strategy<Value = Vec<observe::Epoch>> {
    let value = prop::option::weighted(0.8, prop_oneof![-999_999_999_999_i64..0, 1..9_999_999_999_999_i64]);
    let epoch =
        prop::collection::btree_map(1..20_u32, (prop::collection::vec(value, 4), any::<bool>()), 1..16);
    prop::collection::vec(epoch, 1..8).prop_map(|epochs| {
        let record = |(prn, (values, lost_lock)): (u32, (Vec<Option<i64>>, bool))| observe::Record {
            satellite: format!("G{prn:02}"),
            values: values.iter().map(|value| value.map(|thousandths| thousandths as f64 / 1e3)).collect(),
            lost_lock,
        };
        (0..)
            .zip(epochs)
            .map(|(n, records)| observe::Epoch {
                second: 30.0 * f64::from(n),
                records: records.into_iter().map(record).collect(),
            })
            .collect()
    })
}

/// Whatever was read is what the whole file has at that place. Only the last epoch may lack values.
fn is_true_beginning(found: &[Epoch], whole: &[Epoch]) -> bool {
    let Some((last, earlier)) = found.split_last() else { return true };
    let values = |epoch: &Epoch| {
        epoch.observations.iter().map(|o| (o.satellite, o.observable, o.value)).collect::<Vec<_>>()
    };
    whole.starts_with(earlier)
        && whole
            .get(earlier.len())
            .is_some_and(|full| full.time == last.time && values(full).starts_with(&values(last)))
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn what_is_written_is_read_back(epochs in any_epochs()) {
        let spell = |record: &observe::Record| -> Vec<String> {
            let named = ["C1C", "C2W", "L1C", "L2W"].into_iter().zip(&record.values);
            let mark = |name: &str| if record.lost_lock && name.starts_with('L') { "!" } else { "" };
            named.filter_map(|(name, value)| Some(format!("{} {name} {}{}", record.satellite, (*value)?, mark(name)))).collect()
        };
        let expected: Vec<Vec<String>> = epochs.iter().map(|epoch| epoch.records.iter().flat_map(spell).collect()).collect();
        for text in texts(&epochs) {
            prop_assert_eq!(&read_sound(text).iter().map(spelled).collect::<Vec<_>>(), &expected);
        }
    }

    #[test]
    fn a_file_cut_at_any_byte_in_any_compression_gives_no_false_value(cut: Index) {
        for text in half_an_hour() {
            let whole = read_sound(&text);
            for packed in [compress::gzip(&text), compress::unix_compress(&text, 16), compress::bzip2(&text), text.into_bytes()] {
                let Some(lines) = decompressed_lines(&packed[..cut.index(packed.len())]) else { continue };
                let (found, error) = read_all(lines);
                prop_assert!(is_true_beginning(&found, &whole));
                // A header with no epoch, or one epoch less than promised, is left to the caller to notice.
                prop_assert!(error.is_some() || found.is_empty() || found.len() + 1 >= whole.len());
            }
        }
    }
}

#[test]
fn any_lost_line_is_noticed_before_it_gives_a_false_value() {
    for text in half_an_hour() {
        let whole = read_sound(&text);
        let is_true = |epoch: &Epoch| {
            let same = whole.iter().find(|other| other.time == epoch.time).unwrap();
            epoch
                .observations
                .iter()
                .all(|o| same.observations.contains(&Observation { lost_lock: false, ..*o }))
        };
        let all: Vec<&str> = text.split_inclusive('\n').collect();
        let body = 1 + all.iter().position(|line| line.contains("END OF HEADER")).unwrap();
        // In RINEX 2, the last epoch less a line is just a file whose last blank line was trimmed.
        let last_epoch =
            if text.starts_with("     2") { 2 * whole.last().unwrap().observations.len() / 4 } else { 0 };
        for lost in body..all.len() - last_epoch {
            let (found, error) = read_all(lines([&all[..lost], &all[lost + 1..]].concat().concat()));
            assert!(
                found.iter().all(is_true) && error.is_some_and(|error| error.line.is_some()),
                "line {lost} of\n{text}"
            );
        }
    }
}

#[test]
fn ordinary_forms_give_the_same_epochs() {
    for text in half_an_hour() {
        let clean = read_sound(&text);
        for (name, form) in ordinary_forms(&text) {
            let found = read_sound(form);
            // With no newline after it, the last number of a CRINEX file cannot be trusted.
            let may_lose_a_value = name == "no last newline" && text.contains("CRINEX");
            assert!(
                found == clean
                    || (may_lose_a_value && found.len() == clean.len() && is_true_beginning(&found, &clean)),
                "{name}"
            );
        }
    }
}
