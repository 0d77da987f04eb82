//! Mutual TLS 1.3 with raw public keys (RFC 7250). Each side accepts the other's key alone.

use std::sync::Arc;
use std::time::Duration;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::ring::{cipher_suite, kx_group, sign};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::sign::CertifiedKey;
use rustls::{CertificateError, DigitallySignedStruct, DistinguishedName, SignatureScheme};
use tokio::io::{AsyncRead, AsyncWrite, BufReader};
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};
use zeroize::Zeroizing;

use super::frame::WRITE_LEN;
use super::meter::{Metered, Monitor};
use super::{PrivateKey, PublicKey, Secret};
use crate::{Error, Side};

/// Any stream that can carry a connection.
pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}
impl<S: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for S {}

/// A stream whose other end has shown that it holds the expected key.
pub struct Secured {
    pub(super) stream: TlsStream<Box<dyn Stream>>,
    pub(super) side: Side,
    pub(super) monitor: Monitor,
}

impl Secured {
    /// The bare TLS stream, for measuring the link and for tests that stand in for a peer.
    pub fn into_stream(self) -> impl AsyncRead + AsyncWrite + Send + Unpin {
        self.stream
    }
}

/// Runs the TLS handshake on `stream`, for at most `timeout`.
pub async fn secure(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    side: Side,
    secret: &Secret,
    timeout: Duration,
) -> Result<Secured, Error> {
    let monitor = Monitor::default();
    // rustls asks for 4 KiB at a time, which would be a system call each.
    let stream: Box<dyn Stream> =
        Box::new(BufReader::with_capacity(1 << 16, Metered::new(stream, &monitor)));
    let handshake = async {
        Ok(match side {
            Side::Listener => {
                TlsStream::from(TlsAcceptor::from(server(secret)).accept(stream).await?)
            }
            Side::Connector => {
                let name =
                    ServerName::try_from("obsort").expect("a valid name, which is never sent");
                TlsStream::from(TlsConnector::from(client(secret)).connect(name, stream).await?)
            }
        })
    };
    let outcome =
        tokio::time::timeout(timeout, handshake).await.map_err(|_| Error::TimedOut(timeout))?;
    let mut stream = outcome.map_err(|error| Error::from_handshake(&error, secret.refusal()))?;
    // Room for a whole write, so that it takes one system call and is cut into the same records
    // however full the socket is.
    match &mut stream {
        TlsStream::Server(stream) => stream.get_mut().1.set_buffer_limit(Some(2 * WRITE_LEN)),
        TlsStream::Client(stream) => stream.get_mut().1.set_buffer_limit(Some(2 * WRITE_LEN)),
    }
    Ok(Secured { stream, side, monitor })
}

fn server(secret: &Secret) -> Arc<rustls::ServerConfig> {
    let (ours, theirs) = secret.keys(Side::Listener);
    let ours = AlwaysResolvesServerRawPublicKeys::new(identity(&ours));
    let mut config = rustls::ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .expect("the cipher suites are those of TLS 1.3")
        .with_client_cert_verifier(Pinned::new(theirs))
        .with_cert_resolver(Arc::new(ours));
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Arc::new(config)
}

fn client(secret: &Secret) -> Arc<rustls::ClientConfig> {
    let (ours, theirs) = secret.keys(Side::Connector);
    let ours = AlwaysResolvesClientRawPublicKeys::new(identity(&ours));
    let mut config = rustls::ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .expect("the cipher suites are those of TLS 1.3")
        .dangerous()
        .with_custom_certificate_verifier(Pinned::new(theirs))
        .with_client_cert_resolver(Arc::new(ours));
    config.resumption = Resumption::disabled();
    config.enable_sni = false;
    Arc::new(config)
}

// rustls deprecates this provider for having no post-quantum key exchange. The base OT has none
// either, and `ring` builds with nothing but a C compiler.
#[allow(deprecated)]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(CryptoProvider {
        cipher_suites: vec![cipher_suite::TLS13_AES_128_GCM_SHA256],
        kx_groups: vec![kx_group::X25519],
        ..rustls::crypto::ring::default_provider()
    })
}

fn identity(key: &PrivateKey) -> Arc<CertifiedKey> {
    // What precedes the seed in an Ed25519 private key in PKCS #8 (RFC 8410, section 7).
    const PREFIX: &[u8] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";
    let document = Zeroizing::new([PREFIX, key.expose()].concat());
    let key = sign::any_eddsa_type(&document.as_slice().into()).expect("any 32 bytes are a seed");
    let public = key.public_key().expect("an Ed25519 key has a public half").to_vec();
    Arc::new(CertifiedKey::new(vec![public.into()], key))
}

/// Accepts one public key, and a handshake signed with it.
#[derive(Debug)]
struct Pinned {
    key: SubjectPublicKeyInfoDer<'static>,
    algorithms: WebPkiSupportedAlgorithms,
}

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl Pinned {
    fn new(key: PublicKey) -> Arc<Self> {
        // What precedes an Ed25519 key in a SubjectPublicKeyInfo (RFC 8410, section 4).
        const PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";
        let key = [PREFIX, &key.to_bytes()].concat().into();
        Arc::new(Self { key, algorithms: provider().signature_verification_algorithms })
    }

    fn check_key(&self, offered: &CertificateDer<'_>) -> Result<(), rustls::Error> {
        let same = offered.as_ref() == self.key.as_ref();
        same.then_some(()).ok_or(CertificateError::ApplicationVerificationFailure.into())
    }
}

/// The methods that rustls asks of both kinds of verifier.
macro_rules! signature_checks {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer<'_>,
            _: &DigitallySignedStruct,
        ) -> Signed {
            Err(rustls::PeerIncompatible::Tls12NotOffered.into())
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            _: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Signed {
            let Self { key, algorithms } = self;
            rustls::crypto::verify_tls13_signature_with_raw_key(message, key, signature, algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }

        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        offered: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        self.check_key(offered).map(|()| ServerCertVerified::assertion())
    }

    signature_checks!();
}

impl ClientCertVerifier for Pinned {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        offered: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, rustls::Error> {
        self.check_key(offered).map(|()| ClientCertVerified::assertion())
    }

    signature_checks!();
}
