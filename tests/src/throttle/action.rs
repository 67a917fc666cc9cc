use crate::{bytes, hex};

/// What a user can do. Locos are short below 100 and long from 128.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Selects a loco, stealing it if need be.
    Take(u16),
    /// Sets its step, and whether it reverses.
    Drive(u8, bool),
    /// Stops it at once.
    EmergencyStop,
    /// Switches one of F0 to F8.
    Function(u8, bool),
    /// Makes F2 momentary, or latching.
    MomentaryHorn(bool),
    /// Gives it 28 or 128 steps.
    Steps(u8),
    /// Names it with one letter.
    Rename(char),
    /// Makes a consist of it and another.
    Couple(u16),
    /// Takes that consist apart.
    Uncouple(u16),
    /// Puts it in the decoder consist of this address, reversed or not.
    JoinUnit(u8, bool),
    /// Takes it out of that.
    LeaveUnit(u8),
    /// Writes one of its CVs on the main.
    WriteOnMain(u8, u8),
    /// Writes one bit of one.
    WriteBitOnMain(u8, u8, bool),
    /// Lets go of it.
    Release,
    /// Lets go of it, for another throttle to pick up.
    Dispatch,
    /// Moves it to another LocoNet slot.
    MoveSlot(u8),
    /// Clears it from the slots or the stack. On the page, this deletes it.
    Forget,
    /// Clears every loco from the slots or the stack.
    ForgetAll,
    /// Switches the track off; or on, which also ends a hold.
    Power(bool),
    /// Stops every train, in whichever way the bus has.
    StopAll,
    /// Closes a turnout, or throws it.
    Turnout(u16, bool),
    /// Reports a sensor.
    Sensor(u16, bool),
    /// Sets the hour and minute.
    Clock(u8, u8),
    /// Reads a CV below 256 on the programming track.
    Read(u8),
    /// Writes one there.
    Write(u8, u8),
    /// Sends a packet that it spells out itself.
    Packet(RawPacket),
    /// Has a restart bring the speeds back, or not.
    AutomaticStart(bool),
    /// Sends one of the bus's remaining commands, none of which starts a train. Any number names one.
    Other(usize),
}

impl Action {
    /// Whether it is done to the throttle's own loco.
    pub fn needs_loco(self) -> bool {
        use Action::*;
        let is_for_the_layout = matches!(self, Power(_) | StopAll | Turnout(..) | Sensor(..) | Clock(..));
        let is_for_the_station =
            matches!(self, Take(_) | ForgetAll | Read(_) | Write(..) | Packet(_) | AutomaticStart(_));
        !is_for_the_layout && !is_for_the_station
    }
}

/// A packet for the main track.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RawPacket {
    /// Runs a loco forwards at this step.
    Drive(u16, u8),
    /// Switches a loco's F2, with its F0 to F4 otherwise off.
    Horn(u16, bool),
    /// Gives a loco this consist address.
    Consist(u16, u8),
    /// Resets a loco, which stops it.
    Reset(u16),
    /// The same, and clears its consist address.
    HardReset(u16),
    /// Stops every loco.
    StopAll,
    /// Resets every loco.
    ResetAll,
    /// Switches a coil of one of the first turnouts on, and never off.
    Coil(u16, bool),
    /// One that no station should pass on, in hex.
    Unsafe(&'static str),
}

impl RawPacket {
    /// Without the check byte.
    pub(super) fn body(self) -> Vec<u8> {
        let for_loco = |loco: u16, instruction: &[u8]| {
            let address = super::marked(loco).to_be_bytes();
            [&address[usize::from(loco < 128)..], instruction].concat()
        };
        match self {
            Self::Drive(loco, step) => for_loco(loco, &[0x3F, 0x80 | (step + u8::from(step > 0))]),
            Self::Horn(loco, on) => for_loco(loco, &[0x80 | u8::from(on) << 1]),
            Self::Consist(loco, unit) => for_loco(loco, &[0x12, unit]),
            Self::Reset(loco) => for_loco(loco, &[0x00]),
            Self::HardReset(loco) => for_loco(loco, &[0x01]),
            Self::StopAll => vec![0x00, 0x71],
            Self::ResetAll => vec![0x00, 0x00],
            Self::Coil(turnout, closed) => {
                let address = turnout as u8 + 3;
                vec![0x80 | address >> 2, 0xF8 | (address & 3) << 1 | u8::from(closed)]
            }
            Self::Unsafe(text) => bytes(text),
        }
    }

    /// In hex, with the check byte.
    pub(super) fn sealed(self) -> String {
        let body = self.body();
        format!("{} {:02X}", hex(&body), body.iter().fold(0, |check, byte| check ^ byte))
    }
}

/// The command that [`Action::Other`] names.
pub(super) fn one_of(commands: &[String], number: usize) -> String {
    commands[number % commands.len()].clone()
}
