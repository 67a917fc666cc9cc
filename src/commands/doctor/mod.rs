//! `railhead doctor`. It never takes an enable pin, so it cannot make the rails live.

mod remedies;
mod service;
mod system;

use std::io::{self, Write};
use std::net::{TcpListener, UdpSocket};
use std::path::Path;
use std::process::ExitCode;

use railhead::bus_frontends::Endpoint;
use railhead::config::Config;
use railhead::config::io as io_config;
use railhead::config::track::{Bridge, Output};
use railhead::dcc_gen::Track;
use railhead::hw::board::{self, Family};
use railhead::hw::can::CanPort;
use railhead::hw::gpio::Line;
use railhead::hw::serial::{NineBitUart, SerialPort};
use railhead::hw::{Clock, DeviceError};
use railhead::{Builder, devices};

use super::{Outcome, boot_file};
use remedies::Need;

/// What is wrong, and what mends it.
struct Problem {
    cause: String,
    remedy: String,
}

impl Problem {
    fn new(cause: impl ToString, remedy: impl ToString) -> Self {
        Self { cause: cause.to_string(), remedy: remedy.to_string() }
    }
}

struct Doctor<'a> {
    config: &'a Config,
    family: Option<Family>,
    /// It has the service's rights, and not those of whoever ran it.
    is_the_service: bool,
    lines: Vec<String>,
    failures: usize,
}

/// `is_installed` says that the configuration is the service's.
pub(super) fn examine(builder: &Builder, is_installed: bool) -> Outcome {
    let is_the_service = is_installed && service::become_its_user()?;
    let (board, config) = (board::detect(), builder.config());
    let mut doctor = Doctor {
        config,
        family: board.as_ref().map(|board| board.family),
        is_the_service,
        lines: Vec::new(),
        failures: 0,
    };
    doctor.lines.push(format!("Board: {}", board.map_or("not a Raspberry Pi".into(), |board| board.name)));
    if is_the_service {
        doctor.lines.push(format!("Checking as the service's user, {}.", service::USER));
    }

    let real: Vec<Track> = Track::ALL.into_iter().filter(|track| config.track.is_real(*track)).collect();
    real.iter().for_each(|track| doctor.track(*track));
    if !real.is_empty() {
        doctor.current_sensors();
        doctor.pins();
        doctor.note("pins are released after a crash", true, system::strict_gpiod());
        doctor.enables_at_boot();
    }
    doctor.lines.extend(config.cautions().iter().map(|caution| format!("warn  {caution}")));
    for (bus, port) in builder.ports() {
        doctor.port(bus, &port.endpoint);
    }
    doctor.note("real-time priority", !real.is_empty(), system::real_time());
    let folder = match config.station.state_dir {
        None if is_the_service => service::STATE_FOLDER.into(),
        _ => devices::state_folder(config),
    };
    doctor.folder(&format!("state folder {}", folder.display()), &folder);

    doctor.lines.push(match doctor.failures {
        0 => "All is in order.".into(),
        count => format!(
            "{count} to mend. Lines for config.txt go in /boot/firmware/config.txt, and need a reboot."
        ),
    });
    writeln!(io::stdout(), "{}", doctor.lines.join("\n"))?;
    Ok(if doctor.failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Doctor<'_> {
    fn note(&mut self, what: &str, is_vital: bool, outcome: Result<(), Problem>) {
        let user = if self.is_the_service { service::USER } else { "$USER" };
        self.lines.push(match outcome {
            Ok(()) => format!("ok    {what}"),
            Err(Problem { cause, remedy }) => {
                self.failures += usize::from(is_vital);
                let remedy = remedy.replace("$USER", user);
                format!("{}  {what}: {cause}\n      fix: {remedy}", if is_vital { "FAIL" } else { "warn" })
            }
        });
    }

    fn folder(&mut self, what: &str, folder: &Path) {
        let outcome = if self.is_the_service && service::is_made_at_its_start(folder) {
            Ok(())
        } else {
            system::writable(folder)
        };
        self.note(what, true, outcome);
    }

    fn device<T>(&mut self, what: &str, need: Need<'_>, opened: Result<T, DeviceError>) {
        let outcome = opened
            .map(drop)
            .map_err(|error| Problem::new(&error, remedies::remedy(need, &error, self.family)));
        self.note(what, true, outcome);
    }

    fn track(&mut self, track: Track) {
        let (config, what) = (self.config, format!("{track} output"));
        match config.track.output(track) {
            Output::Uart => {
                let path = devices::uart_path(config, track);
                self.device(&what, Need::Serial(&path), devices::uart(config, track, &Clock::real()));
                self.console(&path);
            }
            #[cfg(feature = "alsa")]
            Output::I2s => self.i2s(&what, track),
            #[cfg(not(feature = "alsa"))]
            Output::I2s => {
                let missing = DeviceError { device: String::new(), cause: io::ErrorKind::NotFound.into() };
                let overlay = remedies::remedy(Need::I2s, &missing, self.family);
                let remedy = format!(
                    "sudo apt install libasound2-dev; cargo build --release --features alsa; and {overlay}"
                );
                self.note(&what, true, Err(Problem::new("this build has no I2S output", remedy)));
            }
            _ => {}
        }
    }

    fn current_sensors(&mut self) {
        for Bridge { name, section, .. } in self.config.track.real_bridges() {
            if let Some(sensor) = devices::sensor_of(&section) {
                self.device(
                    &format!("{} current sensor", without_article(&name)),
                    Need::I2c(section.i2c_bus.get()),
                    sensor,
                );
            }
        }
    }

    /// An output is only looked at, as taking its pin would switch it.
    fn io_device(&mut self, what: &str, device: &io_config::Device) {
        let config = self.config;
        let need = device.i2c_place().map_or(Need::Gpio, |(bus, _)| Need::I2c(bus));
        if let io_config::Device::Outputs(pins) = device {
            let lines = pins.iter().map(|pin| Line { number: pin.pin.get(), active_low: pin.active_low });
            return self.device(
                what,
                need,
                lines.into_iter().try_for_each(|line| devices::chip(config)?.check_free(line)),
            );
        }

        match devices::open_io(config, device, &Clock::real()) {
            Ok(mut opened) => {
                let remedy = "see to its wires, its supply and its section of the configuration";
                self.note(
                    what,
                    true,
                    opened.exchange().map(drop).map_err(|error| Problem::new(error, remedy)),
                );
            }
            failed => self.device(what, need, failed),
        }
    }

    #[cfg(feature = "alsa")]
    fn i2s(&mut self, what: &str, track: Track) {
        let opened = devices::i2s(self.config, track, &Clock::real());
        let fallback = opened.as_ref().ok().map(|output| output.why_not_overwriting().map(String::from));
        self.device(what, Need::I2s, opened);
        if let Some(recorder) = devices::recorder(self.config).filter(|_| track == Track::Main) {
            self.device("the input that checks it", Need::I2s, recorder);
        }

        let remedy =
            "update the kernel; or set method = \"queue\", and raise buffer_ms if underruns are counted";
        if let Some(reason) =
            fallback.filter(|_| self.config.track.get(track).method != railhead::config::track::Method::Queue)
        {
            let outcome = reason.map_or(Ok(()), |reason| Err(Problem::new(reason, remedy)));
            self.note(&format!("{what} can be overwritten"), false, outcome);
        }
    }

    fn pins(&mut self) {
        let config = self.config;
        let chip = match devices::chip(config) {
            Ok(chip) => chip,
            failed => return self.device("GPIO controller", Need::Gpio, failed),
        };

        let mut pins = vec![
            ("heartbeat".into(), devices::heartbeat(config)),
            ("stop button".into(), devices::stop_button(config)),
        ];
        for Bridge { name, section, .. } in config.track.real_bridges() {
            for (key, pin) in section.pins() {
                let purpose =
                    key.trim_end_matches("_pin").replace("ack", "acknowledgement").replace('_', " ");
                pins.push((
                    format!("{} {purpose}", without_article(&name)),
                    Some(Line { number: pin.get(), active_low: false }),
                ));
            }
        }
        for (name, line) in pins.into_iter().filter_map(|(name, line): (String, _)| Some((name, line?))) {
            self.device(&format!("{name} pin, GPIO{}", line.number), Need::Gpio, chip.check_free(line));
        }
    }

    fn enables_at_boot(&mut self) {
        let bytes = boot_file::find(Path::new("/")).and_then(|path| std::fs::read(path).ok());
        let text = bytes.as_deref().map(String::from_utf8_lossy).unwrap_or_default();
        for (name, enable) in devices::enables(self.config) {
            let what = format!("{} is off while the station is not running", without_article(&name));
            self.note(&what, true, system::is_off_at_boot(&text, enable));
        }
    }

    fn port(&mut self, bus: &str, endpoint: &Endpoint) {
        let what = format!("{bus} on {endpoint}");
        let bound = match endpoint {
            Endpoint::Tcp(address) | Endpoint::Web(address) => TcpListener::bind(address).map(drop),
            Endpoint::Udp { address, .. } => UdpSocket::bind(address).map(drop),
            Endpoint::Serial { path, baud, flow_control } => {
                self.device(&what, Need::Serial(path), SerialPort::open(path, *baud, *flow_control));
                return self.console(path);
            }
            Endpoint::Rs485 { path, .. } => {
                self.device(
                    &what,
                    Need::Serial(path),
                    NineBitUart::open(path).and_then(|uart| uart.check_parity()),
                );
                return self.console(path);
            }
            Endpoint::Io(device) => return self.io_device(&what, device),
            Endpoint::Can(interface) => {
                return self.device(&what, Need::Can(interface), CanPort::open(interface));
            }
            Endpoint::PseudoTerminal(link) => {
                return self.folder(&what, link.parent().unwrap_or(link));
            }
            _ => return,
        };
        let port = endpoint.address().map_or(0, |address| address.port());
        let remedy =
            format!("stop what has the port (`sudo ss -tulpn sport = {port}` names it), or change `listen`");
        self.note(&what, true, bound.map_err(|error| Problem::new(error, remedy)));
    }

    fn console(&mut self, port: &Path) {
        self.note(&format!("no serial console on {}", port.display()), true, system::no_console(port));
    }
}

fn without_article(name: &str) -> &str {
    name.trim_start_matches("the ")
}
