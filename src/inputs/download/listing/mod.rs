//! Learns which names a server's folder has, from its web page or from an S3 bucket.
//!
//! A listing is outside input. It gives only plain names, which are put after the address of the folder that was asked
//! for. So nothing in it can lead to another host, or out of the cache.

mod bucket;
mod page;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::client::{Client, Miss};

/// For all pages of one folder together. A day of 2,000 stations takes under 3 MB.
const MAX_BYTES: usize = 32 << 20;
/// A bucket gives up to 1,000 names on each.
const MAX_PAGES: usize = 100;
const LONGEST_NAME: usize = 128;

/// How a server's folders are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Page,
    Bucket,
    /// A page if the folder's address gives one, and else a bucket if the server proves to be one.
    Unknown,
}

/// The names of the files and folders in `folder_url`, which ends with a slash.
pub fn names(client: &Client, folder_url: &str, style: Style) -> Result<Vec<String>, Miss> {
    let (origin, path) = split_address(folder_url);
    let of_page = || client.read(folder_url, MAX_BYTES, page::names);
    let mut names = match style {
        Style::Page => of_page()?,
        Style::Bucket => of_bucket(client, origin, path)?,
        // A bucket has no file under a folder's name, and says so with 404 or 403.
        Style::Unknown => match of_page() {
            Err(miss @ (Miss::Absent(_) | Miss::Lasting(_) | Miss::OfStore(_))) => {
                of_possible_bucket(client, origin, path).unwrap_or(Err(miss))?
            }
            result => result?,
        },
    };
    names.retain(|name| is_plain(name));
    names.sort();
    names.dedup();
    Ok(names)
}

/// The bucket may be the host, or the first folder. It is `None` if neither answers as a bucket does.
fn of_possible_bucket(client: &Client, origin: &str, path: &str) -> Option<Result<Vec<String>, Miss>> {
    let in_first_folder = path.split_once('/').map(|(name, prefix)| (format!("{origin}{name}"), prefix));
    let mut refusal = None;
    for (bucket_url, prefix) in [(origin.to_owned(), path)].into_iter().chain(in_first_folder) {
        match of_bucket(client, &bucket_url, prefix) {
            Err(Miss::Absent(_) | Miss::Lasting(_)) => {}
            Err(Miss::OfStore(answer)) => {
                refusal = Some(Err(Miss::OfStore(format!("the bucket may not be listed ({answer})"))))
            }
            result => return Some(result),
        }
    }
    refusal
}

fn of_bucket(client: &Client, bucket_url: &str, prefix: &str) -> Result<Vec<String>, Miss> {
    let first_url = format!("{bucket_url}?list-type=2&prefix={prefix}&delimiter=/");
    let (mut url, mut names, mut room_bytes) = (first_url.clone(), Vec::new(), MAX_BYTES);
    for number in 1..=MAX_PAGES {
        let read = client.read(&url, room_bytes, |text, _| Ok((bucket::page(text, prefix)?, text.len())));
        let (page, size_bytes) = read.map_err(|miss| match miss {
            // The names so far are not all, so whatever went wrong must not pass for an absence.
            miss if number > 1 => Miss::Passing(format!("page {number} of the listing failed: {miss}")),
            miss => miss,
        })?;
        room_bytes = room_bytes.saturating_sub(size_bytes);
        names.extend(page.names);
        let Some(token) = page.continuation_token else { return Ok(names) };
        url = format!("{first_url}&continuation-token={}", utf8_percent_encode(&token, NON_ALPHANUMERIC));
    }
    Err(Miss::Passing(format!("the listing has over {MAX_PAGES} pages")))
}

fn no_listing() -> Miss {
    Miss::Lasting("a page that is no listing, as from an outage or a login wall".into())
}

/// Gives `https://host/`, and what follows it.
pub fn split_address(url: &str) -> (&str, &str) {
    url.split_at(url.match_indices('/').nth(2).map_or(url.len(), |(place, _)| place + 1))
}

/// Whether a character means only itself, in an address and in a file's name on any system.
pub fn is_plain_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '.' | '_' | '-')
}

fn is_plain(name: &str) -> bool {
    (1..=LONGEST_NAME).contains(&name.len()) && !name.starts_with('.') && name.chars().all(is_plain_character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_can_lead_out_of_its_folder() {
        assert!(is_plain("KOUR00GUF_R_20240100000_01D_30S_MO.crx.gz") && is_plain("kour"));
        for name in ["", "..", "../x", "a/b", "a\\b", "C:x", "%2e%2e", "x?y", "x#y", "@host", "x\n", ".lock"]
        {
            assert!(!is_plain(name), "{name}");
        }
    }
}
