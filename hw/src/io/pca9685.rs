//! The PCA9685, with a servo or a plain output on each channel.

use std::io;
use std::time::Duration;

use dcc_gen::Timestamp;

use super::{Device, Registers, Servo};
use crate::Clock;

const MODE_1: u8 = 0x00;
const MODE_2: u8 = 0x01;
/// Each channel has two words from here on: the tick at which it goes on, and that at which it goes off.
const FIRST_CHANNEL: u8 = 0x06;
const PRESCALER: u8 = 0xFE;

/// In the first mode register.
const RESTART: u8 = 0x80;
const AUTO_INCREMENT: u8 = 0x20;
const SLEEP: u8 = 0x10;
/// In the second.
const TOTEM_POLE: u8 = 0x04;
/// In place of a tick, it means always. If both words have it, the channel is off.
const FULL: u16 = 0x1000;

/// The 25 MHz oscillator is divided by one more than this, which makes 4096 ticks last 20 ms.
const PRESCALE: u8 = 121;
const TICK: Duration = Duration::from_nanos(40 * (PRESCALE as u64 + 1));
const PERIOD: Duration = Duration::from_millis(20);
const OSCILLATOR_START: Duration = Duration::from_micros(500);

pub struct PwmChannel {
    number: u8,
    /// None for a plain output.
    servo: Option<Servo>,
    is_thrown: bool,
    /// The two words that the chip has.
    written: Option<[u16; 2]>,
}

impl PwmChannel {
    pub fn new(number: u8, servo: Option<Servo>) -> Self {
        Self { number, servo, is_thrown: false, written: None }
    }

    fn words(&self, now: Timestamp) -> [u16; 2] {
        match self.servo.map(|servo| servo.pulse(now)) {
            Some(Some(pulse)) => [0, pulse.div_duration_f64(TICK).round() as u16],
            None if self.is_thrown => [FULL, 0],
            Some(None) | None => [0, FULL],
        }
    }
}

pub struct Pca9685 {
    registers: Box<dyn Registers>,
    channels: Vec<PwmChannel>,
    clock: Clock,
}

impl Pca9685 {
    pub fn new(registers: Box<dyn Registers>, channels: Vec<PwmChannel>, clock: Clock) -> Self {
        Self { registers, channels, clock }
    }

    /// After any loss of power the chip sleeps, at 200 Hz.
    fn is_set_up(&mut self) -> io::Result<bool> {
        let mode = self.registers.read_byte(MODE_1)? & !RESTART;
        Ok(mode == AUTO_INCREMENT && self.registers.read_byte(PRESCALER)? == PRESCALE)
    }

    /// The prescaler can be written only while it sleeps.
    fn set_up(&mut self) -> io::Result<()> {
        for (register, value) in
            [(MODE_1, SLEEP), (PRESCALER, PRESCALE), (MODE_2, TOTEM_POLE), (MODE_1, AUTO_INCREMENT)]
        {
            self.registers.write_byte(register, value)?;
        }
        self.clock.sleep_until(self.clock.now() + OSCILLATOR_START);
        if !self.is_set_up()? {
            return Err(io::Error::other("the chip does not keep its settings"));
        }

        let now = self.clock.now();
        for channel in &mut self.channels {
            channel.written = None;
            // A servo may have been left half way.
            channel.servo.iter_mut().for_each(|servo| servo.repeat(now));
        }
        Ok(())
    }
}

impl Device for Pca9685 {
    fn interval(&self) -> Duration {
        PERIOD
    }

    fn exchange(&mut self) -> io::Result<Vec<bool>> {
        if !self.is_set_up()? {
            self.set_up()?;
        }

        let now = self.clock.now();
        for channel in &mut self.channels {
            let (words, first) = (channel.words(now), FIRST_CHANNEL + 4 * channel.number);
            // A word goes in one transfer, as half of a new width would jerk the servo.
            for (index, word) in words.into_iter().enumerate() {
                if channel.written.is_none_or(|written| written[index] != word) {
                    self.registers.write_word(first + 2 * index as u8, word)?;
                }
            }
            channel.written = Some(words);
        }
        Ok(Vec::new())
    }

    fn set_output(&mut self, index: usize, is_thrown: bool) {
        let Some(channel) = self.channels.get_mut(index) else { return };
        channel.is_thrown = is_thrown;
        channel.servo.iter_mut().for_each(|servo| servo.send(is_thrown, self.clock.now()));
    }
}
