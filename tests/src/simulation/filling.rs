//! Fills a table or a queue until the station refuses.

use railhead::cs_core::{Command, NameOf, WhenFull};
use railhead::dcc_gen::{Packet, Position, Speed, StepMode, TurnoutNumber};

use super::evening::Evening;
use super::step::{FILLERS, Filling};
use crate::throttle::Action;
use crate::{Bus, address};

pub(super) fn fill(evening: &mut Evening, what: Filling) {
    if !matches!(what, Filling::Writes | Filling::Turnouts) {
        evening.has_filled_tables = true;
        evening.lagging.clear();
    }
    match what {
        Filling::StandingLocos => {
            let is_moving = |loco: &u16| {
                evening.layout.bed().station().loco_or_new(address(*loco)).motion().speed.is_moving()
            };
            let stops = FILLERS.filter(is_moving).count();
            evening.permissions.allow_for_a_burst_of_stops(stops as u32, evening.now);
            fill_with(evening, |loco| Command::SetSpeed { address: address(loco), speed: Speed::Stop });
        }
        Filling::MovingLocos => {
            let speed = Speed::saturating(StepMode::Steps128, 10);
            fill_with(evening, |loco| Command::SetSpeed { address: address(loco), speed });
        }
        Filling::NamedLocos => {
            let name =
                |loco| Command::SetName { address: address(loco), of: NameOf::Loco, text: "Filler".into() };
            let named: Vec<u16> =
                FILLERS.filter(|loco| evening.layout.bed().execute(name(*loco)).is_ok()).collect();
            evening.belongings.names.extend(named.into_iter().map(|loco| (loco, "Filler".into())));
        }
        Filling::Slots => {
            for (bus, count) in [(Bus::LocoNet, 125), (Bus::Cbus, 260)] {
                let mut throttle = evening.connect(bus);
                FILLERS.take(count).for_each(|loco| _ = throttle.act(Action::Take(loco)));
                throttle.peer.leave();
            }
        }
        Filling::Writes => fill_with(evening, |number| {
            let packet = Packet::from_body(&[0x4D, 0xEC, 0x63, number as u8]).expect("a write to loco 77");
            Command::Send { packet, sends: 2 }
        }),
        Filling::Turnouts => fill_with(evening, |number| Command::Throw {
            turnout: TurnoutNumber::saturating(100 + number % 300),
            position: Position::Closed,
            when_full: WhenFull::Refuse,
        }),
    }
}

fn fill_with(evening: &Evening, command: impl Fn(u16) -> Command) {
    let _full = FILLERS.map(command).try_for_each(|command| evening.layout.bed().execute(command));
}
