//! Who may use the web port.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, HOST, HeaderName, ORIGIN};
use subtle::ConstantTimeEq;
use tokio::sync::Mutex;

const COOKIE_NAME: &str = "railhead";
/// Passwords are tried one at a time, and a wrong one holds the next up for this long.
const GUESS_DELAY: Duration = Duration::from_millis(250);

pub(super) struct Guard {
    hosts: Vec<String>,
    password: Option<String>,
    /// What a browser is given for the password. It lasts until the station stops.
    token: String,
    guessing: Mutex<()>,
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
            guessing: Mutex::new(()),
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

    pub(super) async fn is_allowed(&self, headers: &HeaderMap) -> bool {
        let cookies = headers
            .get_all(COOKIE)
            .into_iter()
            .filter_map(|line| line.to_str().ok())
            .flat_map(|line| line.split(';'));
        let has_token = cookies
            .filter_map(|cookie| cookie.trim().split_once('='))
            .any(|(name, value)| name == COOKIE_NAME && same(value, &self.token));
        match text(headers, AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer ")) {
            _ if self.password.is_none() || has_token => true,
            Some(given) => self.is_password(given).await,
            None => false,
        }
    }

    pub(super) async fn is_password(&self, given: &str) -> bool {
        let _turn = self.guessing.lock().await;
        let is_right = self.password.as_deref().is_none_or(|password| same(password, given));
        if !is_right {
            tokio::time::sleep(GUESS_DELAY).await;
        }
        is_right
    }

    pub(super) fn cookie(&self) -> String {
        format!("{COOKIE_NAME}={}; Path=/api; HttpOnly; SameSite=Strict", self.token)
    }
}
