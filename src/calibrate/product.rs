//! The satellite biases that go with a known DCB.

use std::collections::BTreeSet;

use super::source::Request;
use crate::biases::{BiasChain, BiasProducts, BiasSource, CHANNEL_SIGMA_NS, ReceivedBiases};
use crate::gnss::statistics::Value;
use crate::gnss::vehicles::{Renewal, Renewals};
use crate::gnss::{AntennaModel, Centre, Flag, Pair, Satellite, System, listing};
use crate::history::{Caveat, Datum, KnownDcb};

/// How far two datums differ. The centres agree on which GPS satellites there are, and less so for the other systems.
const GPS_DATUM_SIGMA_NS: f64 = 0.1;
const OTHER_DATUM_SIGMA_NS: f64 = 0.7;
/// BeiDou's renewal of April 2026 moved B1I-B3I by 3.3 ns.
const RENEWAL_SIGMA_NS: f64 = 3.0;
const CONVENTION_SIGMA_NS: f64 = 0.5;

pub struct SatelliteBiases {
    pub received: ReceivedBiases,
    /// What puts the DCB on their datum and convention, with its error.
    pub shift: Value,
    pub caveats: Vec<Caveat>,
}

impl SatelliteBiases {
    /// Published ones of the day, on the DCB's datum if it is there; else those of a nearby day; else the broadcast ones.
    /// `dcb_product` is the one that gave the DCB, if one did.
    pub fn find(
        request: &Request,
        pair: Pair,
        dcb: &KnownDcb,
        dcb_product: Option<BiasSource>,
    ) -> Option<Self> {
        let (loaded, products, codes) =
            (request.biases, request.biases.products(), request.observations.code_history());
        let is_on_datum = |source: BiasSource| dcb.datum == Datum::Centre(loaded.centre(source).clone());
        let preference = |chain: &BiasChain| {
            let source = chain.sources[0];
            (
                chain.lacks_p1_c1,
                loaded.carried.contains_key(&source),
                products.share_without_offset(chain) > 0.5,
                Some(source) != dcb_product,
                !is_on_datum(source),
                dcb.antenna_model.is_some_and(|model| model != request.conventions.model(source)),
            )
        };
        let published = loaded
            .published()
            .filter_map(|source| products.chain_on(source, pair, codes))
            .min_by_key(preference);
        let chain = published.or_else(|| products.broadcast_chain(pair, codes))?;
        let mut received = request.conventions.as_received(&products, chain);
        let mut caveats = age(request, &products, &mut received);
        let chain = &received.chain;
        caveats.extend(chain.is_broadcast().then(|| Caveat::routine(Flag::BroadcastBiases)));
        caveats.extend(chain.lacks_p1_c1.then(|| Caveat::routine(Flag::NoP1C1)));

        let (source, mean_offset_ns) = (chain.sources[0], products.mean_offset_ns(chain));
        let mut shift = Value { ns: 0.0, sigma_ns: chain.datum_sigma_ns(request.date) };
        if dcb.datum != Datum::Any && !is_on_datum(source) {
            if pair.system == System::Gps {
                shift = shift.widened(GPS_DATUM_SIGMA_NS);
                caveats.push(Caveat::routine(Flag::OtherDatum));
            } else {
                shift = shift.widened(OTHER_DATUM_SIGMA_NS);
                caveats.push(Caveat::explained(
                    Flag::OtherDatum,
                    other_datum(&dcb.datum, loaded.centre(source)),
                ));
            }
        }
        if let Some(renewal) = renewal_between(request, pair, dcb, source) {
            shift = shift.widened(RENEWAL_SIGMA_NS);
            let text = format!(
                "{renewal}, and the DCB and the satellite biases are not both from before or after that. Give a DCB and \
                 biases of this day's constellation"
            );
            caveats.push(Caveat::explained(Flag::OtherDatum, text));
        }
        let is_its_own = |model| Some(source) == dcb_product && model == request.conventions.model(source);
        if let Some(model) = dcb.antenna_model.filter(|&model| !is_its_own(model)) {
            match conversion_ns(model, received.antenna_model, mean_offset_ns) {
                Some(ns) => shift.ns = ns,
                None => {
                    shift = shift.widened(CONVENTION_SIGMA_NS);
                    let text = format!(
                        "the DCB's antenna model is {model}, and the satellite biases' is {}",
                        received.antenna_model
                    );
                    caveats.push(Caveat::explained(Flag::OtherConvention, text));
                }
            }
        }
        Some(Self { received, shift, caveats })
    }

    /// What is still in a satellite's arcs once its published bias is out, with the error of both. The flag says that
    /// the receiver's bias for its GLONASS channel is not known.
    pub fn rest(&self, satellite: Satellite, dcb: &KnownDcb) -> (Value, bool) {
        let offset_ns = dcb.satellite_offsets_ns.get(&satellite);
        let lacks_channel = satellite.system == System::Glonass && offset_ns.is_none();
        let rest = Value {
            ns: self.shift.ns + offset_ns.unwrap_or(&0.0),
            sigma_ns: self.received.sigma_ns(satellite),
        };
        (rest.widened(if lacks_channel { CHANNEL_SIGMA_NS } else { 0.0 }), lacks_channel)
    }
}

/// The change of constellation that lies between the days of the DCB and those of the satellite biases, if one does.
fn renewal_between(request: &Request, pair: Pair, dcb: &KnownDcb, source: BiasSource) -> Option<Renewal> {
    let date_of_biases =
        request.biases.file(source).map_or(request.date, |file| file.days.nearest(request.date));
    Renewals::of(request.biases.vehicles(), pair).between(dcb.constellation_date?, date_of_biases)
}

/// What a DCB grows by from one convention to another, if that is known.
fn conversion_ns(from: AntennaModel, to: AntennaModel, mean_offset_ns: Option<f64>) -> Option<f64> {
    match (from, to) {
        _ if mean_offset_ns == Some(0.0) || (from == to && from != AntennaModel::Unknown) => Some(0.0),
        (AntennaModel::None, AntennaModel::Igs20) => mean_offset_ns,
        (AntennaModel::Igs20, AntennaModel::None) => mean_offset_ns.map(|ns| -ns),
        _ => None,
    }
}

fn other_datum(of_dcb: &Datum, of_satellites: &Centre) -> String {
    let name = match of_dcb {
        Datum::Centre(centre) => centre.to_string(),
        _ => "the station's own".into(),
    };
    format!("the DCB's datum is {name}, and the satellite biases' is {of_satellites}")
}

/// Says so if the chain is of another day. Where no table knows of a change of PRN, the broadcast biases may show it.
fn age(request: &Request, products: &BiasProducts, received: &mut ReceivedBiases) -> Vec<Caveat> {
    let (loaded, sources, pair) = (request.biases, received.chain.sources.clone(), received.chain.pair);
    let of_source = |source: BiasSource| {
        let (mut changed, file): (BTreeSet<Satellite>, _) =
            (loaded.carried.get(&source)?.changed.clone(), loaded.file(source)?);
        if let Some(broadcast) =
            products.broadcast_chain(pair, Default::default()).filter(BiasChain::is_broadcast)
        {
            changed.extend(received.drop_contradicted(&broadcast, request.date));
        }
        changed.retain(|satellite| satellite.system == pair.system);
        let names: Vec<String> = changed.iter().map(Satellite::to_string).collect();
        let text = format!(
            "{} is for {}, and {} changed satellite since, so that is left out",
            file.file.source,
            file.days,
            listing(&names)
        );
        Some(if names.is_empty() {
            Caveat::routine(Flag::OldBiases)
        } else {
            Caveat::explained(Flag::OldBiases, text)
        })
    };
    sources.into_iter().filter_map(of_source).collect()
}
