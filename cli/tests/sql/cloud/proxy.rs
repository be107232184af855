//! A server on loopback that counts requests, and passes them on, spoils them or answers them itself.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

pub enum Action {
    Pass,
    /// Closes the connection without an answer.
    Drop,
    /// Closes it in the middle of the answer's body.
    Cut,
    /// A status with any headers, and a body that ends with the connection.
    Answer(&'static str, Vec<u8>),
}

#[derive(Debug, Clone)]
pub struct Request {
    /// The first line and the headers.
    pub head: String,
    /// Of the answer's body.
    pub bytes: usize,
}

pub struct Proxy {
    pub port: u16,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Proxy {
    /// `rule` gets the head of each request, and how many came before it.
    pub fn new(target: u16, rule: impl Fn(&str, usize) -> Action + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let proxy = Self { port: listener.local_addr().unwrap().port(), requests: Arc::default() };
        let shared = Arc::new((rule, proxy.requests.clone()));
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let shared = shared.clone();
                std::thread::spawn(move || serve(client, target, &shared.0, &shared.1));
            }
        });
        proxy
    }

    /// Those since the last call.
    pub fn take(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

fn serve(
    mut client: TcpStream,
    target: u16,
    rule: &impl Fn(&str, usize) -> Action,
    requests: &Mutex<Vec<Request>>,
) -> io::Result<()> {
    let (mut reader, mut head) = (BufReader::new(&client), String::new());
    while reader.read_line(&mut head)? > 2 {}
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |it| it.parse().unwrap())];
    reader.read_exact(&mut body)?;
    let number = {
        let mut requests = requests.lock().unwrap();
        requests.push(Request { head: head.clone(), bytes: 0 });
        requests.len() - 1
    };
    let action = rule(&head, number);
    let answer = match &action {
        Action::Drop => return Ok(()),
        Action::Answer(status, body) => {
            [format!("HTTP/1.1 {status}\r\nConnection: close\r\n\r\n").as_bytes(), body].concat()
        }
        Action::Pass | Action::Cut => exchange(target, head.trim_end(), &body)?,
    };
    let bytes = body_of(&answer).len();
    if let Some(request) = requests.lock().unwrap().get_mut(number) {
        request.bytes = bytes;
    }
    let lost = if matches!(action, Action::Cut) { bytes.div_ceil(2) } else { 0 };
    client.write_all(&answer[..answer.len() - lost])
}

fn exchange(port: u16, head: &str, body: &[u8]) -> io::Result<Vec<u8>> {
    let (mut server, mut answer) = (TcpStream::connect((Ipv4Addr::LOCALHOST, port))?, Vec::new());
    server.write_all(&[head.as_bytes(), b"\r\nConnection: close\r\n\r\n", body].concat())?;
    server.read_to_end(&mut answer)?;
    Ok(answer)
}

fn body_of(answer: &[u8]) -> &[u8] {
    let end = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n");
    end.map_or(&[], |end| &answer[end + 4..])
}

/// The body of the answer to a request without a signature, such as `GET /public/a`.
pub fn ask(port: u16, request: &str, body: &[u8]) -> Vec<u8> {
    let head = format!("{request} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {}", body.len());
    let answer = exchange(port, &head, body).unwrap();
    assert!(answer.starts_with(b"HTTP/1.1 200"), "{}", String::from_utf8_lossy(&answer));
    body_of(&answer).to_vec()
}
