//! The TEC of the main command's `--tec` and `--plot`. It is what `dcbest tec` would make from the day's row alone.

use super::arc_biases::ArcBiases;
use super::product::{BiasesAtHand, Product};
use super::source::FoundDcb;
use crate::compute::estimate::{Estimate, SatelliteBiases, SolvedPair};
use crate::compute::ionosphere::ModelledArc;
use crate::compute::tec::{self, Calibration, TecArc};
use crate::gnss::statistics::Value;
use crate::gnss::{Flag, Flags};
use crate::history::{Datum, KnownDcb};
use crate::inputs::catalog::day_biases::DayBiases;
use crate::store::results::as_stored;

/// These are raised on just the arcs whose TEC rests on the product.
const FLAGS_OF_SINGLE_ARCS: [Flag; 2] = [Flag::NoAntennaOffsets, Flag::NoP1C1];

/// Gives every arc whose satellite's bias is known, with no ROTI yet.
pub fn tec_of_estimate(solved: &SolvedPair, loaded: &DayBiases) -> Vec<TecArc> {
    let estimate = &solved.estimate;
    let Some(biases) = arc_biases(solved, loaded) else { return Vec::new() };
    let is_of_all_arcs = |flag: &Flag| flag.bears_on_tec() && !FLAGS_OF_SINGLE_ARCS.contains(flag);
    let flags_of_day: Flags = estimate.flags.iter().copied().filter(is_of_all_arcs).collect();
    let calibration = Calibration {
        pair: estimate.pair,
        dcb_ns: estimate.dcb_ns,
        shared_sigma_ns: biases.shared_sigma_ns,
        swing: estimate.swing,
        method: solved.options().method.to_string(),
        shell_km: solved.shell_km(),
        has_model: true,
    };
    let rejected_places = solved.rejected_places();
    let without_bias = solved.arcs_without_bias();
    let arcs: Vec<&ModelledArc> = solved.arcs().iter().chain(&without_bias).collect();
    tec::calibrate(solved.site(), &arcs, calibration, |place| {
        let flags = flags_of_day.with_if(Flag::Rejected, rejected_places.contains(&place));
        Some(biases.of_arc(arcs[place].arc)?.flagged(flags))
    })
}

fn arc_biases(solved: &SolvedPair, loaded: &DayBiases) -> Option<ArcBiases> {
    let estimate = &solved.estimate;
    let choice = solved.options().satellite_biases;
    if matches!(choice, SatelliteBiases::Published | SatelliteBiases::Broadcast) {
        // The product is the very one that the DCB was found with, so there is nothing to choose or to convert.
        let product = Product::of_the_day(solved.satellite_biases()?.clone());
        return Some(ArcBiases::of_product(product, dcb_of(estimate), as_stored::offsets_ns(estimate)));
    }
    let at_hand = BiasesAtHand {
        date: solved.date(),
        loaded,
        conventions: solved.conventions(),
        codes: solved.code_history(),
    };
    let dcb = KnownDcb {
        value: dcb_of(estimate),
        origin: solved.options().method.to_string(),
        datum: estimate
            .bias_sources
            .first()
            .map_or(Datum::Own, |&source| Datum::Centre(loaded.centre(source).clone())),
        constellation_date: None,
        antenna_model: Some(estimate.antenna_model),
        satellite_offsets_ns: as_stored::offsets_ns(estimate),
        sums: Some(as_stored::sums(estimate)),
        caveats: Vec::new(),
    };
    ArcBiases::find(&at_hand, choice, &FoundDcb { pair: estimate.pair, dcb, product: None }).ok()
}

fn dcb_of(estimate: &Estimate) -> Value {
    Value { ns: as_stored::dcb_ns(estimate), sigma_ns: estimate.total_sigma_ns }
}
