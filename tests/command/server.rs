//! A scripted web server on the loopback interface.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::{Folder, dcbest};

#[derive(Clone)]
pub enum Answer {
    File(Vec<u8>),
    Status(u16),
    Redirect(&'static str),
    /// Promises the whole file and sends half.
    Cut(Vec<u8>),
    Silence,
    /// Status 403, as an S3 store gives it.
    Denied,
    /// Status 429, with this `Retry-After`.
    Busy(String),
}

type Site = Box<dyn Fn(&str) -> Option<Answer> + Send>;

#[derive(Default)]
struct State {
    /// For each path, its answers in turn. The last is repeated.
    answers: HashMap<String, Vec<Answer>>,
    /// Asked in turn about any other path.
    sites: Vec<Site>,
    requests: Vec<String>,
    open_count: usize,
    most_open: usize,
}

pub struct Server {
    address: SocketAddr,
    scheme: &'static str,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Self {
        Self::listen("http", |stream, state| serve(&mut &stream, state))
    }

    /// Also gives, as PEM, the authority that was made up to sign its certificate.
    pub fn start_with_tls() -> (Self, String) {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "dcbest test authority");
        let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate =
            CertificateParams::new(["127.0.0.1".into()]).unwrap().signed_by(&key, &authority).unwrap();
        #[expect(deprecated, reason = "it is the provider that dcbest is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let builder = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth();
        let config = Arc::new(builder.with_single_cert(vec![certificate.der().clone()], key.into()).unwrap());
        let server = Self::listen("https", move |stream, state| {
            serve(&mut StreamOwned::new(ServerConnection::new(Arc::clone(&config)).unwrap(), stream), state)
        });
        (server, authority.pem())
    }

    /// A SOCKS 5 proxy that answers in the place of the far end, and so connects to nothing.
    pub fn start_as_socks_proxy() -> Self {
        Self::listen("socks5", |mut stream, state| {
            let mut greeting = [0; 2];
            stream.read_exact(&mut greeting)?;
            stream.read_exact(&mut vec![0; greeting[1].into()])?;
            stream.write_all(&[5, 0])?;
            // A request to connect to an IPv4 address.
            stream.read_exact(&mut [0; 10])?;
            stream.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
            serve(&mut stream, state)
        })
    }

    /// An HTTP proxy that passes every tunnel on to `origin`, whatever address it is asked for.
    pub fn start_as_tunnel_to(origin: &Self) -> Self {
        let origin = origin.address;
        Self::listen("http", move |stream, state| {
            state.lock().unwrap().requests.extend(read_head(&mut &stream).into_iter().take(1));
            let far = TcpStream::connect(origin)?;
            (&stream).write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            std::thread::scope(|scope| {
                scope.spawn(|| io::copy(&mut &stream, &mut &far));
                io::copy(&mut &far, &mut &stream).map(drop)
            })
        })
    }

    fn listen(
        scheme: &'static str,
        handle: impl Fn(TcpStream, &Mutex<State>) -> io::Result<()> + Clone + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap(), scheme, state: Arc::default() };
        let state = Arc::clone(&server.state);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (state, handle) = (Arc::clone(&state), handle.clone());
                std::thread::spawn(move || handle(stream, &state));
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("{}://{}", self.scheme, self.address)
    }

    pub fn answer(&self, path: &str, answers: impl Into<Vec<Answer>>) {
        self.state.lock().unwrap().answers.insert(path.into(), answers.into());
    }

    /// `site` comes before those that were added earlier.
    pub fn add_site(&self, site: impl Fn(&str) -> Option<Answer> + Send + 'static) {
        self.state.lock().unwrap().sites.insert(0, Box::new(site));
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
        for archive in ["code", "bkg", "cas", "rbmc", "igs"] {
            command
                .env(format!("DCBEST_{}_URL", archive.to_uppercase()), format!("{}/{archive}/", self.url()));
        }
        let roots =
            ["igs", "euref", "noaa", "ga", "geonet"].map(|name| format!("{name}={}/{name}/obs/", self.url()));
        command.env("DCBEST_ARCHIVE_URL", roots.join(" ")).env_remove("DCBEST_OBS_URL");
        for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "SSL_CERT_FILE", "SSL_CERT_DIR"] {
            command.env_remove(name).env_remove(name.to_lowercase());
        }
        command.env("DCBEST_CACHE", "cache").current_dir(folder.root());
        command
    }
}

fn read_head(stream: &mut impl Read) -> Vec<String> {
    BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect()
}

fn serve(stream: &mut (impl Read + Write), state: &Mutex<State>) -> io::Result<()> {
    let head = read_head(stream);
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
    // A proxy is sent the whole address of a plain request.
    let path = path.strip_prefix("http://").and_then(|rest| rest.get(rest.find('/')?..)).unwrap_or(path);
    let answer = {
        let mut state = state.lock().unwrap();
        state.requests.push(path.into());
        state.open_count += 1;
        state.most_open = state.most_open.max(state.open_count);
        let next = |answers: &mut Vec<Answer>| {
            if answers.len() > 1 { answers.remove(0) } else { answers[0].clone() }
        };
        let scripted = state.answers.get_mut(path).map(next);
        scripted.or_else(|| state.sites.iter().find_map(|site| site(path))).unwrap_or(Answer::Status(404))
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
        Answer::Denied => {
            let body = b"<?xml version=\"1.0\"?>\n<Error><Code>AccessDenied</Code></Error>";
            send(403, format!("Content-Length: {}", body.len()), body)
        }
        Answer::Silence => io::copy(stream, &mut io::sink()).map(drop),
        Answer::Busy(pause) => send(429, format!("Retry-After: {pause}\r\nContent-Length: 0"), b""),
    }
}
