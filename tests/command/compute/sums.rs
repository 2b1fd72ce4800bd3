//! The satellites' sums in a row of results.

use std::collections::BTreeMap;

use crate::simulation::world;
use crate::support::*;

/// Reads a cell such as `G01:-19.512 G02:-3.250`.
pub fn by_satellite(cell: &str) -> BTreeMap<String, f64> {
    let words = cell.split_whitespace().map(|word| word.split_once(':').unwrap());
    words.map(|(satellite, ns)| (satellite.to_owned(), ns.parse().unwrap())).collect()
}

/// Of GPS C1C-C2W.
pub fn true_sums_ns() -> BTreeMap<String, f64> {
    let sum_ns =
        |satellite: &world::Satellite| TRUE_DCB_NS + satellite.delay_ns("C1C") - satellite.delay_ns("C2W");
    world::satellites("G").iter().map(|satellite| (satellite.name(), sum_ns(satellite))).collect()
}

fn errors_ns(row: &Row) -> Vec<f64> {
    let sums_ns = by_satellite(&row["satellite_sums_ns"]);
    true_sums_ns().iter().map(|(satellite, true_ns)| sums_ns[satellite] - true_ns).collect()
}

#[test]
fn every_satellite_has_its_sum_whatever_the_mask_and_the_satellite_biases() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    for args in ["--method paper", "--method weighted", "--satellite-biases own"] {
        let row = folder.estimate(args).quiet_row();
        assert!(rms(errors_ns(&row)) < 0.06, "{args}");
        assert_eq!(by_satellite(&row["satellite_sum_sigmas_ns"]).len(), 30);
    }
}

#[test]
fn a_satellite_whose_published_bias_is_wrong_or_missing_has_its_sum_too() {
    let folder = Folder::with_observations(rinex3_with(|_, record| {
        if record.satellite == "G07" {
            record.values[1] = record.values[1].map(|p2_m| p2_m + 8.0 * 0.299_792_458);
        }
    }));
    folder.edit(BIAS, |text| text.split_inclusive('\n').filter(|line| !line.starts_with("G09")).collect());
    let row = folder.estimate("--method weighted").quiet_row();
    assert!(number(&row, "n_rejected_arcs") > 0.0 && row["n_sats"] == "28");
    let (sums_ns, true_ns) = (by_satellite(&row["satellite_sums_ns"]), true_sums_ns());
    assert_near(sums_ns["G07"], true_ns["G07"] - 8.0, 0.1);
    assert_near(sums_ns["G09"], true_ns["G09"], 0.1);
}
