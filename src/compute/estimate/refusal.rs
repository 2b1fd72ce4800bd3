//! Why a pair, or a whole station-day, has no estimate. Each message ends with a remedy.

use crate::compute::measure::{Counts, Loss, StationDay, pairs};
use crate::gnss::{Pair, System};

pub const MIN_HOURS: f64 = 2.0;
/// In less time, the satellites hardly change their elevations, and the ionosphere's own change can mimic a bias.
pub const MIN_FITTED_HOURS: f64 = 4.0;
pub const MIN_SAMPLES: usize = 20;
/// Receivers have DCBs of tens of nanoseconds, and a few of one or two hundred.
pub const LARGEST_DCB_NS: f64 = 1_000.0;

#[derive(Clone, Debug, thiserror::Error)]
pub enum NoEstimate {
    #[error("there are no {0} code observations. Check --systems and --pair against the file.")]
    NoCodes(System),
    #[error(
        "{pair} is not in the observations, which have {codes} on the bands read. Choose another --pair."
    )]
    PairNotLogged { pair: Pair, codes: String },
    #[error(
        "the {system} observations are single-frequency ({codes}), and a DCB needs two codes. Use a dual-frequency file, \
         or name two codes of one frequency with --pair."
    )]
    SingleFrequency { system: System, codes: String },
    #[error(
        "{pair} has no carrier phase on band {band} (L{band}), and the codes are too noisy without it. Use a file that has \
         the phases of both bands."
    )]
    NoPhase { pair: Pair, band: u8 },
    #[error("neither the map nor a bias file has {} satellite DCBs for {}. {}, or give --satellite-biases own.", .0.system, .0, where_biases_are(*.0))]
    NoBiases(Pair),
    #[error(
        "the navigation message gives no satellite DCBs for {0}. Give a navigation file with --nav: it has them for GPS L1/L2 \
         since May 1999, Galileo E1/E5a and E1/E5b, and BeiDou B1I/B3I and B1I/B2I. Or give --satellite-biases auto."
    )]
    NoBroadcastBiases(Pair),
    #[error("no orbits for the observed satellites. Give orbits of the systems asked for with --nav.")]
    NoOrbitsAtAll,
    #[error(
        "orbits are lacking for {lacking} of the {observed} observed satellites, so no position can be found. Give a whole \
         navigation or SP3 file of this day with --nav."
    )]
    TooFewOrbits { lacking: usize, observed: usize },
    #[error(
        "no position fits the observations and the orbits, nor does the header's. Check that the antenna stood still, that \
         the epochs' date and time system are right, and that the orbits have clocks."
    )]
    NoPosition,
    #[error(
        "the GLONASS frequency channels are unknown, and the phases and codes do not show them. Add a GLONASS navigation \
         file to --nav, or use observations whose header lists them."
    )]
    NoChannels,
    #[error("the orbits cover too few of the observations. Give orbits of this day and system with --nav.")]
    NoOrbits,
    #[error(
        "the map has no values at the station's pierce points. Give a map that covers them with --ionex."
    )]
    NoMapValues,
    #[error(
        "too little data: {hours:.1} h of usable code and phase, where at least {MIN_HOURS} h are needed. Give all of \
         the day's files."
    )]
    TooShort { hours: f64 },
    #[error(
        "too little data: {samples} samples above the {mask_deg}° mask, where at least {MIN_SAMPLES} are needed, \
         and not all of one short pass. Lower --mask, or use --method weighted."
    )]
    TooFewSamples { samples: usize, mask_deg: f64 },
    #[error("too few of the observations can be used. {0}")]
    Lost(String),
    #[error("the codes differ by far more than any receiver's bias. Check the file's observation types.")]
    Implausible,
    #[error(
        "{hours:.1} h of these satellites cannot separate the bias from the ionosphere: the day is too short (under \
         {MIN_FITTED_HOURS} h), too sparse or too disturbed. Give more of the day, or a map with --method weighted."
    )]
    Inseparable { hours: f64 },
    #[error(
        "with no map, QZSS needs another system to show the ionosphere, and none did. Give GPS observations and orbits too, or use a map with --method weighted."
    )]
    NoIonosphereToBorrow,
}

impl NoEstimate {
    /// Gives the pair back if the day has its codes and phases. With none, says why the system has no pair.
    pub fn unless_logged(day: &StationDay, system: System, pair: Option<Pair>) -> Result<Pair, Self> {
        let logged = pairs::logged_codes(day, system);
        let codes = logged.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
        match pair {
            _ if logged.is_empty() => Err(Self::NoCodes(system)),
            None => Err(Self::SingleFrequency { system, codes }),
            Some(pair) if !logged.contains(&pair.first) || !logged.contains(&pair.second) => {
                Err(Self::PairNotLogged { pair, codes })
            }
            Some(pair) => pairs::band_without_phase(day, pair)
                .map_or(Ok(pair), |band| Err(Self::NoPhase { pair, band })),
        }
    }

    /// Whether the observations or the orbits have too little of the system, so that no product or setting would help.
    pub fn is_for_want_of_data(&self) -> bool {
        use NoEstimate::*;
        matches!(
            self,
            NoOrbits | TooShort { .. } | TooFewSamples { .. } | Inseparable { .. } | NoIonosphereToBorrow
        )
    }

    /// Why only `samples` were left above the mask, or they span too little time.
    pub(super) fn for_lack_of_data(counts: &Counts, samples: usize, mask_deg: f64) -> Self {
        match counts.coverage.hours() {
            _ if counts.share(Loss::NoChannel) > 0.5 => Self::NoChannels,
            _ if counts.share(Loss::NoOrbit) > 0.5 => Self::NoOrbits,
            _ if counts.lost(Loss::NoMapValue) > samples => Self::NoMapValues,
            _ if counts.has_large_loss() || counts.share(Loss::NoBias) > 0.5 => {
                Self::Lost(counts.main_loss())
            }
            hours if hours < MIN_HOURS => Self::TooShort { hours },
            _ => Self::TooFewSamples { samples, mask_deg },
        }
    }
}

fn where_biases_are(pair: Pair) -> &'static str {
    if pair.is_gps_l1_l2() {
        "Use a map with a DCB block (CODE's or IGS's), or add CODE's P1P2 .DCB file or a Bias-SINEX file of CAS with --bias"
    } else {
        "The daily Bias-SINEX files of CAS and DLR (…_DCB.BIA or .BSX) have them for every system: add one with --bias"
    }
}

/// A pair or a system that gave no estimate.
#[derive(Debug)]
pub struct Refusal {
    /// `None` where the cause names it.
    pub pair: Option<Pair>,
    pub cause: NoEstimate,
    /// Whether the user asked for it, so that the station-day has failed without it.
    pub is_required: bool,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(pair) = self.pair {
            write!(f, "{pair}: ")?;
        }
        self.cause.fmt(f)
    }
}
