//! Who may use the web port.

use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};

use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, HOST, HeaderName, ORIGIN};
use subtle::ConstantTimeEq;
use tokio::time::{Instant, sleep_until};

use super::guesses::Guesses;

const COOKIE_NAME: &str = "railhead";
const WRONG: &str = "the password is missing or wrong";
const TOO_MANY: &str = "this computer has sent too many wrong passwords; wait a few seconds";

pub(super) struct Guard {
    hosts: Vec<String>,
    password: Option<String>,
    /// What a browser is given for the password. It lasts until the station stops.
    token: String,
    guesses: Mutex<Guesses>,
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    // A password need not be ASCII.
    headers.get(name).map(|value| str::from_utf8(value.as_bytes()).unwrap_or_default())
}

fn same(first: &str, second: &str) -> bool {
    first.as_bytes().ct_eq(second.as_bytes()).into()
}

impl Guard {
    pub(super) fn new(config: &config::network::Web, computer: &str) -> std::io::Result<Self> {
        let own = [
            "localhost".into(),
            computer.into(),
            format!("{computer}.local"),
            format!("railhead-{computer}.local"),
        ];
        let hosts = config
            .hosts
            .iter()
            .map(|host| host.as_str().to_owned())
            .chain(own)
            .map(|host: String| host.to_lowercase());
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| std::io::Error::other(error.to_string()))?;
        let token = format!("{:032x}", u128::from_ne_bytes(random));
        Ok(Self {
            hosts: hosts.collect(),
            password: config.password.clone(),
            token,
            guesses: Mutex::default(),
        })
    }

    /// Another site can point a name of its own at us, or have a browser call us from its own page.
    pub(super) fn check_site(&self, headers: &HeaderMap) -> Result<(), &'static str> {
        let host = text(headers, HOST).unwrap_or_default().to_lowercase();
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(&host[..], |(name, _)| name);
        let is_address = name.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>().is_ok();
        if !is_address && !self.hosts.iter().any(|known| known == name.trim_end_matches('.')) {
            return Err("this is not one of the station's names; add it to `hosts` in [web]");
        }

        let is_own =
            |origin: &str| origin.split_once("://").is_some_and(|(_, site)| site.eq_ignore_ascii_case(&host));
        if text(headers, ORIGIN).is_none_or(is_own) {
            Ok(())
        } else {
            Err("another site's page cannot use the station")
        }
    }

    pub(super) async fn check_login(&self, headers: &HeaderMap, peer: IpAddr) -> Result<(), &'static str> {
        let cookies = headers
            .get_all(COOKIE)
            .into_iter()
            .filter_map(|line| line.to_str().ok())
            .flat_map(|line| line.split(';'));
        let has_token = cookies
            .filter_map(|cookie| cookie.trim().split_once('='))
            .any(|(name, value)| name == COOKIE_NAME && same(value, &self.token));
        match text(headers, AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer ")) {
            _ if self.password.is_none() || has_token => Ok(()),
            Some(given) => self.check_password(given, peer).await,
            None => Err(WRONG),
        }
    }

    pub(super) async fn check_password(&self, given: &str, peer: IpAddr) -> Result<(), &'static str> {
        let is_right = self.password.as_deref().is_none_or(|password| same(password, given));
        let now = Instant::now();
        let answer_at =
            self.guesses.lock().unwrap_or_else(PoisonError::into_inner).count(peer, is_right, now);
        let answer_at = answer_at.ok_or(TOO_MANY)?;
        if answer_at > now {
            sleep_until(answer_at).await;
        }
        if is_right { Ok(()) } else { Err(WRONG) }
    }

    pub(super) fn cookie(&self) -> String {
        format!("{COOKIE_NAME}={}; Path=/api; HttpOnly; SameSite=Strict", self.token)
    }
}
