use super::*;

fn prn(name: &str) -> Satellite {
    Satellite::parse(name.as_bytes()).unwrap().unwrap()
}

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

#[test]
fn each_system_has_its_vehicles_and_generations() {
    let cases = [
        ("G01", "2024-02-04", 63, Generation::GpsIif),
        ("G01", "2025-01-02", 80, Generation::GpsIii),
        ("R06", "2025-01-25", 803, Generation::GlonassK),
        ("E11", "2020-01-01", 101, Generation::EarlyGalileo),
        ("C06", "2026-04-06", 5, Generation::BeiDou2),
        ("C06", "2026-04-26", 220, Generation::BeiDou3),
        ("C09", "2026-04-26", 17, Generation::BeiDou2),
        ("R26", "2026-09-25", 803, Generation::GlonassK),
        ("R26", "2026-09-26", 743, Generation::GlonassM),
        ("R28", "2026-08-31", 719, Generation::GlonassM),
        ("R28", "2026-09-22", 732, Generation::GlonassM),
        ("R08", "2026-10-10", 803, Generation::GlonassK),
        ("R23", "2026-10-10", 813, Generation::GlonassK),
        ("J09", "2026-10-10", 8, Generation::Qzss3),
        ("J04", "2024-02-04", 5, Generation::Qzss2),
    ];
    let vehicles = Vehicles::built_in();
    for (name, day, svn, generation) in cases {
        assert_eq!(vehicles.svn(prn(name), date(day)), Some(svn), "{name}");
        assert_eq!(vehicles.generation(prn(name), date(day)), Some(generation), "{name}");
    }
    assert!(vehicles.tenures().all(|tenure| tenure.svn.is_some() == tenure.generation.is_some()));
}

#[test]
fn a_prn_is_the_same_only_while_it_is_known_not_to_have_changed_hands() {
    let cases = [
        ("C19", "2026-04-06", "2026-04-26", true),
        ("C06", "2026-04-06", "2026-04-26", false),
        // The day of a change belongs to neither vehicle.
        ("C06", "2026-04-10", "2026-04-11", false),
        // R733 left its slot for eleven days, and came back.
        ("R06", "2025-01-10", "2025-02-10", true),
        ("R08", "2026-08-20", "2026-10-10", false),
        ("R08", "2026-10-10", "2026-10-20", true),
        ("R10", "2026-10-15", "2026-10-25", false),
        ("R10", "2026-10-25", "2026-11-05", true),
        ("R28", "2026-08-25", "2026-09-25", false),
        ("E17", "2020-01-01", "2020-01-20", true),
    ];
    for (name, one, other, is_same) in cases {
        assert_eq!(Vehicles::built_in().is_same(prn(name), date(one), date(other)), is_same, "{name} {one}");
        assert_eq!(Vehicles::built_in().is_same(prn(name), date(other), date(one)), is_same, "{name} {one}");
    }
}

#[test]
fn a_newer_file_adds_its_changes_and_undoes_none() {
    let rows = ["G02 2027-01-10 - G084 GPS-IIIA", "C06 2010-07-31 - C005 BDS-2I"];
    let mut vehicles = Vehicles::built_in().clone();
    vehicles.extend(&rows.map(|row| Tenure::of_table_row(row).unwrap()), date("2027-02-01"));
    assert_eq!(vehicles.svn(prn("G02"), date("2027-01-09")), Some(61));
    assert_eq!(vehicles.svn(prn("G02"), date("2027-01-10")), Some(84));
    assert_eq!(vehicles.svn(prn("C06"), date("2026-05-01")), Some(220));
}

#[test]
fn beidous_renewal_moves_the_datum_of_the_pairs_that_beidou_2_sent() {
    let between = |pair: &str, one: &str, other: &str| {
        let renewals = Renewals::of(Vehicles::built_in(), pair.parse().unwrap());
        renewals.between(date(one), date(other)).map(|renewal| renewal.to_string())
    };
    // Twelve of BeiDou-2, and the experimental C101.
    let told = between("C:C2I-C6I", "2026-04-26", "2026-04-08").unwrap();
    assert_eq!(told, "BeiDou retired 13 satellites from 2026-04-10 to 2026-04-21");
    assert!(between("C:C2I-C6I", "2026-04-15", "2026-04-20").is_some());
    assert_eq!(between("C:C2I-C6I", "2026-04-22", "2026-12-01"), None);
    assert_eq!(between("C:C2I-C6I", "2012-01-01", "2026-04-09"), None);
    for pair in ["C:C1P-C5P", "G:C1W-C2W", "E:C1C-C5Q", "R:C1P-C2P", "J:C1C-C2L"] {
        assert_eq!(between(pair, "2010-01-01", "2026-12-01"), None, "{pair}");
    }
}

#[test]
fn a_vehicle_is_followed_to_its_new_prn() {
    let later = |name| Vehicles::built_in().prn_on(prn(name), date("2026-04-01"), date("2026-05-01"));
    // C017 went from 13 to 09, C220 from 38 to 06, and the former 06 retired.
    assert_eq!(
        ["C13", "C38", "C06", "C19"].map(later),
        [Some(prn("C09")), Some(prn("C06")), None, Some(prn("C19"))]
    );
}
