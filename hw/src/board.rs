//! Which Raspberry Pi this is.

use rppal::system::{DeviceInfo, SoC};

/// The boards that need the same set-up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// The Pi 3 and Zero 2 W, and older boards: one full UART.
    Pi3,
    /// The Pi 4, 400 and Compute Module 4.
    Pi4,
    /// The Pi 5, 500 and Compute Module 5.
    Pi5,
}

/// A Raspberry Pi.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Board {
    /// The model's name.
    pub name: String,
    /// Its family.
    pub family: Family,
}

/// The board, if this is a Raspberry Pi.
pub fn detect() -> Option<Board> {
    let info = DeviceInfo::new().ok()?;
    let family = match info.soc() {
        SoC::Bcm2712 => Family::Pi5,
        SoC::Bcm2711 => Family::Pi4,
        _ => Family::Pi3,
    };
    Some(Board { name: info.model().to_string(), family })
}
