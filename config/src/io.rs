//! `[io]`: the sensors and turnouts that are wired to the Pi itself.

use std::fmt;
use std::time::Duration;

use serde::Deserialize;

use crate::track::Pin;
use crate::{Bounded, Milliseconds};

/// A sensor's number.
pub type Sensor = Bounded<u16, 1, 4096>;
/// A turnout's number.
pub type Turnout = Bounded<u16, 1, 2040>;
/// How long an input must have been at a level.
pub type Delay = Milliseconds<0, 60_000>;

/// The inputs of one S88 module, and of one MCP23017.
const INPUTS_A_MODULE: u16 = 16;

/// `[io]`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Io {
    /// A chain of S88 or S88-N modules.
    pub s88: Option<S88>,
    /// Sensors on the Pi's own pins.
    pub inputs: Vec<Input>,
    /// Expanders with 16 sensors each.
    pub mcp23017: Vec<Mcp23017>,
    /// Turnouts on the Pi's own pins.
    pub outputs: Vec<Output>,
    /// Drivers with 16 servos or outputs each.
    pub pca9685: Vec<Pca9685>,
}

fn yes() -> bool {
    true
}

fn usual<T: From<u8>, const LEAST: i64, const MOST: i64, const VALUE: u8>() -> Bounded<T, LEAST, MOST> {
    Bounded(VALUE.into())
}

/// `[io.s88]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct S88 {
    /// The chain's data line.
    pub data_pin: Pin,
    /// Its clock.
    pub clock_pin: Pin,
    /// Its load line, also called PS.
    pub load_pin: Pin,
    /// Its reset line.
    pub reset_pin: Pin,
    /// How many modules of 16 inputs it has.
    pub modules: Bounded<u16, 1, 32>,
    /// The number of the input that is nearest to the Pi.
    #[serde(default = "usual::<_, _, _, 1>")]
    pub first_sensor: Sensor,
    /// How long an input must stay free before that is reported.
    #[serde(default = "usual::<_, _, _, 0>")]
    pub free_ms: Delay,
    /// How many microseconds each half of the clock lasts.
    #[serde(default = "usual::<_, _, _, 100>")]
    pub clock_half_us: Bounded<u32, 20, 1000>,
    /// The last module's data input is tied high, by which a whole chain is told from a broken one.
    #[serde(default = "yes")]
    pub end_plug: bool,
}

/// `[[io.inputs]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Input {
    /// It is pulled up.
    pub pin: Pin,
    /// The sensor that it is.
    pub sensor: Sensor,
    /// A train pulls it low.
    #[serde(default = "yes")]
    pub active_low: bool,
    /// How long any change must last.
    #[serde(default = "usual::<_, _, _, 5>")]
    pub debounce_ms: Delay,
    /// How long it must stay free before that is reported.
    #[serde(default = "usual::<_, _, _, 0>")]
    pub free_ms: Delay,
}

/// `[[io.mcp23017]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mcp23017 {
    /// The N of its `/dev/i2c-N`.
    #[serde(default = "usual::<_, _, _, 1>")]
    pub i2c_bus: Bounded<u8, 0, 255>,
    /// Its address there.
    #[serde(default = "usual::<_, _, _, 0x20>")]
    pub i2c_address: Bounded<u8, 0x20, 0x27>,
    /// The number of GPA0. The rest of port A follows, and then port B.
    pub first_sensor: Sensor,
    /// A train pulls an input low.
    #[serde(default = "yes")]
    pub active_low: bool,
    /// How long any change must last.
    #[serde(default = "usual::<_, _, _, 5>")]
    pub debounce_ms: Delay,
    /// How long an input must stay free before that is reported.
    #[serde(default = "usual::<_, _, _, 0>")]
    pub free_ms: Delay,
}

/// `[[io.outputs]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Output {
    /// It is active for as long as the turnout is thrown.
    pub pin: Pin,
    /// The turnout that it is.
    pub turnout: Turnout,
    /// Active is low.
    #[serde(default)]
    pub active_low: bool,
}

/// `[[io.pca9685]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pca9685 {
    /// The N of its `/dev/i2c-N`.
    #[serde(default = "usual::<_, _, _, 1>")]
    pub i2c_bus: Bounded<u8, 0, 255>,
    /// Its address there. The chip's usual 0x40 is also the main track's sensor's, so there is no default.
    pub i2c_address: Bounded<u8, 0x40, 0x6F>,
    /// What is on its channels.
    pub channels: Vec<Channel>,
}

/// One of a PCA9685's channels. With the two pulse widths it is a servo. Without them it is on while thrown.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Channel {
    /// Which.
    pub channel: Bounded<u8, 0, 15>,
    /// The turnout that it is.
    pub turnout: Turnout,
    /// The servo's pulse while closed, in microseconds.
    pub closed_us: Option<Bounded<u32, 400, 2600>>,
    /// Likewise while thrown.
    pub thrown_us: Option<Bounded<u32, 400, 2600>>,
    /// How long the servo takes from one to the other. The default is a second.
    pub travel_ms: Option<Milliseconds<0, 30_000>>,
    /// The servo's pulses go on after it has arrived.
    #[serde(default)]
    pub hold: bool,
}

impl Channel {
    /// How long it takes to move.
    pub fn travel(&self) -> Duration {
        let usual = Duration::from_secs(self.closed_us.is_some().into());
        self.travel_ms.map_or(usual, Bounded::duration)
    }
}

/// What is opened as one, and fails as one.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Device {
    S88(S88),
    Inputs(Vec<Input>),
    Mcp23017(Mcp23017),
    Outputs(Vec<Output>),
    Pca9685(Pca9685),
}

/// One of a device's inputs or outputs.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Point {
    Sensor { number: u16, debounce: Duration, free_after: Duration },
    Turnout { number: u16, travel: Duration },
}

impl Device {
    /// In the device's own order.
    pub fn points(&self) -> Vec<Point> {
        let sensors = |first: Sensor, count: u16, debounce: Duration, free: Delay| {
            (first.get()..first.get() + count).map(move |number| Point::Sensor {
                number,
                debounce,
                free_after: free.duration(),
            })
        };
        let turnout = |number: Turnout, travel| Point::Turnout { number: number.get(), travel };
        match self {
            Self::S88(chain) => {
                sensors(chain.first_sensor, chain.inputs(), Duration::ZERO, chain.free_ms).collect()
            }
            Self::Inputs(pins) => pins
                .iter()
                .flat_map(|pin| sensors(pin.sensor, 1, pin.debounce_ms.duration(), pin.free_ms))
                .collect(),
            Self::Mcp23017(chip) => {
                sensors(chip.first_sensor, INPUTS_A_MODULE, chip.debounce_ms.duration(), chip.free_ms)
                    .collect()
            }
            Self::Outputs(pins) => pins.iter().map(|pin| turnout(pin.turnout, Duration::ZERO)).collect(),
            Self::Pca9685(chip) => {
                chip.channels.iter().map(|channel| turnout(channel.turnout, channel.travel())).collect()
            }
        }
    }

    /// What kind it is.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::S88(_) => "S88",
            Self::Inputs(_) => "GPIO inputs",
            Self::Mcp23017(_) => "MCP23017",
            Self::Outputs(_) => "GPIO outputs",
            Self::Pca9685(_) => "PCA9685",
        }
    }

    /// Its bus and its address there, if it is on I2C.
    pub fn i2c_place(&self) -> Option<(u8, u8)> {
        match self {
            Self::Mcp23017(chip) => Some((chip.i2c_bus.get(), chip.i2c_address.get())),
            Self::Pca9685(chip) => Some((chip.i2c_bus.get(), chip.i2c_address.get())),
            _ => None,
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.i2c_place() {
            Some((bus, address)) => write!(formatter, "{} at 0x{address:02X} on /dev/i2c-{bus}", self.kind()),
            None => formatter.write_str(self.kind()),
        }
    }
}

impl S88 {
    /// How many inputs the chain has.
    pub fn inputs(&self) -> u16 {
        self.modules.get() * INPUTS_A_MODULE
    }
}

impl Io {
    /// Each device, with its key in the file.
    #[doc(hidden)]
    pub fn devices(&self) -> Vec<(String, Device)> {
        let mut devices = Vec::new();
        devices.extend(self.s88.clone().map(|chain| ("io.s88".into(), Device::S88(chain))));
        if !self.inputs.is_empty() {
            devices.push(("io.inputs".into(), Device::Inputs(self.inputs.clone())));
        }
        for (chip, place) in self.mcp23017.iter().cloned().zip(1..) {
            devices.push((format!("io.mcp23017.{place}"), Device::Mcp23017(chip)));
        }
        if !self.outputs.is_empty() {
            devices.push(("io.outputs".into(), Device::Outputs(self.outputs.clone())));
        }
        for (chip, place) in self.pca9685.iter().cloned().zip(1..) {
            devices.push((format!("io.pca9685.{place}"), Device::Pca9685(chip)));
        }
        devices
    }

    /// Each pin, by its key.
    pub(crate) fn pins(&self) -> Vec<(String, Pin)> {
        let mut pins = Vec::new();
        if let Some(chain) = &self.s88 {
            let lines = [
                ("data", chain.data_pin),
                ("clock", chain.clock_pin),
                ("load", chain.load_pin),
                ("reset", chain.reset_pin),
            ];
            pins.extend(lines.map(|(line, pin)| (format!("io.s88.{line}_pin"), pin)));
        }
        pins.extend(
            self.inputs.iter().zip(1..).map(|(input, place)| (format!("io.inputs.{place}.pin"), input.pin)),
        );
        pins.extend(
            self.outputs
                .iter()
                .zip(1..)
                .map(|(output, place)| (format!("io.outputs.{place}.pin"), output.pin)),
        );
        pins
    }

    /// Each chip's bus and address, likewise.
    pub(crate) fn i2c_addresses(&self) -> impl Iterator<Item = (String, (u8, u8))> {
        self.devices()
            .into_iter()
            .filter_map(|(key, device)| Some((format!("{key}.i2c_address"), device.i2c_place()?)))
    }
}
