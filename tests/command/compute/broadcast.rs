//! Satellite biases from the navigation message.

use crate::simulation::rinex::Version;
use crate::simulation::{products, world};
use crate::support::*;

/// The true DCB on the datum in which the satellites' `first`-P2 biases average zero.
fn on_zero_mean_datum_ns(first: &str) -> f64 {
    TRUE_DCB_NS
        + world::satellites("G").iter().map(|s| s.delay_ns(first) - s.delay_ns("C2W")).sum::<f64>() / 30.0
}

/// The map has no satellite biases, and G07's group delay is out by `error_s`.
fn folder(error_s: f64) -> Folder {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.edit(MAP, |map| with_header_line(&map, "PRN / BIAS / RMS", None));
    let delay_s =
        |s: &world::Satellite| products::true_group_delay_s(s) + if s.prn == 7 { error_s } else { 0.0 };
    folder.write(NAV, products::navigation_with(day(0), Version::Two, delay_s));
    folder
}

#[test]
fn they_give_the_dcb_on_a_zero_mean_datum_and_say_when_p1_c1_is_missing() {
    let (folder, args) = (folder(0.0), "--method weighted --satellite-biases broadcast");
    let row = folder.estimate(args).quiet_row();
    assert_near(number(&row, "dcb_ns"), on_zero_mean_datum_ns("C1W"), 0.04);
    assert_eq!([&row["datum"], &row["bias_files"]], ["broadcast", &format!("{NAV}|{BIAS}")]);
    folder.remove(BIAS);
    assert_eq!(folder.estimate(args).quiet_row()["flags"], "no_p1c1");
    folder.write(NAV, products::navigation(day(0), Version::Two));
    folder.estimate(args).assert_refused(&["the navigation message gives no satellite DCBs"]);
}

#[test]
fn with_auto_one_wrong_group_delay_harms_neither_the_dcb_nor_its_satellites_tec() {
    let folder = folder(10e-9);
    let row = folder.estimate("--method weighted --satellite-biases auto --tec tec").quiet_row();
    assert_near(number(&row, "dcb_ns"), on_zero_mean_datum_ns("C1W"), 0.04);
    let points = parse_csv(&folder.read("tec/SIMU_2020-03-10_tec.csv"));
    let of_g07: Vec<&Row> = points.iter().filter(|point| point["satellite"] == "G07").collect();
    assert!(row["flags"] == "own_biases" && of_g07.len() > 300);
    of_g07
        .iter()
        .for_each(|point| assert_near(number(point, "vtec_tecu"), number(point, "map_vtec_tecu"), 1.0));
}
