//! A folder's listing as a web page, such as Apache, nginx and IIS make.

use html5gum::{StartTag, Token, Tokenizer};
use percent_encoding::percent_decode_str;

use super::split_address;
use crate::inputs::catalog::file_names::NameHint;
use crate::inputs::download::client::Miss;

/// What servers write on a listing, and so on an empty one too.
const WORDS_OF_LISTING: [&str; 3] = ["index of /", "directory listing for", "parent directory"];
/// What an error page may link to.
const ENDINGS_OF_PAGES: [&str; 7] = ["html", "htm", "php", "asp", "aspx", "jsp", "pdf"];
/// A day's file has at least its day of the year in its name.
const DIGITS_OF_DATED_NAME: usize = 3;

/// The names that the page links to within `folder_url`. A page that may be an error's or a login's is refused.
pub fn names(html: &str, folder_url: &str) -> Result<Vec<String>, Miss> {
    let (mut names, mut words) = (Vec::new(), String::new());
    let (mut is_open, mut asks_for_password) = (false, false);
    for Ok(token) in Tokenizer::new(html) {
        match token {
            Token::StartTag(tag) => match tag.name.as_slice() {
                b"html" => is_open = true,
                b"a" => names.extend(attribute(&tag, "href").and_then(|link| name_in(&link, folder_url))),
                b"input" => {
                    asks_for_password |=
                        attribute(&tag, "type").is_some_and(|kind| kind.eq_ignore_ascii_case("password"));
                }
                _ => {}
            },
            Token::EndTag(tag) if matches!(tag.name.as_slice(), b"body" | b"html") => is_open = false,
            Token::String(text) => words += &String::from_utf8_lossy(&text).to_lowercase(),
            _ => {}
        }
    }
    let has_gnss_file = names.iter().any(|name| NameHint::of(name).is_some());
    let looks_like_listing = WORDS_OF_LISTING.iter().any(|phrase| words.contains(phrase))
        || names.iter().any(|name| may_be_days_file(name));
    if !has_gnss_file && (asks_for_password || !looks_like_listing) {
        return Err(super::no_listing());
    }
    if is_open {
        return Err(Miss::Passing("the listing is cut short".into()));
    }
    Ok(names)
}

fn attribute(tag: &StartTag<()>, name: &str) -> Option<String> {
    Some(String::from_utf8_lossy(tag.attributes.get(name.as_bytes())?).into_owned())
}

/// `None` for a link that does not lead to an entry of the folder.
fn name_in(link: &str, folder_url: &str) -> Option<String> {
    let folder_path = format!("/{}", split_address(folder_url).1);
    let relative = [folder_url, &folder_path, "./"].into_iter().find_map(|start| link.strip_prefix(start));
    let name = relative.unwrap_or(link);
    let name = name.strip_suffix('/').unwrap_or(name);
    (!name.contains(['/', '?', '#'])).then(|| percent_decode_str(name).decode_utf8_lossy().into_owned())
}

fn may_be_days_file(name: &str) -> bool {
    let Some((_, ending)) = name.rsplit_once('.') else { return false };
    super::is_plain(name)
        && !ENDINGS_OF_PAGES.contains(&ending.to_ascii_lowercase().as_str())
        && name.as_bytes().windows(DIGITS_OF_DATED_NAME).any(|run| run.iter().all(u8::is_ascii_digit))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOLDER: &str = "https://example.org/obs/2020/070/";

    #[test]
    fn links_count_however_they_are_spelled_and_only_within_the_folder() {
        let html = r#"<HTML><BODY><A HREF="/obs/2020/070/a0700.20d">a</A> <a class=x href='./b0700.20d'>b</a>
            <a href=https://example.org/obs/2020/070/c%5F0700.20d>c</a> <a href="kour/">kour/</a>
            <a href="https://example.com/obs/2020/070/d0700.20d">d</a> <a href="//example.com/e0700.20d">e</a>
            <a href="../071/f0710.20d">f</a> <a href="?C=N;O=D">Name</a> <!-- <a href="g0700.20d"> --></BODY></HTML>"#;
        assert_eq!(names(html, FOLDER).unwrap(), ["a0700.20d", "b0700.20d", "c_0700.20d", "kour"]);
    }

    #[test]
    fn only_a_page_that_says_so_is_an_empty_listing() {
        assert_eq!(names("<html><h1>Index of /obs/2020/070</h1></html>", FOLDER).unwrap(), [""; 0]);
        let pages = [
            "",
            r#"<h1>503</h1> <a href="maintenance-2026.html">More</a> <a href="tel:+4969633301">Call</a> <a href="Office365">Sign in</a>"#,
            "<h1>403 Forbidden</h1>Directory listing denied.",
            r#"<html>We are down for maintenance. <a href="status.html">Status</a></html>"#,
            r#"<html>Index of /members <input type="Password"> <a href="terms2020.txt">Terms</a></html>"#,
        ];
        for html in pages {
            assert!(matches!(names(html, FOLDER), Err(Miss::Lasting(_))), "{html}");
        }
    }
}
