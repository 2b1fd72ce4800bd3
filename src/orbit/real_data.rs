use super::*;
use crate::formats::testing::open_real;
use crate::formats::{nav, sp3};
use crate::gnss::statistics::root_mean_square;
use crate::gnss::{LIGHT_SPEED_M_S, System};

#[test]
#[ignore = "needs the real data named by DCBEST_DATA"]
fn broadcast_orbits_agree_with_sp3_to_a_few_metres() {
    let date = NaiveDate::from_yo_opt(2020, 177).unwrap();
    let navigation =
        nav::read(open_real("days/2020-177/ESBC00DNK_R_20201770000_01D_MN.rnx.gz"), &System::ALL).unwrap();
    assert!(navigation.damage.is_none(), "{:?}", navigation.damage);
    let broadcast = OrbitProduct::broadcast(navigation.ephemerides, date);
    let precise = OrbitProduct::precise(
        sp3::read(open_real("days/2020-177/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz")).unwrap(),
        date,
    );
    for system in [System::Gps, System::Glonass, System::Galileo] {
        // Between the nodes of the SP3 file, so that its interpolation is tested too.
        let cases = (1..=36).flat_map(|prn| {
            (0..95).map(move |step| {
                (Satellite { system, prn }, GpsTime::start_of(date) + f64::from(900 * step + 400))
            })
        });
        let pairs: Vec<_> = cases
            .filter_map(|(satellite, time)| {
                broadcast.state(satellite, time).zip(precise.state(satellite, time))
            })
            .collect();
        let position_m =
            root_mean_square(pairs.iter().map(|(a, b)| (a.position_m - b.position_m).norm())).unwrap();
        let clock_m =
            root_mean_square(pairs.iter().map(|(a, b)| (a.clock_s - b.clock_s) * LIGHT_SPEED_M_S)).unwrap();
        println!(
            "{system}: position {position_m:.2} m, clock {clock_m:.2} m RMS over {} states",
            pairs.len()
        );
        assert!(pairs.len() > 800 && position_m < 5.0);
    }
}
