//! Downloads what the catalog lacks for a station-day.

use crate::catalog::Failure;
use crate::catalog::inspect::ProductFile;
use crate::catalog::names::Role;
use crate::download::Downloader;
use crate::estimate::PairChoice;
use crate::formats::Kind;
use crate::formats::bias::LegacyPair;
use crate::formats::ionex::Latency;
use crate::gnss::StationDate;

/// Downloads what `files` lack.
pub fn complete(
    choice: &PairChoice,
    role: Role,
    id: StationDate,
    files: &mut Vec<ProductFile>,
    downloader: &Downloader,
    warnings: &mut Vec<String>,
) -> Result<(), Failure> {
    let wants_more = choice.goes_beyond_gps_l1_l2();
    match role {
        Role::Map if files.is_empty() => files.push(downloader.map(id.date)?),
        // Until the final map is out, the one at hand serves.
        Role::Map if files[0].latency != Latency::Final => {
            downloader.map(id.date).into_iter().for_each(|map| files.insert(0, map))
        }
        Role::Orbits if files.is_empty() => files.push(downloader.orbits(id.date)?),
        // A station's own files seldom have more than GPS and GLONASS.
        Role::Orbits if wants_more && files.iter().all(|file| file.station.is_some()) => {
            files.extend(downloader.orbits(id.date).map_err(|failure| warnings.push(failure.message)));
        }
        Role::Biases => {
            let has_sinex = files.iter().any(|file| file.kind == Kind::BiasSinex);
            let has_p1_c1 = has_sinex || files.iter().any(|file| file.only_pair == Some(LegacyPair::P1C1));
            files.extend(downloader.biases(id.date, !has_p1_c1, wants_more && !has_sinex, warnings));
        }
        _ => {}
    }
    Ok(())
}
