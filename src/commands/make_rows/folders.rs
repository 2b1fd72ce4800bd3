//! The folders of `--tec` and `--plot`. A day's files are written as soon as it is solved, since TEC is too large to hand on.

use std::collections::BTreeMap;

use crate::commands::make_tec::{Arcs, BiasesAtHand, FoundDcb, pair_tec};
use crate::commands::walk::Messages;
use crate::compute::estimate::dcb_samples::DcbSamples;
use crate::compute::estimate::{Options, SolvedPair, WHOLE_SKY_MASK_DEG};
use crate::compute::tec::DayOfTec;
use crate::formats::FileError;
use crate::gnss::{Identity, StationDate, System};

use crate::history::KnownDcb;
use crate::inputs::catalog::day_biases::DayBiases;
use crate::present::day_picture::PictureFolder;
use crate::store::day_files::DayFiles;
use crate::store::results::DcbRecord;
use crate::store::tec_folder::{CalibratedTimes, Making, Names, NewTec, TecFolder};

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
    makings: BTreeMap<System, Making>,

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
        let mask_deg = record.options.mask_deg.min(WHOLE_SKY_MASK_DEG);
        let arcs = Arcs::OfEstimate { solved, flags: record.flags.iter().copied().collect(), mask_deg };
        let Ok(tec) = pair_tec(&found, &at_hand, record.options.satellite_biases, arcs) else { return };
        extras.warnings.extend(tec.warnings);
        let Options { method, satellite_biases, .. } = record.options;
        let making = Making {
            options: format!("row {method} {mask_deg} {satellite_biases}"),
            mapping: record.mapping.to_string(),
            found_files: Names::of(&record.available.found_files),
            observation_files: Names::of(&record.observation_files),
            ..tec.making
        };
        extras.makings.insert(pair.system, making);
        for arc in tec.arcs {
            // A picture shows no ROTI.
            extras.tec.arcs.push(if self.tec.is_some() { arc.with_roti(&[]) } else { arc });
        }
    }

    /// Writes the files of a day that has at least one record, and adds any warning or failure to `messages`. Gives the systems
    /// whose TEC was written.
    pub fn write(&self, extras: DayExtras, records: &[DcbRecord], messages: &mut Messages) -> Vec<System> {
        let DayExtras { mut tec, mut makings, warnings, dcb_samples } = extras;
        tec.sort();
        if let Some(folder) = &self.pictures {
            messages.add(folder.save(records, &tec, &dcb_samples).map(|()| Vec::new()));
        }
        let Some(folder) = &self.tec else { return Vec::new() };
        let DcbRecord { id, identity: ref station, fingerprint, ref available, .. } = records[0];
        messages.warnings.extend(warnings);
        if tec.arcs.is_empty() {
            messages
                .warnings
                .push("its TEC file has no new rows. TEC needs a pair of two frequencies.".into());
        }
        let refused = folder.refused_systems(
            &NewTec { id, station, tec: &tec, makings: &makings },
            available,
            &mut messages.warnings,
        );
        tec.arcs.retain(|arc| !refused.contains(&arc.satellite.system));
        makings.retain(|system, _| !refused.contains(system));
        let systems: Vec<System> = makings.keys().copied().collect();
        if refused.is_empty() || !systems.is_empty() {
            let (new, times) = (
                NewTec { id, station, tec: &tec, makings: &makings },
                CalibratedTimes::whole(systems.clone()),
            );
            messages.add(folder.save(&new, &times, refused.is_empty().then_some(fingerprint)));
        }
        systems
    }

    /// Takes out again what `write` has written.
    pub fn withdraw(&self, id: StationDate, station: &Identity, systems: &[System]) {
        if let Some(folder) = &self.tec {
            folder.withdraw(id, station, systems.into());
        }
        if let Some(folder) = &self.pictures {
            folder.0.remove(id, station);
        }
    }

    /// Gives warnings.
    pub fn finish(&self) -> Result<Vec<String>, FileError> {
        if let Some(folder) = &self.pictures {
            folder.0.finish()?;
        }
        self.tec.as_ref().map_or(Ok(Vec::new()), TecFolder::finish)
    }
}
