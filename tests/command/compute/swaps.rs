//! A receiver swapped during the day is flagged, never silently averaged.

use crate::commands::calibration::{TEC, error_tecu};
use crate::support::*;

/// The day with `step_m` more on P2 during `hours`.
fn stepped(step_m: f64, hours: std::ops::Range<f64>) -> String {
    rinex3_with(|hour, record| {
        record.values[1] =
            record.values[1].map(|p2_m| if hours.contains(&hour) { p2_m + step_m } else { p2_m })
    })
}

fn with_receiver_from(text: &str, hour: &str, receiver: &str) -> String {
    let epoch = format!("> 2020 03 10 {hour} 00  0");
    text.replace(&epoch, &format!(">{0:30}4  1\n{0:20}{receiver:40}REC # / TYPE / VERS\n{epoch}", ""))
}

#[test]
fn a_swap_in_the_header_keeps_the_longer_period_even_if_the_first_header_is_blank() {
    let text = with_receiver_from(&stepped(3.0, 8.0..24.0), "08", "OTHER RX");
    let blank_at_first =
        with_receiver_from(&text.replacen("REC # / TYPE / VERS", "COMMENT", 1), "01", "FIRST RX");
    for text in [text, blank_at_first] {
        let row = Folder::with_observations(text).estimate("").flagged_row("receiver_change", "receiver");
        assert_eq!(row["receiver"], "OTHER RX");
        assert_near(number(&row, "dcb_ns"), TRUE_DCB_NS - 10.007, 0.05);
    }
}

#[test]
fn tec_gives_each_period_of_equipment_what_its_dcb_allows() {
    let hours_of = |text: String, status: i32, phrase: &str| {
        let folder = Folder::with_observations(text);
        folder.run(&format!("tec {OBS} --dcb -12.5 --out tec")).assert_says(status, &[phrase]);
        let rows = parse_csv(&folder.read(TEC));
        assert!(rms(rows.iter().map(error_tecu)) < 0.3);
        [&rows[0], &rows[rows.len() - 1]].map(|row| row["time"][11..13].to_owned())
    };
    let firmware = with_receiver_from(&rinex3(&EPOCHS), "15", "SIMULATED RX        2.0");
    assert_eq!(hours_of(firmware, 0, "header_changed"), ["00", "23"]);
    let swap = with_receiver_from(&stepped(3.0, 8.0..24.0), "08", "OTHER RX");
    assert_eq!(hours_of(swap.clone(), 1, "the header has OTHER RX"), ["00", "07"]);
    let last_epoch = "> 2020 03 10 23 59 30";
    let event =
        format!(">{0:30}4  1\n{0:20}{1:40}REC # / TYPE / VERS\n{last_epoch}", "", "SIMULATED RX        2.0");
    assert_eq!(hours_of(rinex3(&EPOCHS).replace(last_epoch, &event), 0, "firmware"), ["00", "23"]);

    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.run(&format!("tec {OBS} --dcb -12.5 --out tec")).quiet_rows();
    let count = folder.read(TEC).matches("T15:").count();
    folder.write(OBS, swap);
    assert_eq!(folder.run(&format!("tec {OBS} --dcb -12.5 --out tec")).status, 1);
    assert_eq!(folder.read(TEC).matches("T15:").count(), count);
}

#[test]
fn a_swap_that_no_header_tells_of_is_flagged_too() {
    let noon = stepped(1.2, 12.0..24.0);
    let in_a_gap = [
        &noon[..noon.find("> 2020 03 10 11 30").unwrap()],
        &noon[noon.find("> 2020 03 10 12 15").unwrap()..],
    ]
    .concat();
    for text in [stepped(3.0, 22.9..24.0), stepped(0.7, 5.85..24.0), stepped(1.2, 8.0..16.0), in_a_gap] {
        let folder = Folder::with_observations(text);
        for method in ["paper", "weighted"] {
            folder.estimate(&format!("--method {method}")).flagged_row("bias_jump", "swapped");
        }
    }
}

#[test]
fn code_minus_phase_shows_a_jump_of_1_5_ns_by_every_method() {
    let folder = Folder::with_observations(stepped(0.45, 9.3..24.0));
    for method in ["paper", "weighted", "local"] {
        let run = folder.estimate(&format!("--method {method}"));
        run.flagged_row("bias_jump", "near 09:");
        run.assert_says(0, &["jumps by -1.", "the ionosphere is not the cause"]);
    }
}

#[test]
fn a_poor_map_raises_no_jump_unless_all_arcs_break_there_and_then_the_message_allows_for_it() {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let noon = format!("{:60}START OF TEC MAP\n", "    13");
    folder.edit(MAP, |map| {
        let (morning, afternoon) = map.split_once(&noon).unwrap();
        let raise =
            |line: &str| match line.split_whitespace().map(str::parse).collect::<Result<Vec<u32>, _>>() {
                Ok(values) => {
                    values.iter().map(|value| format!("{:5}", value + 120)).collect::<String>() + "\n"
                }
                Err(_) => format!("{line}\n"),
            };
        format!("{morning}{noon}{}", afternoon.lines().map(raise).collect::<String>())
    });
    assert!(!folder.estimate("").rows()[0]["flags"].contains("bias_jump"));
    folder.write(OBS, rinex3(&[&EPOCHS[..1_320], &EPOCHS[1_440..]].concat()));
    folder.estimate("").flagged_row("bias_jump", "an error of the map");
}

#[test]
fn a_solar_flare_that_cuts_every_arc_is_no_jump() {
    // 25 TECU more within two minutes, which delays each code and advances each phase.
    let flare = |hour: f64, record: &mut crate::simulation::observe::Record| {
        let tecu = 25.0 * ((hour - 11.1) * 30.0).clamp(0.0, 1.0);
        for (band, frequency_hz) in [1_575.42e6_f64, 1_227.60e6].into_iter().enumerate() {
            let delay_m = 40.3e16 * tecu / frequency_hz.powi(2);
            record.values[band] = record.values[band].map(|code_m| code_m + delay_m);
            record.values[2 + band] =
                record.values[2 + band].map(|cycles| cycles - delay_m * frequency_hz / 299_792_458.0);
        }
    };
    let folder = Folder::with_observations(rinex3_with(flare));
    assert!(!folder.estimate("--method local").rows()[0]["flags"].contains("bias_jump"));
}

#[test]
fn a_jump_in_an_outage_near_either_end_of_the_day_is_flagged_and_makes_no_groups() {
    for (step_ns, outage) in
        [(4.0, 1.5..2.0), (20.0, 20.5..21.0), (-6.0, 21.0..22.0), (15.0, 1.0..7.0), (0.0, 1.5..2.0)]
    {
        let mut epochs = changed(EPOCHS.clone(), |hour, record| {
            record.values[1] =
                record.values[1].map(|p2_m| p2_m + if hour > outage.start { 0.3 * step_ns } else { 0.0 });
        });
        epochs.retain(|epoch| !outage.contains(&(epoch.second / 3_600.0)));
        let flags =
            &Folder::with_observations(rinex3(&epochs)).estimate("--method weighted").rows()[0]["flags"];
        assert!(
            flags.contains("bias_jump") == (step_ns != 0.0) && !flags.contains("two_groups"),
            "{step_ns}: {flags}"
        );
    }
}
