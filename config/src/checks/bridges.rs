//! The rules for each bridge's section: the two tracks', and the districts'.

use dcc_gen::Track;

use super::{Checked, require};
use crate::Config;
use crate::track::{Bridge, Section};

/// With the main track's own.
const MOST_DISTRICTS: usize = 8;

const MAIN: &str = "[track.main]";
const PROGRAMMING: &str = "[track.prog]";
const DISTRICT: &str = "[[track.districts]]";

impl Config {
    pub(super) fn check_bridges(&self) -> Checked {
        let [main, programming] = Track::ALL.map(|track| self.track.bridge(track));
        for (bridge, kind) in [(&main, MAIN), (&programming, PROGRAMMING)] {
            check_keys_belong(bridge, kind)?;
            check_sensor(bridge)?;
        }
        self.check_join(&programming)?;
        self.track.district_bridges().try_for_each(|district| self.check_district(&district))?;

        let count = self.track.districts().len() + 1;
        let too_many =
            format!("there can be {MOST_DISTRICTS} districts at most, of which [track.main] is the first");
        require(count <= MOST_DISTRICTS, format!("track.districts.{MOST_DISTRICTS}"), too_many)?;
        let retries_alike = count > 1 || main.section.retry_after_overload.is_none();
        require(
            retries_alike,
            "track.main.retry_after_overload",
            "without districts this belongs in [station]",
        )?;
        self.check_simulated_shorts(count)
    }

    fn check_district(&self, district: &Bridge) -> Checked {
        let Bridge { key, section, .. } = district;
        check_keys_belong(district, DISTRICT)?;
        check_sensor(district)?;
        if !self.track.is_real(Track::Main) {
            return Ok(());
        }

        require(section.enable_pin.is_some(), key, "a district needs an `enable_pin`")?;
        let has_address = section.sensor.is_none() || section.i2c_address.is_some();
        require(has_address, format!("{key}.sensor"), "a district's sensor needs an `i2c_address`")?;
        let can_notice = section.sensor.is_some() || section.fault_pin.is_some();
        let cause = "a reversing district needs a `fault_pin` or a `sensor`, by which to notice a train";
        require(can_notice || section.reverse_pin.is_none(), format!("{key}.reverse_pin"), cause)
    }

    fn check_join(&self, Bridge { section, .. }: &Bridge) -> Checked {
        let cause = "this needs `output = \"main\"`, or a `join_pin` and a real main track";
        require(self.track.can_join() || !section.joined, "track.prog.joined", cause)?;
        let Some(limit) = section.joined_limit_ma else { return Ok(()) };
        check_limit_can_trip(section, "joined_limit_ma", limit.get(), "track.prog.joined_limit_ma")
    }

    fn check_simulated_shorts(&self, districts: usize) -> Checked {
        self.sim.short_circuits.iter().zip(1..).try_for_each(|(short, place)| {
            let exists = short.district.is_none_or(|district| usize::from(district.get()) <= districts);
            require(exists, format!("sim.short_circuits.{place}.district"), "there is no such district")
        })
    }
}

/// One type serves all three kinds of section, so it takes keys that mean nothing in some.
fn check_keys_belong(Bridge { key, section, .. }: &Bridge, kind: &str) -> Checked {
    let usual = Section::default();
    let keys: [(&str, bool, &[&str]); 23] = [
        ("output", section.output.is_some(), &[MAIN, PROGRAMMING]),
        ("device", section.device.is_some(), &[MAIN, PROGRAMMING]),
        ("sample_rate", section.sample_rate != usual.sample_rate, &[MAIN, PROGRAMMING]),
        ("method", section.method != usual.method, &[MAIN, PROGRAMMING]),
        ("buffer_ms", section.buffer_ms != usual.buffer_ms, &[MAIN, PROGRAMMING]),
        ("stall_ms", section.stall_ms != usual.stall_ms, &[MAIN, PROGRAMMING]),
        ("lead_us", section.lead_us != usual.lead_us, &[MAIN, PROGRAMMING]),
        ("uart_fifo", section.uart_fifo != usual.uart_fifo, &[MAIN, PROGRAMMING]),
        ("loopback", section.loopback.is_some(), &[MAIN]),
        ("booster_short_pin", section.booster_short_pin.is_some(), &[MAIN]),
        ("booster_short_active_low", !section.booster_short_active_low, &[MAIN]),
        ("booster_short_ms", section.booster_short_ms != usual.booster_short_ms, &[MAIN]),
        ("ack_pin", section.ack_pin.is_some(), &[PROGRAMMING]),
        ("ack_threshold_ma", section.ack_threshold_ma.is_some(), &[PROGRAMMING]),
        ("ack_shortest_ms", section.ack_shortest_ms.is_some(), &[PROGRAMMING]),
        ("ack_longest_ms", section.ack_longest_ms.is_some(), &[PROGRAMMING]),
        ("empty_ma", section.empty_ma.is_some(), &[PROGRAMMING]),
        ("join_pin", section.join_pin.is_some(), &[PROGRAMMING]),
        ("joined", section.joined, &[PROGRAMMING]),
        ("joined_limit_ma", section.joined_limit_ma.is_some(), &[PROGRAMMING]),
        ("name", section.name.is_some(), &[MAIN, DISTRICT]),
        ("retry_after_overload", section.retry_after_overload.is_some(), &[MAIN, DISTRICT]),
        ("reverse_pin", section.reverse_pin.is_some(), &[DISTRICT]),
    ];
    keys.into_iter().try_for_each(|(name, is_set, homes)| {
        require(
            !is_set || homes.contains(&kind),
            format!("{key}.{name}"),
            format!("this belongs in {}", homes.join(" or ")),
        )
    })
}

fn check_sensor(Bridge { key, track, section, .. }: &Bridge) -> Checked {
    let (Some(_), Some(ohms)) = (section.sensor, section.shunt_ohms) else { return Ok(()) };
    let key = format!("{key}.shunt_ohms");
    require((0.0005..=10.0).contains(&ohms), &key, "this is out of the range 0.0005 to 10")?;

    let limit = section.limit_ma.map_or(if *track == Track::Main { 3000 } else { 250 }, |limit| limit.get());
    check_limit_can_trip(section, "limit_ma", limit, &key)
}

/// A limit that the sensor cannot reach would never trip.
fn check_limit_can_trip(section: &Section, name: &str, limit: u32, key: &str) -> Checked {
    let Some(range) = section.sensor_range() else { return Ok(()) };
    let cause = format!(
        "with this shunt the sensor reads {range} mA at most, so a {name} of {limit} would never trip"
    );
    require(limit < range, key, cause)
}
