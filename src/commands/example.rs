//! `railhead run --example`: two trains that share a single line on the simulator.

use railhead::bus_frontends::Endpoint;
use railhead::config::Config;
use railhead::{Builder, Running};
use tempfile::TempDir;

use super::Failure;
use super::remote::{Station, layout_file};

const LAYOUT: &str = include_str!("../../config/examples/passing-loop.json");

pub(super) const ADVICE: &str =
    "Open the web page, press Power on, and on its Layout tab press Start both trains.\n";

/// The trains begin in their loop each time, so the state does too. It is kept in the folder until that is dropped.
pub(super) fn builder() -> Result<(Builder, TempDir), Failure> {
    let folder = TempDir::with_prefix("railhead-example-")?;
    let path = toml_edit::Value::from(folder.path().to_string_lossy().as_ref());
    let config =
        format!("[station]\nstate_dir = {path}\n[sim]\npassing_loop = true\n{}", Config::WITHOUT_A_FILE);
    Ok((Builder::from_toml(&config)?, folder))
}

/// Its routes and automations go in through the web API, as a user's would.
pub(super) fn load(station: &Running) -> Result<(), Failure> {
    let entries = layout_file::parse(LAYOUT).map_err(|error| Failure::Failed(error.to_string()))?;
    let mut pages = station.ports().iter().filter_map(|(_, port)| match port.endpoint {
        Endpoint::Web(address) => Some(Station::at(address)),
        _ => None,
    });
    pages.next().map_or(Ok(()), |page| layout_file::load(entries, &page))
}
