//! Imitations of the archives of observations: files in folders, which are listed as Apache or as S3 does it.

use std::collections::{BTreeMap, BTreeSet};

use percent_encoding::percent_decode_str;

use crate::server::{Answer, Server};
use crate::support::*;

const KEYS_PER_PAGE: usize = 1_000;
/// A real token is Base64, and so has characters that an address must escape.
const TOKEN_START: &str = "1u+eG/c=";
pub const ONE_DAY: &str = "--download --from 2020-03-10 --to 2020-03-10";

/// By their paths, which have no slash in front.
pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Copy, Debug)]
pub enum Listing {
    Apache,
    S3,
}

pub fn long_name(station: &str) -> String {
    format!("{station}_R_20200700000_01D_30S_MO.crx.gz")
}

/// The simulated day under each of `names` in `folder`. Each file is of the station that its name starts with.
pub fn days_in(folder: &str, names: &[&str]) -> Files {
    let file = |name: &&str| (format!("{folder}{name}"), packed_day(&name[..4].to_uppercase(), day(0)));
    names.iter().map(file).collect()
}

pub fn fetch(server: &Server, folder: &Folder, args: &str) -> Run {
    Run::of(&mut server.command(folder, &format!("{args} {ONE_DAY}")))
}

/// The requests since the last call, without those for products.
pub fn requests_for_observations(server: &Server) -> Vec<String> {
    let is_product = |path: &String| ["/code/", "/bkg/", "/cas/"].iter().any(|root| path.starts_with(root));
    server.take_requests().into_iter().filter(|path| !is_product(path)).collect()
}

pub fn imitate(server: &Server, listing: Listing, files: Files) {
    server.add_site(move |path| {
        let listed = || match listing {
            Listing::Apache => apache_page(&files, path.strip_prefix('/')?),
            Listing::S3 => s3_page(&files, path.strip_prefix("/?")?),
        };
        files.get(&path[1..]).cloned().or_else(|| listed().map(String::into_bytes)).map(Answer::File)
    });
}

/// The files directly in a folder, and its folders with a slash after them.
fn entries<'a>(files: &'a Files, folder: &str) -> BTreeSet<&'a str> {
    files.keys().filter_map(|path| path.strip_prefix(folder)?.split_inclusive('/').next()).collect()
}

pub fn apache_page(files: &Files, folder: &str) -> Option<String> {
    let names = Some(entries(files, folder)).filter(|names| folder.ends_with('/') && !names.is_empty())?;
    // Apache cuts a long name short in the text of its link.
    let rows: String = names
        .iter()
        .map(|name| format!("<a href=\"{name}\">{name:.20}..&gt;</a> 11-Mar-2020 00:20 1.2M\n"))
        .collect();
    Some(format!(
        "<!DOCTYPE HTML PUBLIC \"-//W3C//DTD HTML 3.2 Final//EN\">\n<html><head><title>Index of /{folder}</title></head><body>\
         <pre><a href=\"?C=N;O=D\">Name</a><hr><a href=\"/\">Parent Directory</a>\n{rows}</pre></body></html>"
    ))
}

fn s3_page(files: &Files, query: &str) -> Option<String> {
    let value = |name: &str| {
        let text = query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
        Some(percent_decode_str(&text.replace('+', " ")).decode_utf8().unwrap().into_owned())
    };
    assert_eq!((value("list-type")?.as_str(), value("delimiter")?.as_str()), ("2", "/"));
    let prefix = value("prefix")?;
    let first = value("continuation-token")
        .map_or(0, |token| token.strip_prefix(TOKEN_START).unwrap().parse().unwrap());
    let (names, next) = (entries(files, &prefix), first + KEYS_PER_PAGE);
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<ListBucketResult xmlns=\"http://s3.amazonaws.com/doc/2006-03-01/\">\
         <Name>simulated</Name><Prefix>{prefix}</Prefix><IsTruncated>{}</IsTruncated>",
        next < names.len()
    );
    if next < names.len() {
        xml += &format!("<NextContinuationToken>{TOKEN_START}{next}</NextContinuationToken>");
    }
    for name in names.iter().skip(first).take(KEYS_PER_PAGE) {
        xml += &match name.ends_with('/') {
            true => format!("<CommonPrefixes><Prefix>{prefix}{name}</Prefix></CommonPrefixes>"),
            false => format!("<Contents><Key>{prefix}{name}</Key><Size>1</Size></Contents>"),
        };
    }
    Some(xml + "</ListBucketResult>")
}
