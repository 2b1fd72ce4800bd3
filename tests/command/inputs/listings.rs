//! Listings that are long, cut, wrong or hostile.

use super::downloads::setting;
use super::imitation::*;
use crate::server::{Answer, Server};
use crate::support::*;

const DAY: &str = "ga/obs/2020/070/";
const FIRST_PAGE: &str = "/?list-type=2&prefix=ga/obs/2020/070/&delimiter=/";

/// 1,500 names, of which only the last has a day behind it.
fn crowd() -> Files {
    let mut files = days_in(DAY, &[&long_name("ZZZZ00AUS")]);
    files.extend(
        (1..1_500).map(|number| (format!("{DAY}{}", long_name(&format!("{number:04}00AUS"))), Vec::new())),
    );
    files
}

#[test]
fn a_station_is_found_on_the_second_page() {
    let (server, folder) = setting();
    imitate(&server, Listing::S3, crowd());
    assert_eq!(fetch(&server, &folder, "--archive ga --station ZZZZ").quiet_row()["station"], "ZZZZ");
    assert_eq!(server.take_requests().iter().filter(|path| path.starts_with(FIRST_PAGE)).count(), 2);
}

#[test]
fn a_listing_that_fails_is_never_taken_for_an_empty_or_a_shorter_one() {
    let page = apache_page(&crowd(), DAY).unwrap().into_bytes();
    let (of_folder, second_page) =
        (format!("/{DAY}"), format!("{FIRST_PAGE}&continuation-token=1u%2BeG%2Fc%3D1000"));
    let login = b"<html><form action=login.php><input type=password></form><a href=help.html>Help</a></html>";
    let endless = "<ListBucketResult><NextContinuationToken>again</NextContinuationToken></ListBucketResult>";
    let cases = [
        (&of_folder[..], Answer::Status(503), "HTTP 503"),
        (&of_folder, Answer::Cut(page.clone()), "broke off"),
        (&of_folder, Answer::File(page[..page.len() / 2].into()), "cut short"),
        (&of_folder, Answer::File(login.into()), "login wall"),
        (&of_folder, Answer::File(vec![b' '; 33 << 20]), "too large"),
        (FIRST_PAGE, Answer::Status(503), "HTTP 503"),
        (FIRST_PAGE, Answer::Denied, "may not be listed"),
        (FIRST_PAGE, Answer::File(b"<ListBucketResult><Contents><Key>ga/".into()), "cut short"),
        (FIRST_PAGE, Answer::File(endless.into()), "over 100 pages"),
        (&second_page, Answer::File(login.into()), "page 2"),
        (&second_page, Answer::Status(404), "page 2"),
    ];
    std::thread::scope(|scope| {
        for (path, answer, cause) in cases {
            scope.spawn(move || {
                let (server, folder) = (Server::start(), Folder::empty());
                if path.starts_with(FIRST_PAGE) {
                    imitate(&server, Listing::S3, crowd());
                }
                server.answer(&format!("{FIRST_PAGE}&continuation-token=again"), [answer.clone()]);
                server.answer(path, [answer]);
                for stations in ["ZZZZ", "all"] {
                    fetch(&server, &folder, &format!("--archive ga --allow-pending --station {stations}"))
                        .assert_refused(&["download failed", cause]);
                }
            });
        }
    });
}

#[test]
fn the_links_of_a_folder_that_has_moved_are_read_from_its_new_place() {
    let ((server, folder), name) = (setting(), long_name("SIMU00AUS"));
    imitate(&server, Listing::Apache, days_in(DAY, &[&name]));
    server.answer(&format!("/{DAY}"), [Answer::Redirect("/new/070/")]);
    server.answer("/new/070/", [Answer::File(format!("<A HREF=\"/new/070/{name}\">{name}</A>").into())]);
    fetch(&server, &folder, "--archive ga --station SIMU").quiet_row();
}

#[test]
fn a_name_in_a_listing_leads_neither_out_of_the_cache_nor_to_another_host() {
    let ((server, folder), other_host) = (setting(), Server::start());
    let links = [
        format!("{}/{DAY}{}", other_host.url(), long_name("AAAA00AUS")),
        format!("{}/{}", other_host.url().trim_start_matches("http:"), long_name("BBBB00AUS")),
        format!("../../../../../{}", long_name("CCCC00AUS")),
        format!("dddd0700.20d.gz%2F..%2F..%2F..%2F..%2F..%2F{}", long_name("DDDD00AUS")),
        "eeee0700.20d.gz\\..\\..\\..\\..\\..\\out".into(),
        long_name("SIMU00AUS"),
    ];
    let page: String = links.iter().map(|link| format!("<a href=\"{link}\">file</a>")).collect();
    imitate(&server, Listing::Apache, days_in(DAY, &[&long_name("SIMU00AUS")]));
    server.answer(&format!("/{DAY}"), [Answer::File(page.into())]);
    assert_eq!(fetch(&server, &folder, "--archive ga --station all").quiet_row()["station"], "SIMU");
    assert_eq!((requests_for_observations(&server).len(), other_host.take_requests().len()), (2, 0));
    assert_eq!(folder.names_in(""), ["obs.gz"]);
}
