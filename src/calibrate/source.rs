//! Where `--dcb` takes each station-day's DCB from.

use std::path::Path;

use chrono::NaiveDate;

use crate::batch::Job;
use crate::biases::{BiasSource, Conventions, MAX_CARRIED_DAYS};
use crate::catalog::day_biases::DayBiases;
use crate::catalog::inspect::{self, ObservationFile};
use crate::catalog::names::Role;
use crate::catalog::product_index::{Found, ProductIndex};
use crate::catalog::{reading, reference};
use crate::estimate::{LARGEST_DCB_NS, UNCERTAIN_SIGMA_NS};
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Identity, Pair, SatelliteNs, System};
use crate::history::{Caveat, Datum, Filter, Histories, KnownDcb, Results};
use crate::measure::{StationDay, pairs};

/// About the error of a day's estimate with that of its map's level, for a value that comes with none.
const USUAL_SIGMA_NS: f64 = 0.5;

pub enum DcbSource {
    /// It is taken to be of the station, the receiver and the pair of the first file, where there is one.
    Number {
        value: Value,
        first: Option<(Identity, Pair)>,
    },
    Products {
        maps: ProductIndex,
        biases: ProductIndex,
    },
    Results(Histories),
}

/// A station-day that wants a DCB.
pub struct Request<'a> {
    pub date: NaiveDate,
    pub station: &'a Identity,
    pub file: &'a ObservationFile,
    pub observations: &'a StationDay,
    pub biases: &'a DayBiases<'a>,
    pub conventions: &'a Conventions,
}

impl DcbSource {
    /// From `-12.5`, `-12.5+-0.3` or `-12.5±0.3`.
    pub fn parse_number(text: &str) -> Option<Value> {
        let text = text.replace('±', "+-");
        let (ns, sigma_ns) = match text.split_once("+-") {
            Some((ns, sigma_ns)) => (ns.parse().ok()?, sigma_ns.parse().ok()?),
            None => (text.parse().ok()?, USUAL_SIGMA_NS),
        };
        let plausible = 0.0..LARGEST_DCB_NS;
        (plausible.contains(&f64::abs(ns)) && plausible.contains(&sigma_ns)).then_some(Value { ns, sigma_ns })
    }

    /// `first_job` has its files. Gives a warning too if the number could be of more than one pair.
    pub fn of_number(
        value: Value,
        first_job: Option<&Job>,
        system: System,
        named: Option<Pair>,
    ) -> (Self, Option<String>) {
        let file = first_job.and_then(|job| job.files.first());
        let logged = match named {
            Some(pair) => vec![pair],
            None => file
                .and_then(reading::first_minutes)
                .map(|day| pairs::usable_defaults(&day, system))
                .unwrap_or_default(),
        };
        let warning = logged.get(1).map(|other| {
            format!("--dcb is taken to be of {}, though the receiver logs {other} too. Name its pair with --pair.", logged[0])
        });
        (
            Self::Number { value, first: file.map(|file| file.claimed.clone()).zip(logged.first().copied()) },
            warning,
        )
    }

    /// `filter` and `date_order` are for a results file.
    pub fn open(
        path: &Path,
        filter: Filter,
        date_order: Option<crate::results::DateOrder>,
    ) -> Result<Self, String> {
        let holds = |role| {
            let contents = inspect::products(path, role, false);
            !contents.found.is_empty() || !contents.damaged.is_empty()
        };
        if path.is_dir() || (path.is_file() && (holds(Role::Map) || holds(Role::Biases))) {
            let index = |role| {
                let paths = Vec::from_iter((path.is_dir() || holds(role)).then(|| path.to_owned()));
                ProductIndex::of_paths(role, &paths)
            };
            return Ok(Self::Products { maps: index(Role::Map), biases: index(Role::Biases) });
        }
        let mut results = Results::narrowed_by(filter);
        crate::history::reading::read(path, date_order, &mut results)
            .map_err(|error| format!("--dcb {error}"))?;
        Ok(Self::Results(Histories::new(results)))
    }

    /// Its maps and its bias files for a day.
    pub fn files(&self, date: NaiveDate) -> [Found; 2] {
        let Self::Products { maps, biases } = self else { return Default::default() };
        [maps, biases].map(|index| {
            let mut found = index.find(date);
            found.files.sort_by_key(|file| (file.rank, file.latency));
            found.admit_nearby(date, MAX_CARRIED_DAYS);
            found
        })
    }

    /// A text that changes when what it gives for the day does. Product files have their own stamps.
    pub fn digest(&self, claimed: &Identity, date: NaiveDate) -> String {
        match self {
            Self::Number { value, first } => {
                format!("{value:?} {:?}", first.as_ref().map(|(first, pair)| (&first.equipment, pair)))
            }
            Self::Products { .. } => String::new(),
            Self::Results(histories) => {
                let anywhere = Identity { position_m: None, ..claimed.clone() };
                let of_pair = |pair| [claimed, &anywhere].map(|station| histories.dcb(station, pair, date));
                format!(
                    "{:.3?}",
                    histories.pairs(claimed.name.station).into_iter().map(of_pair).collect::<Vec<_>>()
                )
            }
        }
    }

    /// The best of `pairs` that it has a DCB for, with the product that gave it, if one did.
    pub fn find(
        &self,
        request: &Request,
        pairs: &[Pair],
    ) -> Result<(Pair, KnownDcb, Option<BiasSource>), String> {
        let either_way = |&pair: &Pair| {
            let as_given = self.of_pair(request, pair).map(|found| (1.0, found));
            let (sign, found) = as_given.or_else(|| Some((-1.0, self.of_pair(request, pair.reversed())?)))?;
            Some(found.map(|(mut dcb, source)| {
                dcb.value.ns *= sign;
                dcb.satellite_offsets_ns.values_mut().for_each(|ns| *ns *= sign);
                (pair, dcb, source)
            }))
        };
        let caveat_count = |dcb: &KnownDcb| dcb.caveats.iter().filter(|caveat| !caveat.1.is_empty()).count();
        let best = pairs
            .iter()
            .filter_map(either_way)
            .min_by_key(|found| found.as_ref().map_or(usize::MAX, |(_, dcb, _)| caveat_count(dcb)));
        best.unwrap_or_else(|| Err(self.lack(request, pairs)))
    }

    fn of_pair(
        &self,
        request: &Request,
        pair: Pair,
    ) -> Option<Result<(KnownDcb, Option<BiasSource>), String>> {
        let unlisted = |dcb| (dcb, None);
        match self {
            Self::Number { first: Some((_, of)), .. } if *of != pair => None,
            Self::Number { value, first } => {
                Some(of_number(*value, first.as_ref(), request.file, request.station).map(unlisted))
            }
            Self::Products { .. } => {
                let own = self.files(request.date);
                let is_own = |source: &BiasSource| {
                    let file = request.biases.file(*source).map(|file| &file.file.source);
                    own.iter().flat_map(|found| &found.files).any(|own| Some(&own.file.source) == file)
                };
                request
                    .biases
                    .published()
                    .filter(is_own)
                    .find_map(|source| Some(Ok((in_product(request, source, pair)?, Some(source)))))
            }
            Self::Results(histories) => {
                Some(histories.dcb(request.station, pair, request.date)?.map(unlisted))
            }
        }
    }

    fn lack(&self, request: &Request, pairs: &[Pair]) -> String {
        let list = |pairs: &[Pair]| pairs.iter().map(Pair::to_string).collect::<Vec<_>>().join(" or ");
        let (station, wanted) = (request.station.name.station, list(pairs));
        match self {
            Self::Number { first, .. } => format!(
                "--dcb is taken to be of {}, as in the first file, and this day has {wanted}. Give these days a DCB of their own.",
                list(&Vec::from_iter(first.as_ref().map(|&(_, pair)| pair)))
            ),
            Self::Products { .. } => {
                match self.files(request.date).iter().flat_map(|found| &found.problems).next() {
                    Some(problem) => problem.to_string(),
                    None => format!(
                        "--dcb has no value of {station} for {wanted} on this day, nor in a named file of up to {MAX_CARRIED_DAYS} days \
                     away. Estimate the DCB with dcbest, and give its results file."
                    ),
                }
            }
            Self::Results(histories) => match &histories.pairs(station)[..] {
                [] => format!(
                    "the results have no row of {station}, or none by the --method given. Estimate its DCB first."
                ),
                listed => format!(
                    "the results have no DCB of {station} for {wanted}, but only for {}. Estimate that pair, or choose one of theirs with --pair.",
                    list(listed)
                ),
            },
        }
    }
}

fn of_number(
    value: Value,
    first: Option<&(Identity, Pair)>,
    file: &ObservationFile,
    station: &Identity,
) -> Result<KnownDcb, String> {
    let first = first.map_or(&file.claimed, |(first, _)| first);
    let caveat = Caveat::of_equipment(&first.equipment, &station.equipment)?;
    if !first.is_same(&file.claimed) {
        return Err(format!(
            "--dcb is taken to be of {}, and this is another station. Give each a run of its own.",
            first.id()
        ));
    }
    Ok(KnownDcb {
        value,
        origin: "given".into(),
        datum: Datum::Any,
        antenna_model: None,
        satellite_offsets_ns: SatelliteNs::new(),
        caveats: Vec::from_iter(caveat),
    })
}

fn in_product(request: &Request, source: BiasSource, pair: Pair) -> Option<KnownDcb> {
    let (biases, pair) = (request.biases.biases(source)?, pair.as_listed());
    let ns = match source {
        BiasSource::Map => reference::in_map(
            request.biases.map.as_ref()?,
            request.file,
            pair,
            pairs::logs_p1(request.observations, pair.system),
        ),
        _ => reference::in_records(&biases.stations, request.file, pair),
    }?;
    let of_day = request.biases.file(source)?.days.nearest(request.date);
    let is_old = (of_day != request.date)
        .then(|| Caveat(Flag::OldDcb, format!("the product's DCB is of {of_day}, and it names no receiver")));
    let stated_model = biases.model_of_station(request.file.station, pair).filter(|_| is_old.is_none());
    let stated_ns =
        [pair, pair.reversed()].map(|pair| biases.station_sigmas_ns.get(&(request.file.station, pair)));
    let sigma_ns = stated_ns.into_iter().flatten().copied().fold(USUAL_SIGMA_NS, f64::max);
    let is_uncertain = (sigma_ns > UNCERTAIN_SIGMA_NS).then(|| Caveat(Flag::Uncertain, String::new()));
    Some(KnownDcb {
        value: Value { ns, sigma_ns },
        origin: "published".into(),
        datum: Datum::Centre(request.biases.centre(source).clone()),
        antenna_model: Some(stated_model.unwrap_or(request.conventions.model(source))),
        satellite_offsets_ns: SatelliteNs::new(),
        caveats: is_old.into_iter().chain(is_uncertain).collect(),
    })
}
