//! Every dual-frequency receiver gets its DCB with no flags to learn.

use crate::simulation::rinex::{self, Version};
use crate::simulation::{Scenario, labelled, observe, products, world};
use crate::support::*;

/// With precise orbits and Bias-SINEX for those systems, and the usual products.
fn day_of(systems: &str) -> Folder {
    let scenario = Scenario { systems: systems.into(), interval_s: 60.0, ..Scenario::default() };
    let folder =
        Folder::with_observations(rinex::file(&scenario, &observe::epochs(&scenario), Version::Three));
    folder.write("orbits.sp3", products::sp3(day(0), systems));
    folder.write("biases.bia", products::bias_sinex(day(0), systems));
    folder
}

#[test]
fn glonass_channels_come_from_the_data_when_the_header_lacks_them_or_is_wrong() {
    let folder = day_of("GR");
    let (text, listed) = (folder.read(OBS), folder.estimate("--systems R").quiet_row());
    assert_near(number(&listed, "dcb_ns"), world::receiver_dcb_ns('R', "C1P", "C2P"), 0.05);
    folder.write(OBS, with_header_line(&text, "GLONASS SLOT / FRQ #", None));
    assert_eq!(folder.estimate("--systems R").quiet_row()["dcb_ns"], listed["dcb_ns"]);
    folder.write(OBS, with_header_line(&text, "GLONASS SLOT / FRQ #", Some("  3 R01  0 R02  0 R07  0")));
    let run = folder.estimate("--systems R");
    run.assert_says(0, &["wrong GLONASS channels for R01 R02;"]);
    assert_eq!([&run.rows()[0]["dcb_ns"], &run.rows()[0]["n_obs"]], [&listed["dcb_ns"], &listed["n_obs"]]);
}
