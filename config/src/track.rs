//! `[track.main]`, `[track.prog]`, `[[track.districts]]` and `[gpio]`.

use dcc_gen::Track;
use dcc_gen::line::SampleRate;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::values::{word, words};
use crate::{Bounded, Milliseconds, Name};

/// A GPIO, by its BCM number.
pub type Pin = Bounded<u32, 0, 255>;

/// The defaults that differ between the tracks.
struct Defaults {
    output: Output,
    enable_pin: u32,
    i2c_address: u8,
    shunt_ohms: f64,
}

const MAIN_DEFAULTS: Defaults =
    Defaults { output: Output::I2s, enable_pin: 17, i2c_address: 0x40, shunt_ohms: 0.01 };
const PROGRAMMING_DEFAULTS: Defaults =
    Defaults { output: Output::Uart, enable_pin: 27, i2c_address: 0x41, shunt_ohms: 0.1 };

/// Enough for one loco with sound.
const USUAL_JOINED_LIMIT: u32 = 1000;

/// The two tracks, and the districts.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tracks {
    main: Option<Section>,
    prog: Option<Section>,
    districts: Vec<Section>,
}

impl Tracks {
    /// A track's section, with the defaults that depend on the track filled in.
    pub fn get(&self, track: Track) -> Section {
        let (section, usual) = match track {
            Track::Main => (&self.main, MAIN_DEFAULTS),
            Track::Programming => (&self.prog, PROGRAMMING_DEFAULTS),
        };
        let mut section = section.clone().unwrap_or_else(|| {
            let is_real = self.main.as_ref().is_some_and(|main| main.output != Some(Output::Sim));
            Section { output: Some(if is_real { Output::None } else { Output::Sim }), ..Section::default() }
        });
        section.output.get_or_insert(usual.output);
        section.enable_pin.get_or_insert(Bounded(usual.enable_pin));
        section.i2c_address.get_or_insert(Bounded(usual.i2c_address));
        section.shunt_ohms.get_or_insert(usual.shunt_ohms);
        section
    }

    /// The further bridges on the main signal, from district 2 on. The main track's own is district 1.
    pub fn districts(&self) -> impl ExactSizeIterator<Item = Section> {
        let usual_shunt = Some(MAIN_DEFAULTS.shunt_ohms);
        self.districts.iter().map(move |district| Section {
            shunt_ohms: district.shunt_ohms.or(usual_shunt),
            ..district.clone()
        })
    }

    /// Whether the programming track can be given the main signal.
    pub fn can_join(&self) -> bool {
        match self.output(Track::Programming) {
            Output::None => false,
            Output::Main => true,
            Output::Sim => !self.is_real(Track::Main),
            Output::I2s | Output::Uart => {
                self.is_real(Track::Main) && self.get(Track::Programming).join_pin.is_some()
            }
        }
    }

    /// Every bridge that has real rails.
    #[doc(hidden)]
    pub fn real_bridges(&self) -> Vec<Bridge> {
        let tracks =
            Track::ALL.into_iter().filter(|track| self.is_real(*track)).map(|track| self.bridge(track));
        tracks.chain(self.district_bridges().filter(|_| self.is_real(Track::Main))).collect()
    }

    pub(crate) fn bridge(&self, track: Track) -> Bridge {
        let key = if track == Track::Main { "track.main" } else { "track.prog" };
        Bridge { name: format!("the {track}"), key: key.into(), track, section: self.get(track) }
    }

    pub(crate) fn district_bridges(&self) -> impl Iterator<Item = Bridge> {
        self.districts().zip(1..).map(|(section, place)| Bridge {
            name: format!("district {}", place + 1),
            key: format!("track.districts.{place}"),
            track: Track::Main,
            section,
        })
    }
    pub(crate) fn set_main(&mut self, section: Section) {
        self.main = Some(section);
    }

    /// A track's output.
    pub fn output(&self, track: Track) -> Output {
        self.get(track).output.unwrap_or(Output::None)
    }

    /// Whether a track has real rails, not simulated ones or none.
    pub fn is_real(&self, track: Track) -> bool {
        match self.output(track) {
            Output::I2s | Output::Uart => true,
            Output::Main => track == Track::Programming && self.is_real(Track::Main),
            Output::Sim | Output::None => false,
        }
    }
}

/// One bridge's section, with what it is called.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Bridge {
    /// In a sentence.
    pub name: String,
    /// In the file, with dots.
    pub key: String,
    /// Whose signal it has.
    pub track: Track,
    pub section: Section,
}

/// `[track.main]`, `[track.prog]` or one of `[[track.districts]]`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Section {
    /// What makes the signal.
    pub output: Option<Output>,
    /// The ALSA device or serial port.
    pub device: Option<Name>,
    /// The I2S port's frames in a second.
    #[serde(deserialize_with = "sample_rate")]
    pub sample_rate: SampleRate,
    /// How packets get into the output's buffer.
    pub method: Method,
    /// How much signal is kept ready. Overwriting keeps more, if `stall_ms` needs that.
    pub buffer_ms: Milliseconds<2, 500>,
    /// The longest stall that costs only idles, when overwriting.
    pub stall_ms: Milliseconds<20, 400>,
    /// How many microseconds before the output takes a packet it is written, when overwriting.
    pub lead_us: Bounded<u32, 600, 50_000>,
    /// The characters in the UART's transmit FIFO.
    pub uart_fifo: Bounded<u16, 2, 1024>,
    /// The ALSA device that records this output through a jumper, so that the signal is checked while it runs.
    pub loopback: Option<Name>,

    /// The bridge's enable.
    pub enable_pin: Option<Pin>,
    /// The bridge is on while that pin is low.
    pub enable_active_low: bool,
    /// The bridge's fault output.
    pub fault_pin: Option<Pin>,
    /// A fault pulls that pin low.
    pub fault_active_low: bool,

    /// The current sensor.
    pub sensor: Option<Sensor>,
    /// The N of its `/dev/i2c-N`.
    pub i2c_bus: Bounded<u8, 0, 255>,
    /// Its address there.
    pub i2c_address: Option<Bounded<u8, 0x40, 0x4F>>,
    /// Its shunt.
    pub shunt_ohms: Option<f64>,
    /// The most current.
    pub limit_ma: Option<Bounded<u32, 50, 20_000>>,
    /// For this long after a power-on, more may flow.
    pub inrush_ms: Option<Milliseconds<0, 1000>>,
    /// How long an overload must last.
    pub trip_ms: Option<Milliseconds<1, 400>>,

    /// The output of an acknowledgement detector.
    pub ack_pin: Option<Pin>,
    /// An acknowledgement pulls that pin low.
    pub ack_active_low: bool,
    /// The least rise in current that is an acknowledgement.
    pub ack_threshold_ma: Option<Bounded<u32, 5, 250>>,
    /// The shortest acknowledgement.
    pub ack_shortest_ms: Option<Milliseconds<1, 20>>,
    /// The longest acknowledgement.
    pub ack_longest_ms: Option<Milliseconds<2, 50>>,
    /// The most that the bridge draws by itself. Any more is a decoder.
    pub empty_ma: Option<Bounded<u32, 0, 200>>,

    /// What the district is called.
    pub name: Option<Name>,
    /// The district's power is tried again after an overload. The default is the station's setting.
    pub retry_after_overload: Option<bool>,
    /// It turns the district's polarity round, which is done at the first sign of a short circuit.
    pub reverse_pin: Option<Pin>,

    /// The line by which boosters report a short circuit.
    pub booster_short_pin: Option<Pin>,
    /// A short circuit pulls that pin low.
    pub booster_short_active_low: bool,
    /// How long it must last.
    pub booster_short_ms: Milliseconds<10, 2000>,

    /// It switches the programming track's bridge over to the main signal.
    pub join_pin: Option<Pin>,
    /// The programming track has the main signal from the start.
    pub joined: bool,
    /// The most current while it has that.
    pub joined_limit_ma: Option<Bounded<u32, 50, 20_000>>,
}

impl Section {
    /// The most milliamps while the programming track is joined. The default is within its sensor's range.
    #[doc(hidden)]
    pub fn joined_limit(&self) -> u32 {
        let usual = self
            .sensor_range()
            .map_or(USUAL_JOINED_LIMIT, |range| USUAL_JOINED_LIMIT.min(range - range / 12));
        self.joined_limit_ma.map_or(usual, Bounded::get)
    }

    /// The most milliamps that its sensor can read, if it has one.
    pub(crate) fn sensor_range(&self) -> Option<u32> {
        let full_scale_millivolts = if self.sensor? == Sensor::Ina226 { 81.9 } else { 320.0 };
        Some((full_scale_millivolts / self.shunt_ohms?) as u32)
    }

    /// Each of its pins, by its key.
    #[doc(hidden)]
    pub fn pins(&self) -> impl Iterator<Item = (&'static str, Pin)> + use<> {
        let pins = [
            ("enable_pin", self.enable_pin),
            ("fault_pin", self.fault_pin),
            ("ack_pin", self.ack_pin),
            ("reverse_pin", self.reverse_pin),
            ("booster_short_pin", self.booster_short_pin),
            ("join_pin", self.join_pin),
        ];
        pins.into_iter().filter_map(|(key, pin)| Some((key, pin?)))
    }
}

impl Default for Section {
    fn default() -> Self {
        Self {
            output: None,
            device: None,
            sample_rate: SampleRate::default(),
            method: Method::Auto,
            buffer_ms: Bounded(16),
            stall_ms: Bounded(200),
            lead_us: Bounded(1200),
            uart_fifo: Bounded(32),
            loopback: None,
            enable_pin: None,
            enable_active_low: false,
            fault_pin: None,
            fault_active_low: true,
            sensor: None,
            i2c_bus: Bounded(1),
            i2c_address: None,
            shunt_ohms: None,
            limit_ma: None,
            inrush_ms: None,
            trip_ms: None,
            ack_pin: None,
            ack_active_low: false,
            ack_threshold_ma: None,
            ack_shortest_ms: None,
            ack_longest_ms: None,
            empty_ma: None,
            name: None,
            retry_after_overload: None,
            reverse_pin: None,
            booster_short_pin: None,
            booster_short_active_low: true,
            booster_short_ms: Bounded(100),
            join_pin: None,
            joined: false,
            joined_limit_ma: None,
        }
    }
}

fn sample_rate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<SampleRate, D::Error> {
    let given = word(deserializer)?;
    let rate = SampleRate::ALL.iter().find(|rate| rate.hertz().to_string() == given);
    rate.copied().ok_or_else(|| Error::custom(format!("`{given}` is not 8000, 16000, 32000 or 48000")))
}

words! {
    /// How packets get into an output's buffer.
    #[non_exhaustive]
    Method {
        /// By overwriting if the device allows that, and by the queue if not.
        Auto = "auto",
        /// Each is written over idles, just before those leave a deep buffer.
        Overwrite = "overwrite",
        /// Each is appended to a short buffer.
        Queue = "queue",
    }
}

words! {
    /// What makes a track's signal.
    Output {
        /// The simulator.
        Sim = "sim",
        /// The I2S port, through ALSA.
        I2s = "i2s",
        /// A serial port.
        Uart = "uart",
        /// The programming track borrows the main track's output.
        Main = "main",
        /// There is no programming track.
        None = "none",
    }
}

words! {
    /// A current sensor.
    #[expect(missing_docs, reason = "the names say it all")]
    Sensor {
        Ina226 = "ina226",
        Ina219 = "ina219",
    }
}

/// `[gpio]`: the pins that belong to neither track.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Gpio {
    /// The controller. The default is the one of the Pi's header.
    pub chip: Option<Name>,
    /// Toggles while the main output is fed, for an external watchdog.
    pub heartbeat_pin: Option<Pin>,
    /// An emergency-stop button.
    pub stop_button_pin: Option<Pin>,
    /// Pressing it pulls that pin low.
    pub stop_button_active_low: bool,
}

impl Default for Gpio {
    fn default() -> Self {
        Self { chip: None, heartbeat_pin: None, stop_button_pin: None, stop_button_active_low: true }
    }
}
