//! Finding the station, and asking it things.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::Value;

use crate::commands::Failure;

const USUAL_PORT: u16 = 8080;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, clap::Args)]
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

impl Station {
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

    fn post(&self, route: &str, body: &str) -> Result<Result<Value, Refused>, Failure> {
        // A proxy that is set for the internet is no way to a station.
        let settings = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIMEOUT));
        let mut request = settings.build().new_agent().post(format!("http://{}/api/{route}", self.host()));
        if let Some(authorization) = self.authorization() {
            request = request.header("Authorization", authorization);
        }

        let text = request.send(body).and_then(|mut response| response.body_mut().read_to_string());
        let mut reply: Value =
            serde_json::from_str(&text.map_err(|error| self.unreachable(error))?).unwrap_or_default();
        match reply["ok"].as_bool() {
            Some(true) => Ok(Ok(reply["result"].take())),
            Some(false) => {
                Ok(Err(Refused { code: self::text(&reply["code"]), error: self::text(&reply["error"]) }))
            }
            None => Err(self.unreachable("something else is there")),
        }
    }

    pub(super) fn try_ask(&self, request: &Value) -> Result<Result<Value, Refused>, Failure> {
        self.post("command", &request.to_string())
    }

    pub(super) fn ask(&self, request: Value) -> Result<Value, Failure> {
        Ok(self.try_ask(&request)??)
    }

    pub(super) fn stop(&self) -> Result<(), Failure> {
        self.post("stop", "")??;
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
