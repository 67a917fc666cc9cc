//! Taking a snapshot, starting from one, and starting afresh.

use dcc_gen::{Functions, LocoAddress, Speed, Timestamp};

use super::Station;
use crate::rails::Stop;
use crate::{Client, Loco, Motion, SavedLoco, Snapshot, StartMode};

impl Station {
    /// What a restart is to bring back. It leaves out what the start mode would not use, so that driving does not
    /// wear the disk.
    pub fn snapshot(&self) -> Snapshot {
        let saved = |loco: &Loco| SavedLoco {
            address: loco.address,
            step_mode: loco.step_mode,
            motion: self.lasting_motion(loco.motion),
            // Nobody would be there to let go of the horn.
            functions: loco.functions.overlaid(loco.momentary, Functions::NONE),
            used_functions: loco.used_functions,
            momentary: loco.momentary,
            names: loco.names.clone(),
        };
        let followers = self.locos().flat_map(Loco::followers);

        Snapshot {
            locos: self.locos().map(saved).collect(),
            consists: followers
                .filter_map(|address| Some((*address, self.loco(*address)?.membership?)))
                .collect(),
            turnouts: self.turnouts.positions.clone(),
            power: self.settings.start_mode != StartMode::Off && self.power.is_wanted(),
            hold: self.settings.start_mode == StartMode::Automatic && self.power.hold,
        }
    }

    /// Fills a new station. Whatever in the snapshot breaks the station's rules is left out.
    pub fn restore(&mut self, snapshot: &Snapshot, now: Timestamp) {
        self.now = now;
        for saved in &snapshot.locos {
            let Ok(place) = self.admit(saved.address) else { break };
            let motion = self.lasting_motion(saved.motion);
            let loco = &mut self.table[place];
            (loco.step_mode, loco.motion, loco.momentary) = (saved.step_mode, motion, saved.momentary);
            (loco.functions, loco.used_functions) = (saved.functions, saved.used_functions | saved.functions);
            loco.names = saved.names.clone();
            self.outbox.loco_changed(place, Stop::None);
        }
        for (address, membership) in &snapshot.consists {
            // The decoders still have their CV19, so nothing is sent.
            if self.check_link(*address, *membership).is_ok() {
                let _ = self.couple(None, *address, *membership);
            }
        }
        self.turnouts.positions = snapshot.turnouts.clone();
        self.events.clear();

        let mode = self.settings.start_mode;
        self.update_track(|power| {
            power.hold = snapshot.hold && mode == StartMode::Automatic;
            if snapshot.power && mode != StartMode::Off {
                power.switch_on(now);
            }
        });
    }

    fn lasting_motion(&self, motion: Motion) -> Motion {
        let keeps = self.settings.start_mode == StartMode::Automatic && motion.speed.is_moving();
        if keeps { motion } else { Motion { speed: Speed::Stop, ..motion } }
    }

    pub(super) fn forget_locos(&mut self, client: Client) {
        self.stop_all(None);
        let addresses: Vec<LocoAddress> = self.locos().map(Loco::address).collect();
        // A loco whose decoder cannot be told to leave its consist stays in the table, where that can be seen.
        for address in &addresses {
            let _ = self.unlink(None, *address);
        }
        for address in addresses {
            let _ = self.forget(client, address);
        }
    }
}
