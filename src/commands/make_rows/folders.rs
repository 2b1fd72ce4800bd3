//! The folders of `--tec` and `--plot`. A day's files are written as soon as it is solved, since TEC is too large to hand on.

use crate::commands::make_tec::{Arcs, BiasesAtHand, FoundDcb, pair_tec};
use crate::commands::walk::Messages;
use crate::compute::estimate::SolvedPair;
use crate::compute::estimate::dcb_samples::DcbSamples;
use crate::compute::tec::DayOfTec;
use crate::formats::FileError;

use crate::history::KnownDcb;
use crate::inputs::catalog::day_biases::DayBiases;
use crate::present::day_picture::PictureFolder;
use crate::store::day_files::DayFiles;
use crate::store::results::{DcbRecord, StoredRows};
use crate::store::tec_folder::{CalibratedTimes, NewTec, TecFolder};

/// Each is `None` if it was not asked for.
#[derive(Default)]
pub struct Folders {
    pub tec: Option<TecFolder>,
    pub pictures: Option<PictureFolder>,
}

/// What the folders need of a station-day besides its records.
#[derive(Default)]
pub struct DayExtras {
    /// From the first pair of each system that has two frequencies and an estimate.
    tec: DayOfTec,
    /// Of the arcs of that TEC which disagree.
    warnings: Vec<String>,
    dcb_samples: Vec<DcbSamples>,
}

impl Folders {
    pub fn all(&self) -> impl Iterator<Item = &DayFiles> {
        self.tec.iter().map(|folder| &folder.files).chain(self.pictures.iter().map(|folder| &folder.0))
    }

    pub fn is_empty(&self) -> bool {
        self.all().next().is_none()
    }

    /// Adds to `extras` what the folders need of one pair.
    pub fn gather(
        &self,
        solved: &SolvedPair,
        record: &DcbRecord,
        biases: &DayBiases,
        extras: &mut DayExtras,
    ) {
        if self.pictures.is_some() {
            extras.dcb_samples.push(solved.dcb_samples());
        }
        let pair = record.estimate.pair;
        if self.is_empty() || pair.shares_frequency() || extras.tec.pairs().contains_key(&pair.system) {
            return;
        }
        let found = FoundDcb { pair, dcb: KnownDcb::of_record(record), product: None };
        let at_hand = BiasesAtHand {
            date: record.id.date,
            loaded: biases,
            conventions: solved.conventions(),
            codes: solved.day().code_history(),
        };
        let arcs = Arcs::OfEstimate { solved, flags: record.flags.iter().copied().collect() };
        let Ok(tec) = pair_tec(&found, &at_hand, record.options.satellite_biases, arcs) else { return };
        extras.warnings.extend(tec.warnings);
        for arc in tec.arcs {
            // A picture shows no ROTI.
            extras.tec.arcs.push(if self.tec.is_some() { arc.with_roti(&[]) } else { arc });
        }
    }

    /// Writes the files of a day that has at least one record, and adds any warning or failure to `messages`.
    pub fn write(
        &self,
        extras: DayExtras,
        records: &[DcbRecord],
        stored_rows: &StoredRows,
        messages: &mut Messages,
    ) {
        let mut tec = extras.tec;
        tec.sort();
        if let Some(folder) = &self.tec {
            messages.warnings.extend(extras.warnings);
            messages.add(write_tec(folder, &tec, &records[0], stored_rows));
        }
        if let Some(folder) = &self.pictures {
            messages.add(folder.save(records, &tec, &extras.dcb_samples).map(|()| Vec::new()));
        }
    }
}

/// Gives warnings.
fn write_tec(
    folder: &TecFolder,
    tec: &DayOfTec,
    record: &DcbRecord,
    stored_rows: &StoredRows,
) -> Result<Vec<String>, FileError> {
    // The rows of systems that this run leaves alone stay in the results file, so their TEC stays too.
    let mut other_systems = stored_rows.systems(record.id, &record.identity);
    let new_pairs = tec.pairs();
    other_systems.retain(|system| !new_pairs.contains_key(system));
    let mut warnings = folder.save(&NewTec {
        id: record.id,
        station: &record.identity,
        fingerprint: Some(record.fingerprint),
        tec,
        times: &CalibratedTimes::all_but(&other_systems),
        has_other_systems: !other_systems.is_empty(),
    })?;
    if tec.arcs.is_empty() {
        warnings.push("its TEC file has no new rows. TEC needs a pair of two frequencies.".into());
    }
    Ok(warnings)
}
