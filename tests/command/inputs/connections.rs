//! Certificates, proxies and busy servers, all on the loopback interface.

use std::time::{Duration, Instant};

use crate::inputs::downloads::{MAP_PATH, download, map_of, setting, setting_on};
use crate::server::{Answer, Server};
use crate::support::*;

fn download_with(server: &Server, folder: &Folder, variables: &[(&str, &str)]) -> Run {
    Run::of(server.command(folder, "--download --obs obs.gz").envs(variables.iter().copied()))
}

#[test]
fn an_authority_is_trusted_only_if_the_system_or_ssl_cert_file_has_it() {
    let (server, authority) = Server::start_with_tls();
    let (server, folder) = setting_on(server);
    folder.write("authorities/test.pem", authority);
    download_with(&server, &folder, &[]).assert_refused(&["download failed", "certificate", "SSL_CERT_FILE"]);
    download_with(&server, &folder, &[("SSL_CERT_FILE", "absent.pem")]).assert_says(2, &["absent.pem"]);
    for variable in [("SSL_CERT_FILE", "authorities/test.pem"), ("SSL_CERT_DIR", "authorities")] {
        download_with(&server, &folder, &[variable]).quiet_row();
        assert_eq!(server.take_requests().len(), 3);
        std::fs::remove_dir_all(folder.path("cache")).unwrap();
    }
}

#[test]
fn https_goes_through_a_proxy() {
    let (server, authority) = Server::start_with_tls();
    let (proxy, (server, folder)) = (Server::start_as_tunnel_to(&server), setting_on(server));
    folder.write("test.pem", authority);
    download_with(&server, &folder, &[("SSL_CERT_FILE", "test.pem"), ("HTTPS_PROXY", &proxy.url())])
        .quiet_row();
    assert_eq!((proxy.take_requests().len(), server.take_requests().len()), (3, 3));
}

#[test]
fn an_http_or_socks_proxy_is_honoured() {
    for (proxy, variable) in [(Server::start(), "HTTP_PROXY"), (Server::start_as_socks_proxy(), "ALL_PROXY")]
    {
        let ((proxy, folder), origin) = (setting_on(proxy), Server::start());
        download_with(&origin, &folder, &[(variable, &proxy.url())]).quiet_row();
        assert_eq!((proxy.take_requests().len(), origin.take_requests().len()), (3, 0));
    }
}

#[test]
fn no_proxy_may_have_blanks_and_a_proxy_that_makes_no_sense_is_not_bypassed() {
    let (proxy, (origin, folder)) = (Server::start(), setting());
    download_with(&origin, &folder, &[("ALL_PROXY", "gopher://127.0.0.1:1")]).assert_says(2, &["ALL_PROXY"]);
    download_with(&origin, &folder, &[("HTTP_PROXY", &proxy.url()), ("NO_PROXY", "localhost, 127.0.0.1 ")])
        .quiet_row();
    assert_eq!((proxy.take_requests().len(), origin.take_requests().len()), (0, 3));
}

#[test]
fn a_short_retry_after_is_waited_for_and_a_long_one_ends_the_attempts() {
    let (server, folder) = setting();
    let next_hour =
        (chrono::Utc::now() + Duration::from_secs(3_600)).format("%a, %d %b %Y %T GMT").to_string();
    server.answer(MAP_PATH, [Answer::Busy(next_hour), Answer::Busy("3".into()), Answer::File(map_of(0))]);
    download(&server, &folder, "").assert_refused(&["Retry-After"]);
    assert_eq!(server.take_requests(), [MAP_PATH]);
    let start = Instant::now();
    download(&server, &folder, "").quiet_row();
    assert!(start.elapsed() >= Duration::from_secs(3));
}

/// On Windows and SMB a locked file cannot be opened again, and a download is read back before it is kept.
#[test]
fn a_download_in_progress_is_not_locked() {
    let (server, folder) = setting();
    server.answer(MAP_PATH, [Answer::Silence]);
    let mut run = server.command(&folder, "--download --obs obs.gz").spawn().unwrap();
    wait_for(|| server.take_requests().pop());
    let mut paths = folder.path("cache").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let part = paths.find(|path| path.extension().is_some_and(|ending| ending == "part")).unwrap();
    let is_free = std::fs::File::open(part).unwrap().try_lock().is_ok();
    run.kill().and_then(|()| run.wait()).unwrap();
    assert!(is_free);
}
