//! What a day's picture holds: a title, a few lines of facts, the TEC, and a panel for each system's DCB.

use super::sheet::Sheet;
use super::{samples, sky, tec};
use crate::compute::estimate::dcb_samples::DcbSamples;
use crate::compute::tec::DayOfTec;
use crate::gnss::geodesy::Site;
use crate::gnss::{Centre, Pair};
use crate::present::chart::svg::{number, place_in_words};
use crate::store::results::DcbRecord;

/// An estimate that gets a panel, with the samples that it rests on.
struct ShownPair<'a> {
    record: &'a DcbRecord,
    samples: &'a DcbSamples,
}

/// `records` are all of one station-day, and there is at least one.
pub fn draw(records: &[DcbRecord], tec: &DayOfTec, samples: &[DcbSamples]) -> String {
    let shown = one_pair_of_each_system(records, tec, samples);
    let first = &records[0];
    let site = Site::new(first.identity.position_m.unwrap_or_default());
    let subject = match &shown[..] {
        [only] => describe_estimate(only.record),
        several => format!("DCBs of {} systems", several.len()),
    };
    let mut sheet = Sheet::new(format!("{} {}: {subject}", first.id.station, first.id.date));
    sheet.write_paragraph(&describe_day(first, &site, records.len() - shown.len()));
    for pair in &shown {
        let mut facts = Vec::new();
        // A lone estimate is already in the title.
        if shown.len() > 1 {
            facts.push(describe_estimate(pair.record));
        }
        if !pair.record.flags.is_empty() {
            let words: Vec<String> = pair.record.flags.iter().map(|flag| flag.in_words()).collect();
            facts.push(format!("flags: {}", words.join(", ")));
        }
        if !facts.is_empty() {
            sheet.write_paragraph(&facts.join("; "));
        }
    }
    if let Some(pair) = shown.iter().find(|pair| !pair.samples.overhead.is_empty()) {
        tec::draw(&mut sheet, first, tec, &pair.samples.overhead, site.longitude_deg());
    }
    for ShownPair { record, samples } in shown {
        sheet.write_heading(&samples_heading(record));
        let frame = samples::draw(&mut sheet, record, samples);
        sheet.svg += &sky::draw(&frame, record, samples);
    }
    sheet.finish()
}

/// The pair that gave the system's TEC, or else its first.
fn one_pair_of_each_system<'a>(
    records: &'a [DcbRecord],
    tec: &DayOfTec,
    samples: &'a [DcbSamples],
) -> Vec<ShownPair<'a>> {
    let tec_pairs = tec.pairs();
    let mut shown = Vec::new();
    for of_system in records.chunk_by(|a, b| a.estimate.pair.system == b.estimate.pair.system) {
        let first_pair = of_system[0].estimate.pair;
        let pair = tec_pairs.get(&first_pair.system).copied().unwrap_or(first_pair);
        if let Some(record) = of_system.iter().find(|record| record.estimate.pair == pair)
            && let Some(samples) = samples.iter().find(|samples| samples.pair == pair)
        {
            shown.push(ShownPair { record, samples });
        }
    }
    shown
}

fn samples_heading(record: &DcbRecord) -> String {
    let heading = format!("Samples and residuals of {}", describe_pair(record.estimate.pair));
    let Some(reference) = &record.reference else { return heading };
    let value_ns = number(reference.value_ns, 2);
    match &reference.centre {
        Centre::Unknown => format!("{heading} (reference: {value_ns} ns)"),
        centre => format!("{heading} (reference from {centre}: {value_ns} ns)"),
    }
}

fn describe_pair(pair: Pair) -> String {
    format!("{} {}-{}", pair.system, pair.first, pair.second)
}

fn describe_estimate(record: &DcbRecord) -> String {
    let estimate = &record.estimate;
    let (pair, dcb_ns) = (describe_pair(estimate.pair), number(estimate.dcb_ns, 2));
    format!("{pair} receiver DCB {dcb_ns} ± {:.2} ns", estimate.total_sigma_ns)
}

fn describe_day(record: &DcbRecord, site: &Site, hidden_pair_count: usize) -> String {
    let mut parts = vec![
        place_in_words(site.latitude_deg(), site.longitude_deg()),
        "± is total_sigma_ns".into(),
        format!("method: {}", record.options.method),
        format!("map: {}", record.map_files.first().map_or("none", String::as_str)),
    ];
    if !record.identity.equipment.receiver.is_empty() {
        parts.push(format!("receiver: {}", record.identity.equipment.receiver));
    }
    if hidden_pair_count > 0 {
        parts.push(format!("pairs not shown: {hidden_pair_count}"));
    }
    parts.join("; ")
}
