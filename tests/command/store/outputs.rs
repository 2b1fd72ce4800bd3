//! Outputs overwrite nothing that they should not, and work on streams and for a second user.

use crate::simulation::compress::gzip;
use crate::support::*;

fn with_results() -> Folder {
    let folder = Folder::with_observations(rinex3(&EPOCHS));
    folder.estimate("--out dcb.csv --sinex dcb.bia").quiet_rows();
    folder
}

#[test]
fn no_output_overwrites_a_gnss_file_or_an_input() {
    let folder = with_results();
    folder.write("cut.gz", &gzip(folder.read(MAP))[..20]);
    for name in [OBS, MAP, NAV, BIAS, "cut.gz"] {
        let before = std::fs::read(folder.path(name)).unwrap();
        for flag in ["--out", "--table", "--steps"] {
            folder.run(&format!("report dcb.csv {flag} {name}")).assert_says(2, &[name]);
        }
        for flag in ["--out", "--sinex"] {
            folder.estimate(&format!("{flag} {name}")).assert_says(2, &[name]);
        }
        assert_eq!(std::fs::read(folder.path(name)).unwrap(), before);
    }
    folder.estimate(&format!("--bias {BIAS} dcb.bia --sinex ./dcb.bia")).assert_says(2, &["inputs"]);
    for (name, args) in [
        ("SIMU_2020-03-10_tec.csv", format!("--obs {OBS} --tec .")),
        ("SIMU_G_C1C_C2W_paper.svg", "report dcb.csv --svg .".into()),
    ] {
        folder.write(name, folder.read(NAV));
        folder.run(&args).assert_says(1, &[name, "navigation"]);
        assert_eq!(folder.read(name), folder.read(NAV));
    }
}

#[test]
fn no_output_overwrites_a_read_only_file() {
    let folder = with_results();
    folder.write("page.html", "kept");
    for name in ["dcb.csv", "dcb.bia", "page.html"] {
        let mut permissions = folder.path(name).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(folder.path(name), permissions).unwrap();
    }
    for args in ["--out dcb.csv", "--out dcb.csv --update", "--sinex dcb.bia"] {
        folder.estimate(&format!("--method weighted {args}")).assert_says(2, &["read-only"]);
    }
    folder.run("report dcb.csv --out page.html").assert_says(2, &["read-only"]);
    assert!(folder.read("page.html") == "kept" && !folder.read("dcb.csv").contains("weighted"));
}

#[test]
#[cfg(unix)]
fn every_output_can_go_to_standard_output_between_what_the_shell_writes() {
    let folder = with_results();
    let estimate = format!("--obs {OBS} --out");
    let cases = [
        (estimate.clone(), "station,date,"),
        (format!("{estimate} dcb.csv --sinex"), "%=BIA"),
        (format!("{estimate} dcb.csv --tec"), "station,time,"),
        ("report dcb.csv --out".into(), "<!DOCTYPE html>"),
        ("report dcb.csv --table".into(), "station,system,"),
        ("report dcb.csv --steps".into(), "station,system,"),
        ("report dcb.csv --svg".into(), "<svg"),
    ];
    for (args, start) in cases {
        let piped = folder.run(&format!("{args} -")).stdout;
        assert!(piped.starts_with(start) && !folder.path("-").exists(), "{args}: {piped}");
        for name in ["-", "/dev/stdout"] {
            folder.shell(&format!("{{ echo before; dcbest {args} {name}; echo after; }} > log")).quiet_rows();
            assert!(folder.read("log") == format!("before\n{piped}after\n"), "{args} {name}");
        }
    }
}

#[test]
fn a_closed_pipe_is_no_error_for_any_output() {
    let folder = with_results();
    for args in [format!("--obs {OBS} --sinex -"), "report dcb.csv --out -".into()] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Run::of(folder.command(&args).stdout(writer)).quiet_rows();
    }
}

/// Root makes the files and `nobody` updates them. Anyone else can only take away their own right to write the lock.
#[test]
#[cfg(unix)]
fn a_second_user_can_update_what_the_first_one_did() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    const NOBODY: u32 = 65_534;

    let folder = Folder::with_observations(rinex3(&EPOCHS));
    let set_mode = |name: &str, mode| {
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap()
    };
    std::fs::create_dir(folder.path("tec")).unwrap();
    set_mode("", 0o777);
    set_mode("tec", 0o777);
    let args = format!("--obs {OBS} --out dcb.csv --update --tec tec");
    folder.run(&args).quiet_rows();
    set_mode(".dcb.csv.lock", 0o444);
    // The build folder may be closed to the second user.
    folder.shell(r#"cp "$0" second"#).quiet_rows();
    let mut command = std::process::Command::new(folder.path("second"));
    command.args(args.split(' ')).args(["--method", "weighted"]).current_dir(folder.root());
    let is_root = folder.root().metadata().unwrap().uid() == 0;
    if is_root {
        command.uid(NOBODY).gid(NOBODY);
    }
    Run::of(&mut command).quiet_rows();
    assert_eq!(parse_csv(&folder.read("dcb.csv")).len(), 2);
    folder.run(&format!("{args} --mask 50")).quiet_rows();
    assert_eq!(folder.path("dcb.csv").metadata().unwrap().uid() == NOBODY, is_root);
}

/// Windows refuses to lock a handle that only appends, and NFS one that only reads.
#[test]
#[cfg(target_os = "linux")]
fn the_lock_is_taken_on_a_handle_that_reads_and_writes() {
    use std::os::unix::fs::PermissionsExt;

    let folder = with_results();
    let held = std::fs::File::create(folder.path(".dcb.csv.lock")).unwrap();
    held.lock().unwrap();
    let mut run = folder.command(&format!("--obs {OBS} --out dcb.csv --update")).spawn().unwrap();
    let mode = wait_for(|| {
        let mut handles = std::fs::read_dir(format!("/proc/{}/fd", run.id())).ok()?.flatten();
        let lock = handles
            .find(|entry| entry.path().read_link().is_ok_and(|path| path.ends_with(".dcb.csv.lock")))?;
        Some(lock.metadata().ok()?.permissions().mode())
    });
    drop(held);
    assert!(run.wait().unwrap().success());
    assert_eq!(mode & 0o600, 0o600);
}
