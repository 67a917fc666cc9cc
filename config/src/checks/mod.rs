//! The rules that involve more than one key.

mod bridges;
mod io;

use std::collections::BTreeMap;

use dcc_gen::Track;
use dcc_gen::line::SampleRate;

use crate::track::{Bridge, Method, Output, Pin, Section};
use crate::{Config, Name};

/// A key whose value does not go with another's.
pub(crate) struct Conflict {
    /// With dots, as in `track.main.output`.
    pub(crate) key: String,
    pub(crate) cause: String,
}

type Checked = Result<(), Conflict>;

fn require(holds: bool, key: impl ToString, cause: impl ToString) -> Checked {
    if holds { Ok(()) } else { Err(Conflict { key: key.to_string(), cause: cause.to_string() }) }
}

fn key_of(track: Track, key: &str) -> String {
    format!("track.{}.{key}", if track == Track::Main { "main" } else { "prog" })
}

/// Fails at the second key that has the same thing.
fn all_differ<T: Ord>(what: &str, things: impl IntoIterator<Item = (String, T)>) -> Checked {
    let mut seen = BTreeMap::new();
    for (key, thing) in things {
        if let Some(first) = seen.insert(thing, key.clone()) {
            return Err(Conflict { key, cause: format!("{first} has the same {what}") });
        }
    }
    Ok(())
}

impl Config {
    pub(crate) fn check(&mut self) -> Checked {
        let pulses_fit = self.turnouts.shortest_pulse_ms.get() <= self.turnouts.longest_pulse_ms.get();
        require(pulses_fit, "turnouts.shortest_pulse_ms", "this is more than longest_pulse_ms")?;
        require(!self.network.allow.is_empty(), "network.allow", "nobody could connect")?;

        Track::ALL.into_iter().try_for_each(|track| self.check_track(track))?;
        self.check_bridges()?;
        self.check_io()?;
        self.check_railcom()?;
        self.check_wiring()?;
        self.check_frontends()
    }

    fn check_track(&self, track: Track) -> Checked {
        let section = self.track.get(track);
        let output = self.track.output(track);
        let key = |name| key_of(track, name);
        require(
            output != Output::Uart || section.device.is_some(),
            key("output"),
            "a UART needs a `device`",
        )?;

        if output == Output::Uart {
            require(section.method != Method::Overwrite, key("method"), "a UART has only the queue")?;
            require(section.sample_rate == SampleRate::default(), key("sample_rate"), "a UART has none")?;
            require(
                section.loopback.is_none(),
                key("loopback"),
                "only the I2S port can record its own signal",
            )?;
        }

        if track == Track::Main {
            let has_signal = !matches!(output, Output::Main | Output::None);
            require(has_signal, key("output"), "the main track needs \"sim\", \"i2s\" or \"uart\"")?;
        } else {
            let can_hear =
                !self.track.is_real(track) || section.sensor.is_some() || section.ack_pin.is_some();
            require(can_hear, key("output"), "a programming track needs a `sensor` or an `ack_pin`")?;
            let widths = section.ack_shortest_ms.zip(section.ack_longest_ms);
            let widths_fit = widths.is_none_or(|(shortest, longest)| shortest.get() < longest.get());
            require(widths_fit, key("ack_shortest_ms"), "this must be less than ack_longest_ms")?;
        }
        Ok(())
    }

    /// A cutout works only at 48 kHz, so that is the rate unless another was asked for.
    fn check_railcom(&mut self) -> Checked {
        let Some(railcom) = &self.railcom else { return Ok(()) };
        if !railcom.cutout {
            let hears_nothing = !railcom.logon && railcom.search != Some(true);
            return require(
                hears_nothing,
                "railcom.cutout",
                "logon and the search need the station's own cutout",
            );
        }

        let (main, key) = (self.track.get(Track::Main), |name| key_of(Track::Main, name));
        require(
            main.output != Some(Output::Uart),
            key("output"),
            "a UART cannot make the cutout of [railcom]",
        )?;
        let is_other_rate = ![SampleRate::default(), SampleRate::Hz48000].contains(&main.sample_rate);
        require(!is_other_rate, key("sample_rate"), "the cutout of [railcom] needs 48000")?;
        let can_hear = !self.track.is_real(Track::Main) || main.loopback.is_some();
        require(
            can_hear,
            "railcom",
            "the cutout needs `loopback` in [track.main], which hears the detector",
        )?;
        self.track.set_main(Section { sample_rate: SampleRate::Hz48000, ..main });
        Ok(())
    }

    /// No two things may be wired to the same place.
    fn check_wiring(&mut self) -> Checked {
        let real = Track::ALL.into_iter().filter(|track| self.track.is_real(*track));
        let sections: Vec<(Track, Section)> = real.map(|track| (track, self.track.get(track))).collect();
        all_differ("pin", self.pins_in_use())?;
        all_differ("address on its I2C bus", self.i2c_addresses_in_use())?;
        self.check_devices_differ(&sections)
    }

    /// Each by its key.
    fn pins_in_use(&self) -> Vec<(String, Pin)> {
        let mut pins = Vec::new();
        for Bridge { key, section, .. } in self.track.real_bridges() {
            pins.extend(section.pins().map(|(name, pin)| (format!("{key}.{name}"), pin)));
        }
        pins.extend(self.gpio.heartbeat_pin.map(|pin| ("gpio.heartbeat_pin".into(), pin)));
        pins.extend(self.gpio.stop_button_pin.map(|pin| ("gpio.stop_button_pin".into(), pin)));
        pins.extend(self.io.pins());
        pins
    }

    /// Likewise, with their buses.
    fn i2c_addresses_in_use(&self) -> Vec<(String, (u8, u8))> {
        let sensors = self.track.real_bridges().into_iter().filter_map(|Bridge { key, section, .. }| {
            let address = section.sensor.and(section.i2c_address)?;
            Some((format!("{key}.i2c_address"), (section.i2c_bus.get(), address.get())))
        });
        sensors.chain(self.io.i2c_addresses()).collect()
    }

    fn check_devices_differ(&mut self, sections: &[(Track, Section)]) -> Checked {
        let mut devices = Vec::new();
        for (track, section) in sections.iter().filter(|(_, section)| section.output != Some(Output::Main)) {
            devices.push((key_of(*track, "device"), section.device.as_ref().map_or("", Name::as_str)));
        }
        for (key, device) in self.serial_devices() {
            devices.push((key, device.as_str()));
        }
        all_differ("device", devices)
    }

    fn check_frontends(&self) -> Checked {
        if let Some(xpressnet) = &self.xpressnet {
            let aligned = xpressnet.first_sensor.get() % 8 == 1;
            require(
                aligned,
                "xpressnet.first_sensor",
                "this must follow a multiple of 8, as 1, 9 and 513 do",
            )?;
        }
        for (index, run) in self.cbus.iter().flat_map(|cbus| &cbus.sensors).enumerate() {
            let (key, more) = (format!("cbus.sensors.{}.count", index + 1), run.count.get() - 1);
            require(run.sensor.get() + more <= 4096, &key, "this goes beyond sensor 4096")?;
            require(run.event.get().checked_add(more).is_some(), &key, "this goes beyond event 65535")?;
        }
        let password = self.web.as_ref().and_then(|web| web.password.as_deref());
        require(password != Some(""), "web.password", "this cannot be empty; leave it out to have none")
    }

    /// Every frontend's serial port, by its key.
    pub(crate) fn serial_devices(&mut self) -> Vec<(String, &mut Name)> {
        fn numbered<'a>(bus: &str, ports: impl Iterator<Item = &'a mut Name>) -> Vec<(String, &'a mut Name)> {
            ports
                .enumerate()
                .map(|(index, port)| (format!("{bus}.serial.{}.device", index + 1), port))
                .collect()
        }

        let mut devices = Vec::new();
        if let Some(loconet) = &mut self.loconet {
            devices.extend(numbered("loconet", loconet.serial.iter_mut().map(|port| &mut port.device)));
        }
        if let Some(xpressnet) = &mut self.xpressnet {
            devices.extend(numbered("xpressnet", xpressnet.serial.iter_mut().map(|port| &mut port.device)));
            devices.extend(
                xpressnet.rs485.as_mut().map(|bus| ("xpressnet.rs485.device".into(), &mut bus.device)),
            );
        }
        if let Some(cbus) = &mut self.cbus {
            devices.extend(numbered("cbus", cbus.serial.iter_mut().map(|port| &mut port.device)));
        }
        if let Some(lcc) = &mut self.lcc {
            devices.extend(numbered("lcc", lcc.serial.iter_mut().map(|port| &mut port.device)));
        }
        if let Some(dccex) = &mut self.dccex {
            devices.extend(numbered("dccex", dccex.serial.iter_mut().map(|port| &mut port.device)));
        }
        devices
    }
}
