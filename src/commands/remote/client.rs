//! Finding the station, and asking it things.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::{Value, json};
use ureq::http::{Method, Request};

use crate::commands::Failure;

const USUAL_PORT: u16 = 8080;
/// For a request that the station answers at once. Wrong passwords from this computer can delay that by 4 s.
pub(super) const ANSWER_TIME: Duration = Duration::from_secs(5);
/// For a job on a decoder. The station gives up sooner.
const JOB_TIME: Duration = Duration::from_secs(610);
/// For a file to travel, and be read or written.
const FILE_TIME: Duration = Duration::from_secs(360);
/// How often the station is asked for a sign of life during a job.
const PROBE_INTERVAL: Duration = Duration::from_secs(2);
const JOBS: [&str; 8] = [
    "read_on_main",
    "write_on_main",
    "read_cv",
    "write_cv",
    "verify_cv",
    "identify",
    "set_address",
    "factory_reset",
];
/// Several times the state of a full roster.
const LONGEST_REPLY: u64 = 256 << 20;

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Station {
    /// The station's web port
    #[arg(
        short,
        long,
        value_name = "HOST[:PORT]",
        env = "RAILHEAD_STATION",
        default_value = "127.0.0.1:8080",
        alias = "url"
    )]
    station: String,
    /// Its password, if it has one
    #[arg(long, env = "RAILHEAD_PASSWORD", hide_env_values = true)]
    password: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub(super) json: bool,
}

/// What the station said to a request that it could not carry out.
pub(super) struct Refused {
    pub(super) code: String,
    pub(super) error: String,
}

/// A name from a bus must not be able to steer the terminal.
pub(super) fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().replace(char::is_control, "\u{FFFD}")
}

pub(super) fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
impl Station {
    /// One that has no password.
    pub(crate) fn at(address: SocketAddr) -> Self {
        Self { station: address.to_string(), password: None, json: false }
    }

    pub(super) fn can_trains_run(&self) -> Result<bool, Failure> {
        let track = &self.ask(json!({ "command": "state" }))?["track"];
        Ok(track["power"] == "on" && track["hold"] != true)
    }

    pub(super) fn host(&self) -> String {
        let host = self.station.trim().trim_start_matches("http://").trim_end_matches('/');
        let has_port = host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
        if has_port { host.into() } else { format!("{host}:{USUAL_PORT}") }
    }

    pub(super) fn authorization(&self) -> Option<String> {
        self.password.as_ref().map(|password| format!("Bearer {password}"))
    }

    pub(super) fn unreachable(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::Failed(format!(
            "no station answers at {}: {cause}; it must be running, with a [web] section",
            self.host()
        ))
    }

    pub(super) fn timed_out(&self) -> Failure {
        Failure::Failed(format!(
            "timed out: the station at {} does not answer, and may not have obeyed",
            self.host()
        ))
    }

    /// With no body it is a GET. Returns whether the station has said yes, and what it has sent.
    fn fetch(
        &self,
        route: &str,
        body: Option<&[u8]>,
        patience: Duration,
    ) -> Result<(bool, Vec<u8>), Failure> {
        // A proxy that is set for the internet is no way to a station.
        let settings = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .timeout_connect(Some(ANSWER_TIME))
            .timeout_recv_response(Some(patience))
            .timeout_global(Some(patience + 2 * ANSWER_TIME));
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let mut request =
            Request::builder().method(method).uri(format!("http://{}/api/{route}", self.host()));
        if let Some(authorization) = self.authorization() {
            request = request.header("Authorization", authorization);
        }

        let exchange = || {
            let mut response = settings.build().new_agent().run(request.body(body.unwrap_or_default())?)?;
            let bytes = response.body_mut().with_config().limit(LONGEST_REPLY).read_to_vec()?;
            Ok((response.status().is_success(), bytes))
        };
        exchange().map_err(|error| match error {
            ureq::Error::Timeout(_) => self.timed_out(),
            error => self.unreachable(error),
        })
    }

    fn post(&self, route: &str, body: &str, patience: Duration) -> Result<Result<Value, Refused>, Failure> {
        self.read_reply(&self.fetch(route, Some(body.as_bytes()), patience)?.1)
    }

    fn read_reply(&self, bytes: &[u8]) -> Result<Result<Value, Refused>, Failure> {
        let mut reply: Value = serde_json::from_slice(bytes).unwrap_or_default();
        match reply["ok"].as_bool() {
            Some(true) => Ok(Ok(reply["result"].take())),
            Some(false) => {
                let lines =
                    reply["error"].as_str().unwrap_or_default().lines().map(|line| text(&line.into()));
                Ok(Err(Refused { code: text(&reply["code"]), error: lines.collect::<Vec<_>>().join("\n") }))
            }
            None => Err(self.unreachable("something else is there")),
        }
    }

    pub(super) fn upload(&self, route: &str, file: &[u8]) -> Result<Result<Value, Refused>, Failure> {
        // A station that refuses the password does not wait for the file, and its reason would be lost.
        self.ask(Self::harmless_request())?;
        self.read_reply(&self.fetch(route, Some(file), FILE_TIME)?.1)
    }

    pub(super) fn download(&self, route: &str) -> Result<Vec<u8>, Failure> {
        self.ask(Self::harmless_request())?;
        match self.fetch(route, None, FILE_TIME)? {
            (true, file) => Ok(file),
            (false, reply) => Err(self
                .read_reply(&reply)?
                .err()
                .map_or_else(|| self.unreachable("it has no such file"), Failure::from)),
        }
    }

    pub(super) fn try_ask(&self, request: &Value) -> Result<Result<Value, Refused>, Failure> {
        if JOBS.iter().any(|job| request["command"] == *job) {
            return self.wait_for_job(request.to_string());
        }
        self.post("command", &request.to_string(), ANSWER_TIME)
    }

    /// A job can take minutes, so a station that has hung is told from a slow one by asking it something else.
    fn wait_for_job(&self, request: String) -> Result<Result<Value, Refused>, Failure> {
        let ((sender, receiver), station) = (channel(), self.clone());
        std::thread::spawn(move || sender.send(station.post("command", &request, JOB_TIME)));
        loop {
            match receiver.recv_timeout(PROBE_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => drop(self.try_ask(&Self::harmless_request())?),
                Err(RecvTimeoutError::Disconnected) => return Err(self.unreachable("the request failed")),
            }
        }
    }

    pub(super) fn harmless_request() -> Value {
        json!({ "command": "monitor", "on": false })
    }

    pub(super) fn ask(&self, request: Value) -> Result<Value, Failure> {
        Ok(self.try_ask(&request)??)
    }

    pub(super) fn stop(&self) -> Result<(), Failure> {
        self.post("stop", "", ANSWER_TIME)??;
        Ok(())
    }

    pub(super) fn print(&self, result: &Value, describe: impl FnOnce(&Value) -> String) -> io::Result<()> {
        writeln!(io::stdout(), "{}", if self.json { result.to_string() } else { describe(result) })
    }
}

impl From<Refused> for Failure {
    fn from(refused: Refused) -> Self {
        match refused.code.as_str() {
            "invalid" => Self::Unusable(refused.error),
            "password" => {
                Self::Unusable(format!("{}; give it as RAILHEAD_PASSWORD or --password", refused.error))
            }
            _ => Self::Failed(refused.error),
        }
    }
}
