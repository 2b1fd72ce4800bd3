//! HTTP with time-outs, a few retries and few connections.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use chrono::DateTime;
use ureq::{Agent, ResponseExt};

use super::connection;
use crate::formats::writing::Temporary;
use crate::inputs::catalog::memo::lock;

const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// A server that asks for a longer pause is left to the next run.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
const MAX_CONNECTIONS: usize = 3;
const MAX_REDIRECTS: u32 = 8;
const MAX_BODY_BYTES: u64 = 512 << 20;
const MAX_ERROR_BYTES: u64 = 8 << 10;
/// A whole body may take this many time-outs, so that a trickle cannot hold a run for ever.
const BODY_TIMEOUTS: u32 = 20;

#[derive(Debug, thiserror::Error)]
pub enum Miss {
    /// The server answered that it has no such file. Holds the answer.
    #[error("{0}")]
    Absent(String),
    /// It may go better next time.
    #[error("{0}")]
    Passing(String),
    /// Asking again would not help.
    #[error("{0}")]
    Lasting(String),
    #[error("the listing is too large to be that of a day's folder")]
    TooLong,
    /// An S3 store has refused, in its own words.
    #[error("{0}")]
    OfStore(String),
}

pub struct Client {
    agent: Agent,
    open_connections: Mutex<usize>,
    connection_closed: Condvar,
    /// When each server that has asked for a pause may be asked again.
    not_before: Mutex<HashMap<String, Instant>>,
}

impl Client {
    pub fn new(timeout: Duration) -> Result<Self, String> {
        let config = Agent::config_builder()
            .proxy(connection::proxy()?)
            .tls_config(connection::tls()?)
            .user_agent(concat!("dcbest/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(MAX_REDIRECTS)
            .timeout_resolve(Some(timeout))
            .timeout_connect(Some(timeout))
            .timeout_per_read(Some(timeout))
            .timeout_per_write(Some(timeout))
            .timeout_global(Some(timeout * BODY_TIMEOUTS));
        Ok(Self {
            agent: config.build().new_agent(),
            open_connections: Mutex::new(0),
            connection_closed: Condvar::new(),
            not_before: Mutex::default(),
        })
    }

    /// Fills `file` from `url`, until `check` accepts it or the attempts are used up.
    pub fn fetch<T>(
        &self,
        url: &str,
        file: &mut Temporary,
        check: impl Fn(&Path) -> Result<T, Miss>,
    ) -> Result<T, Miss> {
        with_retries(|| {
            let save = |body: &mut dyn Read| file.clear().and_then(|()| io::copy(body, file));
            self.with_connection(|| self.get(url, save)).and_then(|_| check(file.path()))
        })
    }

    /// Reads a text of at most `max_bytes` from `url`, until `parse` accepts it or the attempts are used up. That also gets
    /// the address that any redirects have led to.
    pub fn read<T>(
        &self,
        url: &str,
        max_bytes: usize,
        parse: impl Fn(&str, &str) -> Result<T, Miss>,
    ) -> Result<T, Miss> {
        with_retries(|| {
            let mut bytes = Vec::new();
            let final_url = self.with_connection(|| {
                self.get(url, |body| body.take(max_bytes as u64 + 1).read_to_end(&mut bytes))
            })?;
            if bytes.len() > max_bytes {
                return Err(Miss::TooLong);
            }
            parse(&String::from_utf8_lossy(&bytes), &final_url)
        })
    }

    fn with_connection<T>(&self, work: impl FnOnce() -> T) -> T {
        let waited =
            self.connection_closed.wait_while(lock(&self.open_connections), |open| *open >= MAX_CONNECTIONS);
        *waited.unwrap_or_else(PoisonError::into_inner) += 1;
        let result = work();
        *lock(&self.open_connections) -= 1;
        self.connection_closed.notify_one();
        result
    }

    fn wait_for(&self, server: &str) -> Result<(), Miss> {
        let not_before = lock(&self.not_before).get(server).copied();
        let pause = not_before.map_or(Duration::ZERO, |time| time.saturating_duration_since(Instant::now()));
        if pause > LONGEST_PAUSE {
            return Err(Miss::Lasting(format!(
                "the server asks not to be tried for {} s (Retry-After)",
                pause.as_secs() + 1
            )));
        }
        std::thread::sleep(pause);
        Ok(())
    }

    /// Gives the address that any redirects have led to.
    fn get<T>(&self, url: &str, take: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<String, Miss> {
        let server = url.split('/').nth(2).unwrap_or_default();
        self.wait_for(server)?;
        let mut response = self.agent.get(url).call().map_err(|error| match error {
            ureq::Error::BadUri(_) | ureq::Error::Http(_) | ureq::Error::TooManyRedirects => {
                Miss::Lasting(error.to_string())
            }
            _ if error.to_string().contains("certificate") => Miss::Lasting(format!(
                "{error}; if your network has its own authority, name its PEM file in SSL_CERT_FILE"
            )),
            _ => Miss::Passing(error.to_string()),
        })?;
        let answer = format!("HTTP {}", response.status());
        match response.status().as_u16() {
            200 => {}
            404 | 410 => return Err(Miss::Absent(answer)),
            408 | 429 | 500.. => {
                if let Some(pause) =
                    response.headers().get("retry-after").and_then(|value| parse_pause(value.to_str().ok()?))
                {
                    lock(&self.not_before).insert(server.into(), Instant::now() + pause);
                }
                return Err(Miss::Passing(answer));
            }
            _ => {
                let body = response
                    .body_mut()
                    .with_config()
                    .limit(MAX_ERROR_BYTES)
                    .read_to_string()
                    .unwrap_or_default();
                return Err(if body.contains("<Error><Code>") {
                    Miss::OfStore(answer)
                } else {
                    Miss::Lasting(answer)
                });
            }
        }
        let final_url = response.get_uri().to_string();
        let mut body = response.body_mut().with_config().limit(MAX_BODY_BYTES).reader();
        take(&mut body)
            .map(|_| final_url)
            .map_err(|error| Miss::Passing(format!("the transfer broke off ({error})")))
    }
}

fn with_retries<T>(mut try_once: impl FnMut() -> Result<T, Miss>) -> Result<T, Miss> {
    let mut attempt = 1;
    loop {
        match try_once() {
            Err(Miss::Passing(_)) if attempt < ATTEMPTS => std::thread::sleep(FIRST_PAUSE * attempt),
            Err(Miss::Passing(cause)) => {
                return Err(Miss::Passing(format!("{cause}, after {ATTEMPTS} attempts")));
            }
            result => return result,
        }
        attempt += 1;
    }
}

/// `Retry-After` is a number of seconds, or a date in one of the three forms of RFC 9110.
fn parse_pause(text: &str) -> Option<Duration> {
    match text.trim().parse::<u32>() {
        Ok(seconds) => Some(Duration::from_secs(seconds.into())),
        Err(_) => {
            let loosely = || Some(DateTime::parse_from_rfc2822(text.trim()).ok()?.into());
            httpdate::parse_http_date(text.trim())
                .ok()
                .or_else(loosely)?
                .duration_since(SystemTime::now())
                .ok()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_forms_of_a_date_give_one_pause() {
        let forms =
            ["Mon, 06 Nov 2062 08:49:37 GMT", "Monday, 06-Nov-62 08:49:37 GMT", "Mon Nov  6 08:49:37 2062"];
        let [first, others @ ..] = forms.map(|text| parse_pause(text).unwrap());
        assert!(others.iter().all(|&pause| first.abs_diff(pause) < Duration::from_secs(60)));
    }
}
