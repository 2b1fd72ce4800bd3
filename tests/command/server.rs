//! A scripted web server on the loopback interface.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::support::{Folder, dcbest};

#[derive(Clone)]
pub enum Answer {
    File(Vec<u8>),
    Status(u16),
    Redirect(&'static str),
    /// Promises the whole file and sends half.
    Cut(Vec<u8>),
    Silence,
}

#[derive(Default)]
struct State {
    /// For each path, its answers in turn. The last is repeated.
    answers: HashMap<String, Vec<Answer>>,
    requests: Vec<String>,
    open_count: usize,
    most_open: usize,
}

pub struct Server {
    address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap(), state: Arc::default() };
        let state = Arc::clone(&server.state);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = Arc::clone(&state);
                std::thread::spawn(move || serve(&stream, &state));
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn answer(&self, path: &str, answers: impl Into<Vec<Answer>>) {
        self.state.lock().unwrap().answers.insert(path.into(), answers.into());
    }

    /// The paths asked for since the last call.
    pub fn take_requests(&self) -> Vec<String> {
        std::mem::take(&mut self.state.lock().unwrap().requests)
    }

    pub fn most_requests_at_once(&self) -> usize {
        self.state.lock().unwrap().most_open
    }

    /// The command with every archive's address pointing here, no proxy, and its cache in `folder`.
    pub fn command(&self, folder: &Folder, args: &str) -> Command {
        let mut command = dcbest(args.split_whitespace());
        for archive in ["code", "bkg", "cas", "rbmc"] {
            command
                .env(format!("DCBEST_{}_URL", archive.to_uppercase()), format!("{}/{archive}/", self.url()));
        }
        for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"] {
            command.env_remove(name).env_remove(name.to_lowercase());
        }
        command.env("DCBEST_CACHE", "cache").current_dir(folder.root());
        command
    }
}

fn serve(mut stream: &TcpStream, state: &Mutex<State>) -> std::io::Result<()> {
    let head: Vec<String> =
        BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Some([method, path, _]) =
        head.first().and_then(|line| <[&str; 3]>::try_from(line.split(' ').collect::<Vec<_>>()).ok())
    else {
        return Ok(());
    };
    // Asked to be a proxy, it answers in the place of the far end.
    if method == "CONNECT" {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        return serve(stream, state);
    }
    let answer = {
        let mut state = state.lock().unwrap();
        state.requests.push(path.into());
        state.open_count += 1;
        state.most_open = state.most_open.max(state.open_count);
        let next = |answers: &mut Vec<Answer>| {
            if answers.len() > 1 { answers.remove(0) } else { answers[0].clone() }
        };
        state.answers.get_mut(path).map_or(Answer::Status(404), next)
    };
    // Long enough for requests to overlap if the client lets them.
    std::thread::sleep(Duration::from_millis(20));
    state.lock().unwrap().open_count -= 1;
    let mut send = |status: u16, header: String, body: &[u8]| {
        stream.write_all(
            &[format!("HTTP/1.1 {status} X\r\nConnection: close\r\n{header}\r\n\r\n").as_bytes(), body]
                .concat(),
        )
    };
    match answer {
        Answer::File(bytes) => send(200, format!("Content-Length: {}", bytes.len()), &bytes),
        Answer::Cut(bytes) => {
            send(200, format!("Content-Length: {}", bytes.len()), &bytes[..bytes.len() / 2])
        }
        Answer::Status(status) => send(status, "Content-Length: 0".into(), b""),
        Answer::Redirect(to) => send(302, format!("Location: {to}\r\nContent-Length: 0"), b""),
        Answer::Silence => std::io::copy(&mut stream, &mut std::io::sink()).map(drop),
    }
}
