//! Where `--dcb` takes each station-day's DCB from.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::no_tec::NoTec;
use super::satellite_biases::BiasesAtHand;
use crate::compute::biases::{BiasSource, MAX_CARRIED_DAYS};
use crate::compute::estimate::{LARGEST_DCB_NS, UNCERTAIN_SIGMA_NS};
use crate::compute::measure::{StationDay, pairs};
use crate::formats::FileError;
use crate::formats::ionex::Latency;
use crate::gnss::statistics::Value;
use crate::gnss::{Equipment, Flag, Identity, Pair, SatelliteNs, System, Vehicles};
use crate::history::{Basis, Caveat, Collector, Datum, Filter, Histories, KnownDcb};
use crate::inputs::catalog::file_names::Role;
use crate::inputs::catalog::inspect::{self, Trust};
use crate::inputs::catalog::observation_file::ObservationFile;
use crate::inputs::catalog::product_index::{Found, ProductIndex};
use crate::inputs::catalog::{reading, reference};
use crate::store::results::{self, DateOrder};

/// About the error of a day's estimate with that of its map's level, for a value that comes with none.
const USUAL_SIGMA_NS: f64 = 0.5;

/// The three things that `--dcb` can be.
pub enum DcbSource {
    Number(GivenNumber),
    /// Maps and Bias-SINEX files that have the centres' values for the station.
    Products {
        maps: ProductIndex,
        biases: ProductIndex,
    },
    Results {
        histories: Histories,
        /// The rows that could not be read.
        passed_over: Vec<FileError>,
    },
}

/// A DCB that the user typed.
pub struct GivenNumber {
    value: Value,
    /// The number does not say what it is of, so it is taken to be of the first file. `None` if that cannot be read.
    owner: Option<Owner>,
}

struct Owner {
    station: Identity,
    pair: Pair,
}

/// A station-day that wants a DCB, or the part of one in which the equipment stayed the same.
pub struct Request<'a> {
    pub station: &'a Identity,
    pub file: &'a ObservationFile,
    pub observations: &'a StationDay,
    pub biases: BiasesAtHand<'a>,
    pub basis: Basis,
}

/// The answer to a [`Request`].
pub struct FoundDcb {
    pub pair: Pair,
    pub dcb: KnownDcb,
    /// The product that gave it, if one did.
    pub product: Option<BiasSource>,
}

/// The files of `--dcb` for one day. There are none unless it names products.
#[derive(Default)]
pub struct SourceFiles {
    pub maps: Found,
    pub biases: Found,
}

impl DcbSource {
    /// Reads `-12.5`, `-12.5+-0.3` or `-12.5±0.3`.
    pub fn parse_number(text: &str) -> Option<Value> {
        let text = text.replace('±', "+-");
        let value = match text.split_once("+-") {
            Some((ns, sigma_ns)) => Value { ns: ns.parse().ok()?, sigma_ns: sigma_ns.parse().ok()? },
            None => Value { ns: text.parse().ok()?, sigma_ns: USUAL_SIGMA_NS },
        };
        let plausible_ns = 0.0..LARGEST_DCB_NS;
        if plausible_ns.contains(&value.ns.abs()) && plausible_ns.contains(&value.sigma_ns) {
            Some(value)
        } else {
            None
        }
    }

    /// Takes a number to be of the station in `first_file`, and of the `named` pair or else that file's usual one. Adds a
    /// warning if the number could as well be of another pair.
    pub fn of_number(
        value: Value,
        first_file: Option<&ObservationFile>,
        system: System,
        named: Option<Pair>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let logged = || Some(pairs::usable_defaults(&reading::first_minutes(first_file?)?, system));
        let pairs = named.map(|pair| vec![pair]).or_else(logged).unwrap_or_default();
        if let [taken, other, ..] = pairs[..] {
            warnings.push(format!(
                "--dcb is taken to be of {taken}, though the receiver logs {other} too. Name its pair with --pair."
            ));
        }
        let owner = match (first_file, pairs.first()) {
            (Some(file), Some(&pair)) => Some(Owner { station: file.claimed.clone(), pair }),
            _ => None,
        };
        Self::Number(GivenNumber { value, owner })
    }

    /// Opens a product, a folder of products, or a results file. `filter` and `date_order` are for a results file.
    pub fn open(path: &Path, filter: Filter, date_order: Option<DateOrder>) -> Result<Self, FileError> {
        // The folder of `tec` or `network`, or its `dcb`, stands for the results in it.
        let results = results::path_in(path);
        let in_folder = [path.join(results.file_name().unwrap_or_default()), results];
        if let Some(results) = in_folder.iter().find(|results| results.is_file()) {
            return Self::of_results(results, filter, date_order);
        }
        let map_paths = paths_that_may_hold(Role::Map, path);
        let bias_paths = paths_that_may_hold(Role::Biases, path);
        if !map_paths.is_empty() || !bias_paths.is_empty() {
            return Ok(Self::Products {
                maps: ProductIndex::of_paths(Role::Map, &map_paths),
                biases: ProductIndex::of_paths(Role::Biases, &bias_paths),
            });
        }
        Self::of_results(path, filter, date_order)
    }

    /// A results file that is not there has no rows, as when no day could be estimated.
    pub fn of_results(path: &Path, filter: Filter, date_order: Option<DateOrder>) -> Result<Self, FileError> {
        let mut collector = Collector::new(&filter);
        if path == Path::new("-") || path.exists() {
            collector.read(path, date_order, |_| {})?;
        }
        let passed_over = std::mem::take(&mut collector.passed_over);
        Ok(Self::Results {
            histories: Histories::new(collector.finish().series, &filter.methods),
            passed_over,
        })
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Number(_) => "number",
            Self::Products { .. } => "products",
            Self::Results { .. } => "results",
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let Self::Results { passed_over, .. } = self else { return Vec::new() };
        passed_over.iter().map(|error| format!("passed over a row of {error}")).collect()
    }

    pub fn files(&self, date: NaiveDate) -> SourceFiles {
        match self {
            Self::Products { maps, biases } => {
                SourceFiles { maps: best_first(maps, date), biases: best_first(biases, date) }
            }
            Self::Number(_) | Self::Results { .. } => SourceFiles::default(),
        }
    }

    /// A text that changes when the DCBs of `systems` for a station-day do. `claimed` is the station as its header has it.
    pub fn digest(&self, claimed: &Identity, date: NaiveDate, basis: Basis, systems: &[System]) -> String {
        match self {
            Self::Number(GivenNumber { value, owner }) => {
                let mut text = format!("{} {}", value.ns, value.sigma_ns);
                if let Some(Owner { station, pair }) = owner {
                    let Equipment { receiver, receiver_serial, firmware, antenna } = &*station.equipment;
                    text += &format!(" {pair} {receiver} {receiver_serial} {firmware} {antenna}");
                }
                text
            }
            // The files themselves are in the day's fingerprint.
            Self::Products { .. } => String::new(),
            Self::Results { histories, .. } => {
                // The header's position may be wrong, so it counts only where it must tell namesakes apart.
                let anywhere = Identity { position_m: None, ..claimed.clone() };
                let mut text = String::new();
                let mut pairs = histories.pairs(claimed.name.station);
                // A station that has no GPS takes another system, though none was asked for.
                if pairs.iter().any(|pair| systems.contains(&pair.system)) {
                    pairs.retain(|pair| systems.contains(&pair.system));
                }
                for pair in pairs {
                    for station in [&anywhere]
                        .into_iter()
                        .chain(histories.has_namesakes(claimed.name.station).then_some(claimed))
                    {
                        // A file that extends the table of vehicles is in the day's fingerprint itself.
                        if let Ok(Some(dcb)) = histories.dcb(station, pair, date, basis, Vehicles::built_in())
                        {
                            text += &format!("{pair} {};", dcb.digest());
                        }
                    }
                }
                text
            }
        }
    }

    /// Gives the DCB of the one among `pairs` that brings the fewest warnings, and of the first among equals.
    pub fn find(&self, request: &Request, pairs: &[Pair]) -> Result<FoundDcb, NoTec> {
        let mut candidates = Vec::new();
        let mut first_refusal = None;
        for &pair in pairs {
            match self.find_either_way(request, pair) {
                Ok(found) => candidates.extend(found),
                Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
            }
        }
        match candidates.into_iter().min_by_key(|found| found.dcb.warning_count()) {
            Some(best) => Ok(best),
            None => Err(first_refusal.unwrap_or_else(|| self.explain_lack(request, pairs))),
        }
    }

    /// The source may have the pair's two signals the other way round.
    fn find_either_way(&self, request: &Request, pair: Pair) -> Result<Option<FoundDcb>, NoTec> {
        if let Some(found) = self.find_pair(request, pair)? {
            return Ok(Some(found));
        }
        let Some(reversed) = self.find_pair(request, pair.reversed())? else { return Ok(None) };
        Ok(Some(FoundDcb { pair, dcb: reversed.dcb.reversed(), product: reversed.product }))
    }

    /// Gives `None` if the source has no DCB of the pair, and an error if it has one that must not be used.
    fn find_pair(&self, request: &Request, pair: Pair) -> Result<Option<FoundDcb>, NoTec> {
        let dcb = match self {
            Self::Number(number) => number.dcb(request, pair)?,
            Self::Results { histories, .. } => histories.dcb(
                request.station,
                pair,
                request.biases.date,
                request.basis,
                request.biases.loaded.vehicles(),
            )?,
            Self::Products { .. } => return Ok(self.find_in_products(request, pair)),
        };
        Ok(dcb.map(|dcb| FoundDcb { pair, dcb, product: None }))
    }

    /// Of the day's products, only those that `--dcb` names may give the station's value.
    fn find_in_products(&self, request: &Request, pair: Pair) -> Option<FoundDcb> {
        let named = self.files(request.biases.date);
        for source in request.biases.loaded.published() {
            let Some(product) = request.biases.loaded.file(source) else { continue };
            let mut named_files = named.maps.files.iter().chain(&named.biases.files);
            if named_files.any(|named| named.file.source == product.file.source)
                && let Some(dcb) = published_dcb(request, source, pair)
            {
                return Some(FoundDcb { pair, dcb, product: Some(source) });
            }
        }
        None
    }

    /// Why the source has no DCB of any of `pairs`.
    fn explain_lack(&self, request: &Request, pairs: &[Pair]) -> NoTec {
        let station = request.station.name.station;
        let logged = pairs.to_vec();
        match self {
            Self::Number(number) => {
                NoTec::NumberOfOtherPair { given: number.owner.as_ref().map(|owner| owner.pair), logged }
            }
            Self::Products { .. } => {
                let files = self.files(request.biases.date);
                match files.maps.problems.into_iter().chain(files.biases.problems).next() {
                    Some(problem) => NoTec::UnreadableProduct(problem),
                    None => NoTec::NotInProducts { station, logged },
                }
            }
            Self::Results { histories, .. } => {
                let listed = histories.pairs(station);
                if listed.is_empty() {
                    NoTec::StationNotInResults { station }
                } else {
                    NoTec::PairNotInResults { station, logged, listed }
                }
            }
        }
    }
}

impl GivenNumber {
    fn dcb(&self, request: &Request, pair: Pair) -> Result<Option<KnownDcb>, NoTec> {
        let station = match &self.owner {
            Some(owner) if owner.pair != pair => return Ok(None),
            Some(owner) => &owner.station,
            None => &request.file.claimed,
        };
        let caveat = Caveat::of_equipment(&station.equipment, &request.station.equipment)?;
        if !station.is_same(&request.file.claimed) {
            return Err(NoTec::NumberOfOtherStation { station_id: station.id() });
        }
        Ok(Some(KnownDcb {
            value: self.value,
            origin: "given".into(),
            datum: Datum::Any,
            constellation_date: None,
            antenna_model: None,
            satellite_offsets_ns: SatelliteNs::new(),
            sums: None,
            caveats: caveat.into_iter().collect(),
            is_settled: true,
        }))
    }
}

/// Gives `path` if it is a folder, or a file with products of `role` in it, however damaged. Otherwise it gives nothing.
fn paths_that_may_hold(role: Role, path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return vec![path.to_owned()];
    }
    if path.is_file() {
        let contents = inspect::products(path, role, Trust::Content);
        if !contents.found.is_empty() || !contents.damaged.is_empty() {
            return vec![path.to_owned()];
        }
    }
    Vec::new()
}

/// The files of the day in the order of preference, and then those of nearby days.
fn best_first(index: &ProductIndex, date: NaiveDate) -> Found {
    let mut found = index.find(date);
    found.files.sort_by_key(|file| (file.rank, file.latency));
    found.admit_nearby(date, MAX_CARRIED_DAYS);
    found
}

/// A centre's value for the station, from one of the day's products.
fn published_dcb(request: &Request, source: BiasSource, pair: Pair) -> Option<KnownDcb> {
    let biases = request.biases.loaded.biases(source)?;
    let station = request.file.station;
    let pair = pair.as_listed();
    let ns = if source == BiasSource::Map {
        let logs_p1 = pairs::logs_p1(request.observations, pair.system);
        reference::in_map(request.biases.loaded.map.as_ref()?, request.file, pair, logs_p1)?
    } else {
        reference::in_records(&biases.stations, request.file, pair)?
    };

    let mut caveats = Vec::new();
    let mut antenna_model = request.biases.conventions.model(source);
    let date_of_product = request.biases.loaded.file(source)?.days.nearest(request.biases.date);
    if date_of_product != request.biases.date {
        let reason = format!("the product's DCB is of {date_of_product}, and it names no receiver");
        caveats.push(Caveat::explained(Flag::OldDcb, reason));
    } else if let Some(stated) = biases.model_of_station(station, pair) {
        antenna_model = stated;
    }
    let mut sigma_ns = USUAL_SIGMA_NS;
    for listed in [pair, pair.reversed()] {
        if let Some(&stated_ns) = biases.station_sigmas_ns.get(&(station, listed)) {
            sigma_ns = sigma_ns.max(stated_ns);
        }
    }
    if sigma_ns > UNCERTAIN_SIGMA_NS {
        caveats.push(Caveat::routine(Flag::Uncertain));
    }
    Some(KnownDcb {
        value: Value { ns, sigma_ns },
        origin: "published".into(),
        datum: Datum::Centre(request.biases.loaded.centre(source).clone()),
        constellation_date: Some(date_of_product),
        antenna_model: Some(antenna_model),
        satellite_offsets_ns: SatelliteNs::new(),
        sums: None,
        caveats,
        is_settled: date_of_product == request.biases.date
            && request.biases.loaded.file(source)?.latency == Latency::Final,
    })
}
