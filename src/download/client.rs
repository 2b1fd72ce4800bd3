//! HTTP with time-outs, a few retries and few connections.

use std::io;
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use ureq::Agent;

use crate::catalog::memo::lock;
use crate::formats::writing::Temporary;

const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const MAX_CONNECTIONS: usize = 3;
const MAX_REDIRECTS: u32 = 8;
const MAX_BODY_BYTES: u64 = 512 << 20;
/// A whole body may take this many time-outs, so that a trickle cannot hold a run for ever.
const BODY_TIMEOUTS: u32 = 20;

pub enum Miss {
    /// The server answered that it has no such file. Holds the answer.
    Absent(String),
    /// It may go better next time.
    Passing(String),
    /// Asking again would not help.
    Lasting(String),
}

pub struct Client {
    agent: Agent,
    open_connections: Mutex<usize>,
    connection_closed: Condvar,
}

impl Client {
    /// The agent takes its proxy from the environment.
    pub fn new(timeout: Duration) -> Self {
        let config = Agent::config_builder()
            .user_agent(concat!("dcbest/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(MAX_REDIRECTS)
            .timeout_resolve(Some(timeout))
            .timeout_connect(Some(timeout))
            .timeout_per_read(Some(timeout))
            .timeout_per_write(Some(timeout))
            .timeout_global(Some(timeout * BODY_TIMEOUTS));
        Self {
            agent: config.build().new_agent(),
            open_connections: Mutex::new(0),
            connection_closed: Condvar::new(),
        }
    }

    /// Fills `file` from `url`, until `check` accepts it or the attempts are used up.
    pub fn fetch(
        &self,
        url: &str,
        file: &mut Temporary,
        check: impl Fn(&Path) -> Result<(), Miss>,
    ) -> Result<(), Miss> {
        let mut attempt = 1;
        loop {
            match self.with_connection(|| self.get(url, file)).and_then(|()| check(file.path())) {
                Err(Miss::Passing(_)) if attempt < ATTEMPTS => std::thread::sleep(FIRST_PAUSE * attempt),
                Err(Miss::Passing(cause)) => {
                    return Err(Miss::Passing(format!("{cause}, after {ATTEMPTS} attempts")));
                }
                result => return result,
            }
            attempt += 1;
        }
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

    fn get(&self, url: &str, file: &mut Temporary) -> Result<(), Miss> {
        let mut response = self.agent.get(url).call().map_err(|error| match error {
            ureq::Error::BadUri(_) | ureq::Error::Http(_) | ureq::Error::TooManyRedirects => {
                Miss::Lasting(error.to_string())
            }
            _ => Miss::Passing(error.to_string()),
        })?;
        let answer = format!("HTTP {}", response.status());
        match response.status().as_u16() {
            200 => {}
            404 | 410 => return Err(Miss::Absent(answer)),
            408 | 429 | 500.. => return Err(Miss::Passing(answer)),
            _ => return Err(Miss::Lasting(answer)),
        }
        let mut body = response.body_mut().with_config().limit(MAX_BODY_BYTES).reader();
        let saved = file.clear().and_then(|()| io::copy(&mut body, file));
        saved.map(drop).map_err(|error| Miss::Passing(format!("the transfer broke off ({error})")))
    }
}
