//! One station-day's way from its observations and a known DCB to arcs of TEC.

use super::Calibrator;
use super::biases::SatelliteBiases;
use super::source::Request;
use crate::batch::{DayProducts, DayResult, Job};
use crate::biases::{self, Conventions};
use crate::catalog::Failure;
use crate::catalog::reading::ReadDay;
use crate::estimate::{NoEstimate, Settings};
use crate::gnss::{Flag, Flags, GpsTime, Identity, Pair, System};
use crate::history::Caveat;
use crate::ionosphere::{self, BareShell};
use crate::measure::jumps::Changes;
use crate::measure::{self, Geometry, StationDay, pairs};
use crate::tec::{self, ArcBias, Calibration, DayOfTec, TecArc};

/// Other equipment for no longer than this does not fail the day.
const SCRAP_S: f64 = 300.0;

type Covers = Box<dyn Fn(GpsTime) -> bool>;

/// The systems and times that were calibrated. Only there do new rows replace stored ones.
#[derive(Default)]
pub struct Renewed(Vec<(System, Covers)>);

impl Renewed {
    pub fn has(&self, system: System, time: GpsTime) -> bool {
        self.0.iter().any(|(of, covers)| *of == system && covers(time))
    }
}

impl Calibrator<'_> {
    /// A system that gives no TEC adds its failure to `result`.
    pub(super) fn calibrate(
        &self,
        job: &Job,
        read: &ReadDay,
        result: &mut DayResult,
    ) -> Result<(Identity, DayOfTec, Renewed), Failure> {
        if let Some(error) = read.fatal_error() {
            return Err(error.clone().into());
        }
        let (id, day) = (result.id, &read.observations);
        let settings =
            Settings { pairs: self.context.settings.pairs.for_day(day), ..self.context.settings.clone() };
        result.warnings.extend(read.warnings());
        let mut candidates = Vec::new();
        for system in settings.pairs.systems() {
            match pairs_of(day, system, &settings.pairs.named) {
                Ok(pairs) => candidates.push(pairs),
                Err(cause) => result.failures.push(Failure::new(cause.to_string())),
            }
        }
        if candidates.is_empty() {
            return Err(result.failures.pop().unwrap_or_else(Failure::internal));
        }
        let files = self.products(id, job, read, &settings, &mut result.warnings)?;
        let loaded =
            DayProducts::new(id, read, &files, &settings, &self.context.cache, &mut result.warnings)?;
        let (products, systems) = (loaded.products(), settings.pairs.systems());
        let Some(geometry) = Geometry::find(day, &systems, &products.orbits) else {
            let has_orbits = systems.iter().any(|system| products.orbits.contains_key(system));
            return Err(Failure::new(
                if has_orbits { NoEstimate::NoPosition } else { NoEstimate::NoOrbitsAtAll }.to_string(),
            ));
        };
        result.details.clone_from(&geometry.details);
        result.warnings.extend(geometry.channels.warning());
        let file = read.best_named_file();
        let station = Identity {
            name: file.claimed.name.clone(),
            position_m: Some(geometry.site.position_m),
            equipment: day.equipment(),
        };
        let conventions = &Conventions::find(&products.biases, || None);
        let (mut tec, mut renewed) = (DayOfTec::default(), Renewed::default());
        // Each set of equipment gets the DCB that is its own.
        for observations in day.periods() {
            let station = &Identity { equipment: observations.equipment(), ..station.clone() };
            let request =
                Request { date: id.date, station, file, observations, biases: &loaded.biases, conventions };
            for pairs in &candidates {
                match self.arcs(&request, &geometry, pairs, result) {
                    Ok(arcs) => {
                        tec.arcs.extend(arcs);
                        renewed.0.push((pairs[0].system, observations.covers()));
                    }
                    Err(cause) if observations.span_s() < SCRAP_S.min(day.span_s()) => {
                        result.warnings.push(cause)
                    }
                    Err(cause) => result.failures.push(Failure::new(cause)),
                }
            }
        }
        tec.arcs.sort_by(|a, b| {
            a.satellite.cmp(&b.satellite).then(a.points[0].time.total_cmp(&b.points[0].time))
        });
        if tec.arcs.iter().any(|arc| arc.flags.has(Flag::NoP1C1)) {
            result.note_lack_of_p1_c1(self.context.finder.inputs);
        }
        let of_day: Flags = read.flags.iter().copied().collect();
        let of_day = of_day.with_if(Flag::HeaderPosition, geometry.is_header_position);
        result.warnings.extend(of_day.iter().filter_map(Flag::told));
        Ok((station, tec.flagged(|_| of_day.iter().filter(|flag| flag.bears_on_tec()).collect()), renewed))
    }

    fn arcs(
        &self,
        request: &Request,
        geometry: &Geometry,
        pairs: &[Pair],
        result: &mut DayResult,
    ) -> Result<Vec<TecArc>, String> {
        let (day, mask_deg) = (request.observations, self.context.settings.options.mask_deg);
        let (pair, dcb, dcb_product) = self.source.find(request, pairs)?;
        let satellites = SatelliteBiases::find(request, pair, &dcb, dcb_product).ok_or_else(|| {
            format!(
                "no product and no navigation message has satellite biases for {pair}. Give a Bias-SINEX file with --bias or a \
                 map with --ionex, or for GPS, Galileo or BeiDou a navigation file with --nav."
            )
        })?;
        let corrected = biases::remove(
            measure::arcs(day, geometry, pair, mask_deg),
            Some(&satellites.received),
            day.start,
        );
        let counts = &corrected.counts;
        result.details.push(format!(
            "{pair}: DCB {:.3} ns ({}), {} arcs\n{counts}",
            dcb.value.ns,
            dcb.origin,
            corrected.arcs.len()
        ));
        if corrected.arcs.is_empty() {
            return Err(format!("{pair}: no arc is left. {}", counts.main_loss()));
        }
        let jump = Changes::of(&corrected.arcs, day.start).jump();
        let (caveats, losses) = (dcb.caveats.iter().chain(&satellites.caveats), counts.flags());
        let told = caveats
            .clone()
            .filter(|caveat| !caveat.1.is_empty())
            .map(|Caveat(flag, text)| format!("{text} ({}).", flag.word()));
        let warnings = told
            .chain(jump.map(|jump| jump.warning()))
            .chain(losses.iter().filter_map(Flag::told))
            .chain(counts.warning());
        result.warnings.extend(warnings.map(|warning| format!("{pair}: {warning}")));

        let flags: Flags =
            caveats.map(|caveat| caveat.0).chain(losses.iter().filter(|flag| flag.bears_on_tec())).collect();
        let bias_of = |place: usize| {
            let satellite = corrected.arcs[place].satellite;
            let (rest, lacks_channel) = satellites.rest(satellite, &dcb);
            let flags = flags
                .with_if(Flag::BiasJump, jump.is_some())
                .with_if(Flag::ChannelBiases, lacks_channel)
                .with_if(Flag::NoAntennaOffsets, satellites.received.without_offset.contains(&satellite));
            Some(ArcBias { satellite: rest, flags })
        };
        let (shell_km, method) = (self.shell_km, dcb.origin.clone());
        let calibration = Calibration {
            pair,
            dcb: dcb.value.widened(satellites.shift.sigma_ns),
            method,
            shell_km,
            has_model: false,
        };
        let shell = BareShell { station_m: geometry.site.position_m, height_km: shell_km };
        let arcs =
            tec::calibrate(&geometry.site, &ionosphere::along(&corrected.arcs, &shell), calibration, bias_of);
        if arcs.iter().any(|arc| arc.flags.has(Flag::NoAntennaOffsets)) {
            result.warnings.extend(Flag::NoAntennaOffsets.told().map(|warning| format!("{pair}: {warning}")));
        }
        Ok(arcs)
    }
}

/// The pairs of a system that could give TEC, from the most preferred. There is at least one.
fn pairs_of(day: &StationDay, system: System, named: &[Pair]) -> Result<Vec<Pair>, NoEstimate> {
    let of_system: Vec<Pair> = named.iter().copied().filter(|pair| pair.system == system).collect();
    let usable = if of_system.is_empty() { pairs::usable_defaults(day, system) } else { of_system };
    let pairs = if usable.is_empty() { pairs::defaults(day, system, |_| true) } else { usable };
    NoEstimate::unless_logged(day, system, pairs.first().copied())?;
    Ok(pairs)
}
