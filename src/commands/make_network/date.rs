//! One date's way from its stations' arcs to their rows, the maps and the picture.

use std::time::Instant;

use chrono::NaiveDate;

use super::NetworkMaker;
use crate::commands::make_rows::DayRows;
use crate::commands::walk::{DayResult, Messages};
use crate::compute::estimate::WHOLE_SKY_MASK_DEG;
use crate::compute::network::grid::Sky;
use crate::compute::network::{Calibration, Fit, Member, region};
use crate::formats::FileError;
use crate::formats::ionex::writer::IonexFile;
use crate::gnss::statistics::{Value, median};
use crate::gnss::{Flag, Pair, Station, listing};
use crate::inputs::catalog::Failure;
use crate::inputs::catalog::file_names::Role;
use crate::present::network_picture::{NetworkDay, PlacedStation};
use crate::store::Fingerprint;
use crate::store::results::DcbRecord;
use crate::store::weaker::{Decision, Weakness};

const DESCRIPTION: [&str; 4] = [
    "Regional maps from a network of GNSS stations. Two shells,",
    "the plasmasphere and the DCBs were fitted together. These",
    "maps are the single layer that best gives that model's",
    "slant TEC, and so are not quite its vertical TEC.",
];

impl NetworkMaker<'_> {
    /// Gives the records their final values. If the date fails, `results` are left with their own failures alone.
    pub(super) fn fit_and_save(&self, date: NaiveDate, results: &mut Vec<DayResult<DayRows>>) -> Messages {
        let mut messages = Messages::default();
        if let Err(message) = self.try_date(date, results, &mut messages) {
            // More stations may yet be published.
            let is_pending =
                results.iter().flat_map(|result| &result.messages.failures).any(|failure| failure.is_pending);
            messages.failures.push(Failure { message, is_pending });
            results.retain(|result| !result.messages.failures.is_empty());
            results.iter_mut().for_each(|result| result.output = None);
        }
        messages
    }

    fn try_date(
        &self,
        date: NaiveDate,
        results: &mut [DayResult<DayRows>],
        messages: &mut Messages,
    ) -> Result<(), String> {
        // 1. Take the arcs of the stations that have given any.
        let (mut members, mut stations) = (Vec::new(), Vec::new());
        for result in results {
            if let Some(output) = &mut result.output {
                members.push(std::mem::take(&mut output.value.member));
                stations.push((&mut output.value.records, &mut result.messages.warnings));
            }
        }
        if members.is_empty() {
            return Ok(());
        }
        let places = stations
            .iter()
            .zip(&members)
            .map(|((records, _), member)| (records[0].id.station, Some(member.position_m)));
        region::check_size(&Vec::from_iter(places)).map_err(|error| error.to_string())?;

        // 2. Fit them, and put the results into their records.
        let start = Instant::now();
        let fit = Fit::of(&members, date).map_err(|error| error.to_string())?;
        let mut calibrations = fit.calibrations();
        messages.details.push(format!("{}, in {:.3} s", fit.describe(), start.elapsed().as_secs_f64()));
        for ((records, warnings), calibration) in stations.iter_mut().zip(&mut calibrations) {
            warnings.extend(calibration.warning());
            for record in records.iter_mut() {
                calibration.apply(&mut record.estimate);
                record.flags.extend(&record.estimate.flags);
            }
        }

        // 3. Write the maps, unless better ones are stored. The caller stores the rows, and so only after the maps.
        let records: Vec<&DcbRecord> = stations.iter().flat_map(|(records, _)| records.iter()).collect();
        let saved = self.save(fit, &members, &calibrations, &records, messages);
        match saved {
            Ok(true) => {}
            Ok(false) => stations.iter_mut().for_each(|(records, _)| {
                records.retain(|record| self.rows.stored_rows.row_for(record).is_none())
            }),
            Err(error) => messages.failures.push(error.into()),
        }
        Ok(())
    }

    /// Says whether this fit takes the place of the stored one. If not, nothing is written.
    fn save(
        &self,
        fit: Fit,
        members: &[Member],
        calibrations: &[Calibration],
        records: &[&DcbRecord],
        messages: &mut Messages,
    ) -> Result<bool, FileError> {
        let (date, files) = (fit.date, self.folder.files(fit.date));
        let _lock = files.lock()?;
        let by_station: Vec<&[&DcbRecord]> =
            records.chunk_by(|a, b| a.id == b.id && a.identity.is_same(&b.identity)).collect();
        let stations: Vec<Station> = by_station.iter().map(|records| records[0].id.station).collect();
        let stored = self.folder.stations(date);
        match self.decide(stored.len(), &by_station) {
            Decision::Replace => messages.warnings.extend(warning_of_lost_stations(&stored, &stations)),
            Decision::ReplaceWithWeaker(reasons) => {
                messages.warnings.push(format!("the stored fit is replaced by a weaker one: {reasons}."));
            }
            Decision::Keep(reasons) => {
                messages.warnings.push(format!(
                    "the stored rows and maps stay as they are, since the new fit is weaker: {reasons}. Bring the files back, or give --replace."
                ));
                return Ok(false);
            }
        }
        let fingerprint = records
            .iter()
            .fold(Fingerprint::default(), |all, record| all.with_input(&record.fingerprint.to_string()));

        let satellite_biases = fit.satellite_biases();
        let sky = Sky::of(fit, median(calibrations.iter().map(|of| of.level_sigma_tecu)).unwrap_or(0.0));
        let grid = sky.grid();
        let maps = sky.single_layer_maps();
        let ionex = IonexFile {
            agency: self.folder.agency,
            description: &DESCRIPTION,
            mask_deg: WHOLE_SKY_MASK_DEG,
            station_count: calibrations.iter().filter(|of| !of.is_held_out).count(),
            series: &maps.series,
            rms_maps: &maps.rms_maps,
            satellite_biases: &satellite_biases,
            station_biases: &station_biases(records),
        };
        self.folder.save(date, fingerprint, &stations, &grid, &ionex)?;
        if let Some(pictures) = self.pictures {
            let place = |(member, of): (&Member, &Calibration)| PlacedStation {
                position_m: member.position_m,
                is_held_out: of.is_held_out,
            };
            let stations = Vec::from_iter(members.iter().zip(calibrations).map(place));
            let systems = records.iter().map(|record| record.estimate.pair.system).collect();
            pictures.save(&NetworkDay { date, grid: &grid, stations: &stations, systems }, fingerprint)?;
        }
        Ok(true)
    }

    /// A fit is weaker if it has fewer stations than the stored one, not counting those whose stored rows are better.
    fn decide(&self, stored_count: usize, by_station: &[&[&DcbRecord]]) -> Decision {
        let refusal = |record: &&DcbRecord| {
            Some(format!("at {}, {}", record.id.station, self.rows.stored_rows.reasons_to_refuse(record)?))
        };
        let refusals: Vec<String> =
            by_station.iter().filter_map(|records| records.iter().find_map(refusal)).collect();
        let count = by_station.len() - refusals.len();
        if count >= stored_count {
            return Decision::Replace;
        } else if let Some(reasons) = refusals.into_iter().next() {
            return Decision::Keep(reasons);
        }
        let fewer =
            Weakness::new(Role::Observations, format!("it has {count} stations in place of {stored_count}"));
        Decision::of(&[fewer], &by_station[0][0].available, self.on_weaker)
    }
}

fn warning_of_lost_stations(stored: &[Station], fitted: &[Station]) -> Option<String> {
    let lost: Vec<&Station> = stored.iter().filter(|station| !fitted.contains(station)).collect();
    (!lost.is_empty()).then(|| {
        format!(
            "the new maps lack {}, whose rows stay. Bring their files back, to fit all together.",
            listing(&lost)
        )
    })
}

/// IONEX has one value for each system of a station, and no flags. So it gets none of the stations that were held out, nor
/// of those that share their four characters.
fn station_biases(records: &[&DcbRecord]) -> Vec<(Station, Pair, Value)> {
    let mut biases = Vec::new();
    for of_name in records.chunk_by(|a, b| a.id.station == b.id.station) {
        if of_name.iter().any(|record| {
            !record.identity.is_same(&of_name[0].identity) || record.flags.contains(&Flag::HeldOut)
        }) {
            continue;
        }
        for of_system in of_name.chunk_by(|a, b| a.estimate.pair.system == b.estimate.pair.system) {
            let DcbRecord { id, estimate, .. } = of_system[0];
            biases.push((
                id.station,
                estimate.pair.as_listed(),
                Value { ns: estimate.dcb_ns, sigma_ns: estimate.total_sigma_ns },
            ));
        }
    }
    biases
}
