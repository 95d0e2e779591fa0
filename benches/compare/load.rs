//! A load generator that takes little of the processor from what it measures.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

pub const CONNECTIONS: usize = 16;

/// One HTTP/1.1 connection that is kept alive.
pub struct Connection {
    stream: BufReader<TcpStream>,
    line: String,
    body: Vec<u8>,
}

/// The bytes of a GraphQL request.
pub fn request(token: &str, query: &str, variables: Value) -> Vec<u8> {
    request_of(token, &json!({"query": query, "variables": variables}))
}

pub fn request_of(token: &str, body: &Value) -> Vec<u8> {
    let body = body.to_string();
    let headers = format!("Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json");
    format!("POST /graphql HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).into_bytes()
}

impl Connection {
    pub fn open(address: &str) -> Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        Ok(Self { stream: BufReader::with_capacity(1 << 16, stream), line: String::new(), body: Vec::new() })
    }

    /// The body of the reply.
    pub fn send(&mut self, request: &[u8]) -> Result<&[u8]> {
        self.stream.get_mut().write_all(request)?;
        let mut length = None;
        while self.line.drain(..).as_str() != "\r\n" {
            ensure!(self.stream.read_line(&mut self.line)? > 0, "the server hung up");
            if let Some((name, value)) = self.line.split_once(':')
                && name.eq_ignore_ascii_case("content-length")
            {
                length = value.trim().parse().ok();
            }
        }
        self.body.resize(length.context("the reply has no length")?, 0);
        self.stream.read_exact(&mut self.body)?;
        Ok(&self.body)
    }

    /// The `data` of a reply that must have no errors.
    pub fn data(&mut self, request: &[u8]) -> Result<Value> {
        let mut reply: Value = serde_json::from_slice(self.send(request)?)?;
        ensure!(reply.get("errors").is_none(), "{}", reply["errors"]);
        Ok(reply["data"].take())
    }
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub requests: usize,
    pub per_second: f64,
    pub median_ms: f64,
    pub p99_ms: f64,
    pub slowest_ms: f64,
}

impl Figures {
    pub fn of(mut times: Vec<Duration>, took: Duration) -> Self {
        times.sort_unstable();
        let ms = |share: f64| times[((times.len() - 1) as f64 * share).round() as usize].as_secs_f64() * 1e3;
        Self {
            requests: times.len(),
            per_second: times.len() as f64 / took.as_secs_f64(),
            median_ms: ms(0.5),
            p99_ms: ms(0.99),
            slowest_ms: ms(1.0),
        }
    }
}

/// Gives each client a connection and a thread, and has it take steps for as long as `go_on` says.
pub fn run<C: Send>(
    address: &str,
    clients: &mut [C],
    go_on: impl Fn(Duration) -> bool + Sync,
    step: impl Fn(&mut C, &mut Connection) -> Result<()> + Sync,
) -> Result<Figures> {
    let started = Instant::now();
    let work = |client: &mut C| {
        let (mut connection, mut times) = (Connection::open(address)?, Vec::new());
        while times.is_empty() || go_on(started.elapsed()) {
            let sent = Instant::now();
            step(client, &mut connection)?;
            times.push(sent.elapsed());
        }
        anyhow::Ok(times)
    };
    let times = std::thread::scope(|scope| {
        let threads: Vec<_> = clients.iter_mut().map(|client| scope.spawn(|| work(client))).collect();
        threads.into_iter().map(|thread| thread.join().expect("a client does not panic")).collect::<Result<Vec<_>>>()
    })?;
    Ok(Figures::of(times.concat(), started.elapsed()))
}

/// Requests with the replies that they must get, byte for byte.
pub struct Script(pub Vec<(Vec<u8>, Vec<u8>)>);

impl Script {
    /// Sends each request once, and lets `check` judge its `data`.
    pub fn record(address: &str, requests: Vec<Vec<u8>>, check: impl Fn(usize, &Value) -> Result<()>) -> Result<Self> {
        let mut connection = Connection::open(address)?;
        let record = |(at, request): (usize, Vec<u8>)| {
            check(at, &connection.data(&request)?)?;
            let reply = connection.body.clone();
            Ok((request, reply))
        };
        requests.into_iter().enumerate().map(record).collect::<Result<_>>().map(Self)
    }

    /// Each connection takes the requests in a random order.
    pub fn play(&self, address: &str, connections: usize, go_on: impl Fn(Duration) -> bool + Sync) -> Result<Figures> {
        use rand::prelude::*;
        let mut clients: Vec<StdRng> = (0..connections as u64).map(StdRng::seed_from_u64).collect();
        run(address, &mut clients, go_on, |random, connection| {
            let (request, expected) = self.0.choose(random).context("the script is empty")?;
            let reply = connection.send(request)?;
            ensure!(reply == expected, "a wrong reply: {:.300}", String::from_utf8_lossy(reply));
            Ok(())
        })
    }
}
