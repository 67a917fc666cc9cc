//! Sensors and turnouts on the Pi's own pins.

use std::io;
use std::time::Duration;

use dcc_gen::generator::Pin;

use super::Device;
use crate::monitor::Input;

pub struct InputPins(pub Vec<Box<dyn Input>>);

impl Device for InputPins {
    /// A magnet at full speed closes a reed switch for about 10 ms.
    fn interval(&self) -> Duration {
        Duration::from_millis(2)
    }

    fn exchange(&mut self) -> io::Result<Vec<bool>> {
        self.0.iter().map(|pin| pin.is_active()).collect()
    }
}

/// Each is active while its turnout is thrown.
pub struct OutputPins {
    pins: Vec<Box<dyn Pin>>,
    /// What each has yet to be set to.
    wanted: Vec<Option<bool>>,
}

impl OutputPins {
    pub fn new(pins: Vec<Box<dyn Pin>>) -> Self {
        Self { wanted: vec![None; pins.len()], pins }
    }
}

impl Device for OutputPins {
    fn interval(&self) -> Duration {
        Duration::from_millis(20)
    }

    fn exchange(&mut self) -> io::Result<Vec<bool>> {
        for (pin, wanted) in self.pins.iter().zip(&mut self.wanted) {
            wanted.iter().try_for_each(|is_thrown| pin.set(*is_thrown)).map_err(io::Error::other)?;
            *wanted = None;
        }
        Ok(Vec::new())
    }

    fn set_output(&mut self, index: usize, is_thrown: bool) {
        self.wanted.get_mut(index).into_iter().for_each(|wanted| *wanted = Some(is_thrown));
    }
}
