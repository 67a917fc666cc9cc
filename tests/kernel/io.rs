//! Sensors and turnouts on real drivers: pins on the GPIO card, and the two chips on i2c-stub, which is plain memory.

use tests::{Bus, eventually};

use crate::rails::{output_is_high, set_inputs};
use crate::{shell, start};

const BUSES: &str = "[gpio]\nchip = '/dev/gpiochip0'\n[loconet]\n";

#[test]
fn a_pin_is_a_sensor_and_another_is_a_turnout() {
    set_inputs(0);
    let pins =
        "[io]\ninputs = [{ pin = 18, sensor = 7, active_low = false }]\noutputs = [{ pin = 4, turnout = 5 }]";
    let station = start(&format!("{BUSES}{pins}"));
    let mut throttle = station.join(Bus::LocoNet);

    set_inputs(0x04);
    throttle.find("B2 03 50 ck").unwrap();
    set_inputs(0);
    throttle.find("B2 03 40 ck").unwrap();
    for (request, is_thrown) in [("B0 04 10 ck", true), ("B0 04 30 ck", false)] {
        throttle.say(request);
        eventually("the output", || (output_is_high(4) == is_thrown).then_some(()));
    }
}

/// Nothing shifts here, so only a data line that stays at one level can be tried.
#[test]
fn an_s88_chain_that_is_not_there_is_a_fault() {
    set_inputs(0);
    let station = start(&format!(
        "{BUSES}[io.s88]\ndata_pin = 19\nclock_pin = 5\nload_pin = 6\nreset_pin = 7\nmodules = 1"
    ));
    station.logs("the end plug is not seen");
}

#[test]
fn an_mcp23017_is_set_up_and_read() {
    shell("i2cset -y 0 0x20 0x12 0xFF; i2cset -y 0 0x20 0x13 0xFF");
    let station = start(&format!("{BUSES}[[io.mcp23017]]\ni2c_bus = 0\nfirst_sensor = 1"));
    let mut throttle = station.join(Bus::LocoNet);
    eventually("the pull-ups", || (shell("i2cget -y 0 0x20 0x0D") == "0xff").then_some(()));

    shell("i2cset -y 0 0x20 0x13 0x7F");
    throttle.find("B2 07 70 ck").unwrap();
}

#[test]
fn a_pca9685_moves_its_servo_and_one_that_is_missing_is_a_fault() {
    let channel = "{ channel = 1, turnout = 5, closed_us = 1000, thrown_us = 2000, hold = true }";
    let chips = [0x42, 0x43].map(|address| {
        format!("[[io.pca9685]]\ni2c_bus = 0\ni2c_address = {address}\nchannels = [{channel}]\n")
    });
    let station = start(&format!("{BUSES}{}", chips.concat()));
    let mut throttle = station.join(Bus::LocoNet);

    for (request, ticks) in [("B0 04 30 ck", "0x00cd"), ("B0 04 10 ck", "0x019a")] {
        throttle.say(request);
        eventually("the pulse", || (shell("i2cget -y 0 0x42 0x0C w") == ticks).then_some(()));
    }
    assert_eq!(shell("i2cget -y 0 0x42 0xFE"), "0x79");
    station.logs("PCA9685 at 0x43");
}
