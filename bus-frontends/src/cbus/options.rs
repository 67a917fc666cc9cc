//! What can be changed from the bus: the node variables, the node number and the CAN ID.

use std::time::Duration;

use cs_core::Settings;
use serde::{Deserialize, Serialize};

use super::wire::{CommandError, Reply};

const STATION_NUMBER: u8 = 1;
const FLAGS: u8 = 2;
const TIMEOUT: u8 = 5;
const TURNOUT_NODE_LOW: u8 = 11;
const TURNOUT_NODE_HIGH: u8 = 12;
const CURRENT_REPORT: u8 = 13;

/// Each field is an option of its own in the state file.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Variables {
    pub(super) node_number: u16,
    pub(super) can_id: u8,
    pub(super) in_setup: bool,
    pub(super) allow_steal: bool,
    pub(super) allow_share: bool,
    pub(super) turnout_events: bool,
    pub(super) stop_on_lapse: bool,
    pub(super) start_of_day: bool,
    session_timeout_s: u8,
    pub(super) turnout_node: u16,
    pub(super) current_report_s: u8,
    /// The variables and flags that are only stored and read back, from the first.
    others: [u8; Reply::VARIABLES as usize],
}

impl Variables {
    pub(super) fn new(config: &config::cbus::Cbus, settings: &Settings) -> Self {
        Self {
            node_number: config.node_number.get(),
            can_id: config.can_id.get(),
            in_setup: config.setup_mode,
            allow_steal: config.allow_steal,
            allow_share: config.allow_share,
            turnout_events: config.turnout_events,
            stop_on_lapse: settings.stop_on_lapse,
            start_of_day: true,
            session_timeout_s: config.session_timeout_s.get(),
            turnout_node: config.turnout_node.get(),
            current_report_s: config.current_report_s.get(),
            others: Default::default(),
        }
    }

    pub(super) fn timeout(&self) -> Option<Duration> {
        (self.session_timeout_s > 0).then(|| Duration::from_secs(self.session_timeout_s.into()))
    }

    /// The flags that act, with their bits.
    fn flags(&mut self) -> [(u8, &mut bool); 5] {
        [
            (0x02, &mut self.allow_steal),
            (0x04, &mut self.allow_share),
            (0x10, &mut self.turnout_events),
            (0x20, &mut self.stop_on_lapse),
            (0x40, &mut self.start_of_day),
        ]
    }

    pub(super) fn read(&mut self, index: u8) -> Result<u8, CommandError> {
        let stored =
            *self.others.get(usize::from(index).wrapping_sub(1)).ok_or(CommandError::VariableIndex)?;
        Ok(match index {
            FLAGS => self
                .flags()
                .into_iter()
                .filter(|(_, is_set)| **is_set)
                .fold(stored, |byte, (bit, _)| byte | bit),
            TIMEOUT => self.session_timeout_s,
            TURNOUT_NODE_LOW => self.turnout_node.to_le_bytes()[0],
            TURNOUT_NODE_HIGH => self.turnout_node.to_le_bytes()[1],
            CURRENT_REPORT => self.current_report_s,
            _ => stored,
        })
    }

    pub(super) fn write(&mut self, index: u8, mut value: u8) -> Result<(), CommandError> {
        self.read(index)?;
        let [low, high] = self.turnout_node.to_le_bytes();
        match index {
            // JMRI takes only station 0 for the station.
            STATION_NUMBER if value != 0 => return Err(CommandError::VariableValue),
            FLAGS => {
                for (bit, is_set) in self.flags() {
                    *is_set = value & bit != 0;
                    value &= !bit;
                }
                self.others[usize::from(FLAGS) - 1] = value;
            }
            TIMEOUT => self.session_timeout_s = value,
            TURNOUT_NODE_LOW => self.turnout_node = u16::from_le_bytes([value, high]),
            TURNOUT_NODE_HIGH => self.turnout_node = u16::from_le_bytes([low, value]),
            CURRENT_REPORT => self.current_report_s = value,
            _ => self.others[usize::from(index) - 1] = value,
        }
        Ok(())
    }
}
