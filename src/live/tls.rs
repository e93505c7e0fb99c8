//! Reading certificates and keys, for the servers and the client.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::input::{Error, Result};

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but aws-lc would add minutes to every build")]
pub(super) fn crypto_provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// All certificates in a PEM file, which must have at least one.
pub(super) fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let mut certificates = Vec::new();
    for certificate in CertificateDer::pem_file_iter(path).map_err(|cause| unusable(path, cause))? {
        certificates.push(certificate.map_err(|cause| unusable(path, cause))?);
    }
    if certificates.is_empty() {
        return Err(unusable(path, "it has no certificate"));
    }
    Ok(certificates)
}

pub(super) fn server_config(chain_path: &Path, key_path: &Path) -> Result<ServerConfig> {
    let chain = read_certificates(chain_path)?;
    let key = PrivateKeyDer::from_pem_file(key_path).map_err(|cause| unusable(key_path, cause))?;
    ServerConfig::builder_with_provider(crypto_provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|cause| unusable(key_path, cause))
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    Error::new(format!("cannot use this for TLS: {cause}"))
        .at(path.display())
        .fix("give certificates, and the first one's key, as PEM files")
}
