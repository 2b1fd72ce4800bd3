//! Why a system of a station-day gives no TEC. Each message ends with a remedy.

use crate::compute::biases::MAX_CARRIED_DAYS;
use crate::compute::estimate::SatelliteBiases;
use crate::formats::FileError;
use crate::gnss::{Pair, Station};
use crate::history::UnusableDcb;

#[derive(Debug, thiserror::Error)]
pub enum NoTec {
    #[error(transparent)]
    UnusableDcb(#[from] UnusableDcb),
    #[error(
        "--dcb is taken to be of {}, as in the first file, and this day has {}. Give these days a DCB of their own.",
        either(given.as_slice()),
        either(logged)
    )]
    NumberOfOtherPair { given: Option<Pair>, logged: Vec<Pair> },
    #[error("--dcb is taken to be of {station_id}, and this is another station. Give each a run of its own.")]
    NumberOfOtherStation { station_id: String },
    #[error(transparent)]
    UnreadableProduct(FileError),
    #[error(
        "--dcb has no value of {station} for {} on this day, nor in a named file of up to {MAX_CARRIED_DAYS} days away. \
         Estimate the DCB with dcbest, and give its results file.",
        either(logged)
    )]
    NotInProducts { station: Station, logged: Vec<Pair> },
    #[error("the results have no row of {station}, or none by the --method given. Estimate its DCB first.")]
    StationNotInResults { station: Station },
    #[error(
        "the results have no DCB of {station} for {}, but only for {}. Estimate that pair, or choose one of theirs with --pair.",
        either(logged),
        either(listed)
    )]
    PairNotInResults { station: Station, logged: Vec<Pair>, listed: Vec<Pair> },
    #[error("{}", lack_of_biases(*pair, *choice))]
    NoSatelliteBiases { pair: Pair, choice: SatelliteBiases },
    #[error("{pair}: no arc is left. {main_loss}")]
    NoArcs { pair: Pair, main_loss: String },
}

impl NoTec {
    pub fn is_for_want_of_rows(&self) -> bool {
        matches!(
            self,
            Self::UnusableDcb(_) | Self::StationNotInResults { .. } | Self::PairNotInResults { .. }
        )
    }
}

fn lack_of_biases(pair: Pair, choice: SatelliteBiases) -> String {
    match choice {
        SatelliteBiases::Auto => format!(
            "no product and no navigation message has satellite biases for {pair}. Give a Bias-SINEX file with --bias or a map \
             with --ionex, or for GPS, Galileo or BeiDou a navigation file with --nav. Or drop --dcb, to use the station's own."
        ),
        SatelliteBiases::Published => format!(
            "no product has satellite biases for {pair}. Give a Bias-SINEX file with --bias or a map with --ionex, or drop \
             --satellite-biases."
        ),
        SatelliteBiases::Broadcast => format!(
            "no navigation message has satellite biases for {pair}. For GPS, Galileo or BeiDou, give a navigation file with \
             --nav. Otherwise drop --satellite-biases."
        ),
        SatelliteBiases::Own => format!(
            "the DCB of {pair} comes with no sums of the station's own, which only results of format 4 and later have. Drop --dcb, or \
             drop --satellite-biases."
        ),
    }
}

fn either(pairs: &[Pair]) -> String {
    pairs.iter().map(Pair::to_string).collect::<Vec<_>>().join(" or ")
}
