//! Sends one request, and tells the client above whether to try it again.
//!
//! A limit on the time of a whole request would fail large transfers on slow lines. So only silence
//! is limited. An answer is read to its end here, so that a connection that drops in the middle of
//! one is retried like any other.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures::StreamExt;
use futures::stream::BoxStream;
use http::header::{CONTENT_LENGTH, RANGE};
use http::{HeaderMap, Method, StatusCode};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};
use object_store::{BackoffConfig, ClientOptions, RetryConfig};
use tokio::time::timeout;
use url::Url;

const SILENCE: Duration = Duration::from_secs(30);

/// An upload is given up below this many bytes a second.
const SLOWEST_UPLOAD: usize = 16 << 10;

/// A whole file of more bytes is passed on as it arrives.
const LARGEST_ANSWER: u64 = 16 << 20;

/// How often a server that has never answered is called. Its address is likely wrong.
const FIRST_CONNECTIONS: usize = 3;

pub fn retries() -> RetryConfig {
    let (init_backoff, max_backoff) = (Duration::from_millis(100), Duration::from_secs(15));
    let backoff = BackoffConfig { init_backoff, max_backoff, base: 3.0 };
    RetryConfig { backoff, max_retries: 12, retry_timeout: Duration::from_secs(600) }
}

/// Plain HTTP is for an `endpoint` that spells it out.
pub fn options(endpoint: Option<&Url>) -> ClientOptions {
    let is_plain = endpoint.is_some_and(|url| url.scheme() == "http");
    ClientOptions::new().with_timeout_disabled().with_allow_http(is_plain)
}

#[derive(Debug)]
pub struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Transport {
            client: ReqwestConnector::default().connect(options)?,
            has_answered: AtomicBool::new(false),
            failed_connections: AtomicUsize::new(0),
        }))
    }
}

#[derive(Debug)]
struct Transport {
    client: HttpClient,
    has_answered: AtomicBool,
    failed_connections: AtomicUsize,
}

impl Transport {
    /// The client retries an error by its kind.
    fn classified(&self, error: HttpError, is_deletion: bool) -> HttpError {
        let is_hopeless = !self.has_answered.load(Relaxed)
            && matches!(error.kind(), HttpErrorKind::Connect | HttpErrorKind::Timeout)
            && (self.failed_connections.fetch_add(1, Relaxed) + 1)
                .is_multiple_of(FIRST_CONNECTIONS);
        match error.kind() {
            _ if is_hopeless => HttpError::new(HttpErrorKind::Unknown, error),
            HttpErrorKind::Interrupted if is_deletion => {
                HttpError::new(HttpErrorKind::Request, error)
            }
            _ => error,
        }
    }
}

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (method, wants_range) =
            (request.method().clone(), request.headers().contains_key(RANGE));
        let is_deletion = method == Method::DELETE || request.uri().query() == Some("delete");
        let sending =
            Duration::from_secs((request.body().content_length() / SLOWEST_UPLOAD) as u64);
        let answer = timeout(SILENCE + sending, self.client.execute(request)).await;
        let answer = answer.unwrap_or_else(|_| Err(silent()));
        let answer = answer.map_err(|error| self.classified(error, is_deletion))?;
        self.has_answered.store(true, Relaxed);

        let length = length(answer.headers());
        let is_whole_file =
            answer.status() == StatusCode::OK && (wants_range || length > Some(LARGEST_ANSWER));
        let (mut head, body) = answer.into_parts();
        if let Some(region) =
            head.headers.get("x-amz-bucket-region").and_then(|it| it.to_str().ok())
            && head.status == StatusCode::MOVED_PERMANENTLY
        {
            // The client's error keeps no headers, and no body of a redirection.
            let body = format!("<Code>PermanentRedirect</Code><Region>{region}</Region>");
            head.status = StatusCode::BAD_REQUEST;
            return Ok(HttpResponse::from_parts(head, body.into()));
        }
        if method == Method::HEAD || is_whole_file {
            return Ok(HttpResponse::from_parts(head, body));
        }
        let mut bytes = Vec::with_capacity(length.unwrap_or(0).min(LARGEST_ANSWER) as usize);
        let mut chunks = body.bytes_stream();
        while let Some(chunk) = next_chunk(&mut chunks).await? {
            bytes.extend_from_slice(&chunk);
        }
        head.headers.insert(CONTENT_LENGTH, bytes.len().into());
        Ok(HttpResponse::from_parts(head, bytes.into()))
    }
}

pub async fn next_chunk(
    chunks: &mut BoxStream<'static, Result<Bytes, HttpError>>,
) -> Result<Option<Bytes>, HttpError> {
    let chunk = timeout(SILENCE, chunks.next()).await.map_err(|_| silent())?;
    chunk.transpose().map_err(|error| HttpError::new(HttpErrorKind::Interrupted, error))
}

fn length(headers: &HeaderMap) -> Option<u64> {
    headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

fn silent() -> HttpError {
    HttpError::new(HttpErrorKind::Timeout, io::Error::other("the server has stopped answering"))
}
