//! A loco's speed limit and its backup. Neither needs a place on the rails.

use std::sync::Arc;

use dcc_gen::LocoAddress;

use super::Station;
use crate::scheduler::Stop;
use crate::{
    Backup, Change, Client, Loco, LocoChange, MOST_CVS_IN_A_BACKUP, MOST_CVS_IN_ALL_BACKUPS, Refusal,
    SpeedLimit,
};

impl Station {
    pub(super) fn set_speed_limit(
        &mut self,
        client: Client,
        address: LocoAddress,
        limit: SpeedLimit,
    ) -> Result<(), Refusal> {
        let limit = Some(limit).filter(|limit| *limit != SpeedLimit::MAX);
        self.change_details(client, address, limit.is_some(), |loco| loco.speed_limit = limit)?;

        let Some(place) = self.table.place_of(address) else { return Ok(()) };
        let (motion, steps) = (self.table[place].motion, self.table[place].step_mode);
        if limit.is_some_and(|limit| limit.apply(motion.speed, steps) != motion.speed) {
            // Even the client that drives it has to be told.
            self.cause = None;
            self.drive_consist(None, place, motion, Stop::None);
        }
        Ok(())
    }

    pub(super) fn store_backup(
        &mut self,
        client: Client,
        address: LocoAddress,
        backup: Arc<Backup>,
    ) -> Result<(), Refusal> {
        let of_others = self.cvs_in_backups() - self.loco(address).map_or(0, cvs_of);
        if backup.len() > MOST_CVS_IN_A_BACKUP || of_others + backup.len() > MOST_CVS_IN_ALL_BACKUPS {
            return Err(Refusal::TooManyCvs);
        }
        let backup = Some(backup).filter(|backup| !backup.is_empty());
        self.change_details(client, address, backup.is_some(), |loco| loco.backup = backup)
    }

    pub(super) fn cvs_in_backups(&self) -> usize {
        self.locos().map(cvs_of).sum()
    }

    fn change_details(
        &mut self,
        client: Client,
        address: LocoAddress,
        needs_room: bool,
        change: impl FnOnce(&mut Loco),
    ) -> Result<(), Refusal> {
        if needs_room {
            self.check_room_in_roster(address)?;
        }
        self.describe_loco(address, change);
        let changed = LocoChange { details: true, ..LocoChange::default() };
        self.emit(Some(client), Change::Loco { address, changed });
        Ok(())
    }

    /// Changes what describes a loco, wherever that is kept. A new one joins the roster alone.
    pub(super) fn describe_loco(&mut self, address: LocoAddress, change: impl FnOnce(&mut Loco)) {
        if let Some(place) = self.table.place_of(address) {
            return change(&mut self.table[place]);
        }
        if let Some(stored) = self.stored.get_mut(address) {
            return change(stored);
        }
        let mut loco = Loco::new(address, self.settings.default_steps);
        change(&mut loco);
        self.stored.keep(&loco);
    }
}

pub(super) fn cvs_of(loco: &Loco) -> usize {
    loco.backup().map_or(0, Backup::len)
}
