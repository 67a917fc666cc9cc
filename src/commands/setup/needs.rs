//! The lines that a configuration needs in `config.txt`.

use railhead::config::track::Output;
use railhead::config::{Config, Name};
use railhead::dcc_gen::Track;
use railhead::devices;
use railhead::hw::board::Family;
use railhead::hw::gpio::Line;

use super::choices::{FULL_DUPLEX_CARD, can_interfaces};
use super::overlay::Overlay;
use super::{can, uart};

/// The I2S input, which the jumper joins to GPIO21.
const JUMPER_PIN: u32 = 20;

const STRICT_PINS: &str = "dtparam=strict_gpiod";
const I2C: &str = "dtparam=i2c_arm=on";
const I2C_SPEED: &str = "dtparam=i2c_arm_baudrate=400000";
const SPI: &str = "dtparam=spi=on";
const FIRST_UART: &str = "enable_uart=1";

const FULL_DUPLEX_OVERLAY: &str = "googlevoicehat-soundcard";
const PLAYING_OVERLAY: &str = "hifiberry-dac";
const NO_BLUETOOTH: &str = "disable-bt";

pub(super) struct Needs {
    settings: Vec<&'static str>,
    pub(super) pins_off: Vec<Line>,
    overlays: Vec<Overlay>,
}

impl Needs {
    /// An overlay that is `known` keeps its parameters.
    pub(super) fn of(config: &Config, family: Family, crystal: u32, known: &[Overlay]) -> Self {
        let overlay = |name: &str| {
            known
                .iter()
                .rfind(|overlay| overlay.name == name)
                .cloned()
                .unwrap_or_else(|| Overlay::named(name))
        };
        let (mut settings, mut overlays) = (vec![STRICT_PINS], Vec::new());
        if has_sensor(config) || config.io.devices().iter().any(|(_, device)| device.i2c_place().is_some()) {
            settings.extend([I2C, I2C_SPEED]);
        }
        overlays.extend(sound_card(config).map(overlay));
        if can_interfaces(config).contains(&"can0") {
            settings.push(SPI);
            overlays.extend(can::overlay(known, crystal));
        }
        for uart in uart::in_use(config).into_iter().filter(|uart| uart::is_on_the_header(*uart, family)) {
            match (uart, family) {
                (_, Family::Pi5) => overlays.push(overlay(&format!("uart{uart}-pi5"))),
                (0, _) => {
                    settings.push(FIRST_UART);
                    overlays.push(overlay(NO_BLUETOOTH));
                }
                _ => overlays.push(overlay(&format!("uart{uart}"))),
            }
        }
        Self { settings, pins_off: pins_off(config), overlays }
    }

    /// The overlays come last, as a parameter that follows one is taken for that overlay's.
    pub(super) fn lines(&self) -> Vec<String> {
        let pin_off =
            |pin: &Line| format!("gpio={}=op,{}", pin.number, if pin.active_low { "dh" } else { "dl" });
        let overlays = self.overlays.iter().map(Overlay::to_string);
        self.settings
            .iter()
            .copied()
            .map(String::from)
            .chain(self.pins_off.iter().map(pin_off))
            .chain(overlays)
            .collect()
    }

    pub(super) fn conflict_with(&self, overlay: &Overlay) -> bool {
        self.overlays.iter().any(|ours| ours.claims_the_pins_of(overlay))
    }
}

/// Whether some configuration needs this line. Any other in our block is the owner's.
pub(super) fn could_write(line: &str) -> bool {
    let is_number = |text: &str| text.parse::<u8>().is_ok();
    let is_pin_off = |(pin, level)| is_number(pin) && matches!(level, "op,dl" | "op,dh");
    let is_our_overlay = |overlay: &Overlay| {
        [FULL_DUPLEX_OVERLAY, PLAYING_OVERLAY, NO_BLUETOOTH, can::NAME].contains(&overlay.name.as_str())
            || overlay.name.trim_end_matches("-pi5").strip_prefix("uart").is_some_and(is_number)
    };
    [STRICT_PINS, I2C, I2C_SPEED, SPI, FIRST_UART].contains(&line)
        || line.strip_prefix("gpio=").and_then(|rest| rest.split_once('=')).is_some_and(is_pin_off)
        || Overlay::all_in(line).iter().any(is_our_overlay)
}

fn pins_off(config: &Config) -> Vec<Line> {
    // An active-low bridge would come on by the pin's own pull-down, even while its track is simulated.
    let is_unused_bridge =
        |track: &Track| !config.track.is_real(*track) && config.track.get(*track).enable_active_low;
    let unused = Track::ALL.into_iter().filter(is_unused_bridge).map(|track| devices::enable(config, track));
    let unused_districts = config
        .track
        .districts()
        .filter(|district| !config.track.is_real(Track::Main) && district.enable_active_low);
    let unused = unused.chain(
        unused_districts
            .filter_map(|district| Some(Line { number: district.enable_pin?.get(), active_low: true })),
    );
    let real = devices::enables(config).into_iter().map(|(_, line)| line);
    let outputs = unused.chain(real).chain(devices::heartbeat(config));
    // Driving the jumper's far end would short GPIO21. The configuration's cautions name such a pin.
    let has_jumper = config.track.get(Track::Main).loopback.is_some();
    outputs.filter(|pin| !has_jumper || pin.number != JUMPER_PIN).collect()
}

pub(super) fn real_tracks(config: &Config) -> impl Iterator<Item = Track> {
    Track::ALL.into_iter().filter(|track| config.track.is_real(*track))
}

pub(super) fn has_sensor(config: &Config) -> bool {
    config.track.real_bridges().iter().any(|bridge| bridge.section.sensor.is_some())
}

/// The overlay that makes the card, if it is one of the two that need no chip.
fn sound_card(config: &Config) -> Option<&'static str> {
    let track = real_tracks(config).find(|track| config.track.output(*track) == Output::I2s)?;
    match config.track.get(track).device.as_ref().map(Name::as_str) {
        Some(FULL_DUPLEX_CARD) => Some(FULL_DUPLEX_OVERLAY),
        None | Some(devices::USUAL_CARD) => Some(PLAYING_OVERLAY),
        Some(_) => None,
    }
}
