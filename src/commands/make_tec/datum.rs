//! Puts a DCB on the datum and the antenna convention of a product's satellite biases.
//!
//! Sums have neither, so this serves only a DCB that comes without them: a number, a centre's value, or a row of an earlier format.

use super::satellite_biases::BiasesAtHand;
use super::source::FoundDcb;
use crate::compute::biases::{BiasSource, ReceivedBiases};
use crate::gnss::statistics::Value;
use crate::gnss::vehicles::{Renewal, Renewals};
use crate::gnss::{AntennaModel, Centre, Flag, System};
use crate::history::{Caveat, Datum};

/// How far two datums differ. The centres agree on which GPS satellites there are, and less so for the other systems.
const GPS_DATUM_SIGMA_NS: f64 = 0.1;
const OTHER_DATUM_SIGMA_NS: f64 = 0.7;
/// BeiDou's renewal of April 2026 moved B1I-B3I by 3.3 ns.
const RENEWAL_SIGMA_NS: f64 = 3.0;
const CONVENTION_SIGMA_NS: f64 = 0.5;

/// Gives the DCB as it goes with `received`. What cannot be converted widens its sigma, and is added to `caveats`.
pub fn convert(
    at_hand: &BiasesAtHand,
    found: &FoundDcb,
    received: &ReceivedBiases,
    caveats: &mut Vec<Caveat>,
) -> Value {
    let (dcb, chain) = (&found.dcb, &received.chain);
    let source = chain.sources[0];
    let mut value = dcb.value.widened(chain.datum_sigma_ns(at_hand.date));
    if dcb.datum != Datum::Any && !at_hand.is_on_datum(source, &dcb.datum) {
        if found.pair.system == System::Gps {
            value = value.widened(GPS_DATUM_SIGMA_NS);
            caveats.push(Caveat::routine(Flag::OtherDatum));
        } else {
            value = value.widened(OTHER_DATUM_SIGMA_NS);
            caveats.push(Caveat::explained(
                Flag::OtherDatum,
                other_datum(&dcb.datum, at_hand.loaded.centre(source)),
            ));
        }
    }
    if let Some(renewal) = renewal_between(at_hand, found, source) {
        value = value.widened(RENEWAL_SIGMA_NS);
        let text = format!(
            "{renewal}, and the DCB and the satellite biases are not both from before or after that. Give a DCB and biases of \
             this day's constellation"
        );
        caveats.push(Caveat::explained(Flag::OtherDatum, text));
    }
    let is_its_own = |model| Some(source) == found.product && model == at_hand.conventions.model(source);
    if let Some(model) = dcb.antenna_model.filter(|&model| !is_its_own(model)) {
        match conversion_ns(model, received.antenna_model, at_hand.loaded.products().mean_offset_ns(chain)) {
            Some(ns) => value.ns += ns,
            None => {
                value = value.widened(CONVENTION_SIGMA_NS);
                let text = format!(
                    "the DCB's antenna model is {model}, and the satellite biases' is {}",
                    received.antenna_model
                );
                caveats.push(Caveat::explained(Flag::OtherConvention, text));
            }
        }
    }
    value
}

/// The change of constellation that lies between the days of the DCB and those of the satellite biases, if one does.
fn renewal_between(at_hand: &BiasesAtHand, found: &FoundDcb, source: BiasSource) -> Option<Renewal> {
    let date_of_biases =
        at_hand.loaded.file(source).map_or(at_hand.date, |file| file.days.nearest(at_hand.date));
    Renewals::of(at_hand.loaded.vehicles(), found.pair).between(found.dcb.constellation_date?, date_of_biases)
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
