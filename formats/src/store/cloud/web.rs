//! The client for `https://` and `http://`.
//!
//! `object_store`'s needs a server that answers `HEAD`, states lengths and sends ranges. A signed URL
//! is good for `GET` only, and many servers send just whole files. So a file's size is learnt by
//! asking for its first byte, and a file that then comes whole is read from a temporary copy.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{Read, Seek, SeekFrom, Write};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use base64::prelude::{BASE64_STANDARD, Engine};
use http::header::{
    AUTHORIZATION, CONTENT_LENGTH, CONTENT_RANGE, ETAG, IF_MATCH, LAST_MODIFIED, RANGE,
};
use http::{HeaderMap, HeaderValue, Method, Response, StatusCode};
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
};
use object_store::http::HttpBuilder;
use object_store::path::Path;
use percent_encoding::percent_decode_str;
use tokio::sync::Mutex;
use url::Url;

use super::store::Client;
use super::transport::{Connector, next_chunk, options, retries};
use super::variables::Variables;
use crate::store::refusal::Refusal;
use crate::store::secrets::revealed;

/// How long a copy is used if its server does not say whether the file has changed.
const FRESH: Duration = Duration::from_secs(60);

pub fn connect(url: &Url, _: &Variables) -> Result<Client, String> {
    let (whole, origin) = (revealed(url), url.origin().ascii_serialization());
    if origin.parse::<http::Uri>().is_err() {
        return Err("it is no valid address.".into());
    }
    let is_anonymous =
        whole.as_ref().is_none_or(|it| it.query().is_none() && !it.authority().contains('@'));
    let builder = HttpBuilder::new().with_url(origin).with_client_options(options(Some(url)));
    let store = builder.with_retry(retries()).with_http_connector(Address(whole)).build();
    Ok(Client {
        store: Box::new(store.map_err(|error| error.to_string())?),
        is_anonymous,
        credentials: "the address, as a password or a signed query",
    })
}

/// The address as it was typed, if it has more than a server and a plain path.
#[derive(Clone)]
struct Address(Option<Url>);

impl Address {
    fn complete(&self, request: &mut HttpRequest) -> Result<(), HttpError> {
        let Some(whole) = &self.0 else { return Ok(()) };
        let mut url = Url::parse(&request.uri().to_string()).map_err(failed)?;
        if Path::from_url_path(url.path()).ok() == Path::from_url_path(whole.path()).ok() {
            url.set_path(whole.path());
        }
        url.set_query(whole.query());
        *request.uri_mut() = url.as_str().parse().map_err(failed)?;
        if whole.authority().contains('@') {
            let pair = format!("{}:{}", whole.username(), whole.password().unwrap_or_default());
            let pair = BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<_>>());
            let mut value = HeaderValue::try_from(format!("Basic {pair}")).map_err(failed)?;
            value.set_sensitive(true);
            request.headers_mut().insert(AUTHORIZATION, value);
        }
        Ok(())
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Address").finish_non_exhaustive()
    }
}

impl HttpConnector for Address {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let client = Connector.connect(options)?;
        Ok(HttpClient::new(Server { client, address: self.clone(), copies: Mutex::default() }))
    }
}

#[derive(Debug)]
struct Server {
    client: HttpClient,
    address: Address,
    /// By their paths.
    copies: Mutex<HashMap<String, Download>>,
}

#[async_trait]
impl HttpService for Server {
    async fn call(&self, mut request: HttpRequest) -> Result<HttpResponse, HttpError> {
        self.address.complete(&mut request)?;
        let (path, asked) = (request.uri().path().to_owned(), request.headers().clone());
        let is_head = request.method() == Method::HEAD;
        if is_head {
            *request.method_mut() = Method::GET;
            request.headers_mut().insert(RANGE, HeaderValue::from_static("bytes=0-0"));
        } else if request.method() == "PROPFIND" {
            let text = "a web server does not list its folders. Name one file.".into();
            return Err(failed(Refusal { text, is_general: false }));
        } else if !asked.contains_key(RANGE) {
            return self.client.execute(request).await;
        }
        if let Some(copy) = self.copies.lock().await.get_mut(&path)
            && (!is_head || copy.version.is_none() && copy.time.elapsed() < FRESH)
        {
            return copy.answer(&asked);
        }
        let answer = self.client.execute(request).await?;
        let mut copies = self.copies.lock().await;
        if answer.status() != StatusCode::OK {
            copies.remove(&path);
            return Ok(if is_head { as_head(answer) } else { answer });
        }
        let version = version(answer.headers());
        let copy =
            match copies.remove(&path).filter(|it| version.is_some() && it.version == version) {
                Some(copy) => copy,
                None => Download::of(answer).await?,
            };
        copies.entry(path).or_insert(copy).answer(&asked)
    }
}

/// What `HEAD` would have given, from the answer for a file's first byte.
fn as_head(mut answer: HttpResponse) -> HttpResponse {
    let range = answer.headers().get(CONTENT_RANGE).and_then(|it| it.to_str().ok());
    let size = match answer.status() {
        StatusCode::PARTIAL_CONTENT => range.and_then(|it| it.rsplit('/').next()?.parse().ok()),
        StatusCode::RANGE_NOT_SATISFIABLE => Some(0_u64),
        _ => return answer,
    };
    *answer.status_mut() = StatusCode::OK;
    answer.headers_mut().remove(CONTENT_LENGTH);
    answer.headers_mut().extend(size.map(|size| (CONTENT_LENGTH, size.into())));
    answer
}

/// What changes when a file does.
type Version = [Option<HeaderValue>; 3];

fn version(headers: &HeaderMap) -> Option<Version> {
    let version = [ETAG, LAST_MODIFIED, CONTENT_LENGTH].map(|name| headers.get(name).cloned());
    version[..2].iter().any(Option::is_some).then_some(version)
}

/// A whole file, in a temporary one without a name.
#[derive(Debug)]
struct Download {
    file: File,
    size: u64,
    /// Of its bytes.
    tag: String,
    version: Option<Version>,
    time: Instant,
}

impl Download {
    async fn of(answer: HttpResponse) -> Result<Self, HttpError> {
        let version = version(answer.headers());
        let (mut file, mut size) = (tempfile::tempfile().map_err(failed)?, 0);
        let (mut chunks, mut hasher) = (answer.into_body().bytes_stream(), DefaultHasher::new());
        while let Some(chunk) = next_chunk(&mut chunks).await? {
            file.write_all(&chunk).map_err(failed)?;
            hasher.write(&chunk);
            size += chunk.len() as u64;
        }
        let tag = format!("\"{:016x}\"", hasher.finish());
        Ok(Self { file, size, tag, version, time: Instant::now() })
    }

    /// Without a range, only the headers are asked for.
    fn answer(&mut self, asked: &HeaderMap) -> Result<HttpResponse, HttpError> {
        let (head, mut bytes) = (Response::builder().header(ETAG, &self.tag), Vec::new());
        let head = match asked.get(RANGE).map(|range| self.range(range)) {
            _ if asked.get(IF_MATCH).is_some_and(|tag| *tag != self.tag) => {
                head.status(StatusCode::PRECONDITION_FAILED)
            }
            None => head.header(CONTENT_LENGTH, self.size),
            Some(None) => head.status(StatusCode::RANGE_NOT_SATISFIABLE),
            Some(Some((first, last))) => {
                bytes.resize((last - first + 1) as usize, 0);
                self.file.seek(SeekFrom::Start(first)).map_err(failed)?;
                self.file.read_exact(&mut bytes).map_err(failed)?;
                (head.status(StatusCode::PARTIAL_CONTENT).header(CONTENT_LENGTH, bytes.len()))
                    .header(CONTENT_RANGE, format!("bytes {first}-{last}/{}", self.size))
            }
        };
        head.body(bytes.into()).map_err(failed)
    }

    /// The first and the last byte that a header asks for.
    fn range(&self, header: &HeaderValue) -> Option<(u64, u64)> {
        let end = self.size.checked_sub(1)?;
        let (first, last) = match header.to_str().ok()?.strip_prefix("bytes=")?.split_once('-')? {
            ("", count) => (self.size.saturating_sub(count.parse().ok()?), end),
            (first, "") => (first.parse().ok()?, end),
            (first, last) => (first.parse().ok()?, end.min(last.parse().ok()?)),
        };
        (first <= last).then_some((first, last))
    }
}

/// An error that is not retried.
fn failed(error: impl std::error::Error + Send + Sync + 'static) -> HttpError {
    HttpError::new(HttpErrorKind::Unknown, error)
}
