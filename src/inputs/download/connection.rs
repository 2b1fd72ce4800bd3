//! How to reach the archives from here: the proxy, and the certificates to trust.

use std::sync::Arc;

use ureq::Proxy;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

/// The first that is set counts, whatever the address.
const PROXY_VARIABLES: [&str; 6] =
    ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];

/// A proxy that cannot be understood is an error, since going round it in silence may break a site's rules.
pub fn proxy() -> Result<Option<Proxy>, String> {
    let Some((name, address)) = first_set(&PROXY_VARIABLES) else { return Ok(None) };
    // The value is not repeated, because it may hold a password.
    let refuse = |_| {
        format!(
            "{name} is not the address of a proxy. Write it as http://HOST:PORT or socks5h://HOST:PORT, or unset it."
        )
    };
    let plain = Proxy::new(address.trim()).map_err(refuse)?;
    let mut builder = Proxy::builder(plain.protocol()).host(plain.host()).port(plain.port());
    if let Some(username) = plain.username() {
        builder = builder.username(username);
    }
    if let Some(password) = plain.password() {
        builder = builder.password(password);
    }
    let exempt = first_set(&["NO_PROXY", "no_proxy"]).map(|(_, list)| list).unwrap_or_default();
    for host in exempt.split([',', ' ', '\t']).filter(|host| !host.is_empty()) {
        // As for curl, a domain takes in the hosts below it.
        builder = builder.no_proxy(host).no_proxy(&format!(".{host}"));
    }
    builder.build().map(Some).map_err(refuse)
}

fn first_set(names: &[&'static str]) -> Option<(&'static str, String)> {
    names
        .iter()
        .find_map(|&name| Some((name, std::env::var(name).ok().filter(|value| !value.trim().is_empty())?)))
}

/// Trusts the system's authorities, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name. Mozilla's are built in as
/// well, for a machine that has none.
pub fn tls() -> Result<TlsConfig, String> {
    let system = rustls_native_certs::load_native_certs();
    if let Some((name, path)) = first_set(&["SSL_CERT_FILE"]).filter(|_| system.certs.is_empty()) {
        return Err(format!(
            "{name} names {path}, which gives no certificate. Name a PEM file, or unset it."
        ));
    }
    let all = system.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    let roots = RootCerts::from(all.map(|certificate| Certificate::from_der(certificate).to_owned()));
    #[expect(
        deprecated,
        reason = "ring lacks only post-quantum secrecy, which public files do not need, and builds minutes sooner"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    Ok(TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(provider).build())
}
