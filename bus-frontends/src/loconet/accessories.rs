//! Switches and sensors.

use std::time::Duration;

use cs_core::{Command, SensorNumber, WhenFull};
use dcc_gen::{Position, Timestamp, TurnoutNumber};

use super::wire::{Acknowledgement, Asked, Reply};
use super::{LocoNet, THE_BUS};
use crate::Context;
use crate::shared::sensor_list;

const GROUPS: u8 = 8;
/// Detectors need the track signal for a moment before they know anything.
const FIRST_DELAY: Duration = Duration::from_millis(400);
/// Time for a group's reports.
const GROUP_DELAY: Duration = Duration::from_millis(100);
/// JMRI leaves half a second between the messages of its interrogation.
const SAME_SERIES: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub(super) struct Interrogation {
    /// Our own: the next group to ask, and when.
    next: Option<(u8, Timestamp)>,
    /// Someone else's: a bit for each group asked so far, and when the last was.
    heard: Option<(u8, Timestamp)>,
    /// The next sensor that we have to answer that for.
    next_answer: Option<SensorNumber>,
}

impl Interrogation {
    pub(super) fn begin(&mut self, now: Timestamp) {
        self.next = Some((0, now + FIRST_DELAY));
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.next_answer.map(|_| Timestamp::ZERO).or(self.next.map(|(_, due)| due))
    }
}

impl LocoNet {
    pub(super) fn switch(
        &mut self,
        number: u16,
        position: Position,
        on: bool,
        acknowledged: bool,
        context: &mut Context<'_>,
    ) {
        let accepted = match TurnoutNumber::new(number) {
            _ if self.switches.bushby && !acknowledged => return,
            // Boards on the bus can have these numbers, though the rails cannot.
            Err(_) if !acknowledged => return,
            Err(_) => false,
            Ok(turnout) if on => context
                .execute(THE_BUS, Command::Throw { turnout, position, when_full: WhenFull::Refuse })
                .is_ok(),
            Ok(turnout) => context.execute(THE_BUS, Command::EndPulse { turnout }).is_ok(),
        };

        let answer = if accepted { Acknowledgement::Done } else { Acknowledgement::Refused };
        if acknowledged || !accepted {
            self.acknowledge(
                if acknowledged { Asked::AcknowledgedSwitch } else { Asked::Switch },
                answer,
                context,
            );
        }
    }

    pub(super) fn show_switch(&mut self, number: u16, context: &mut Context<'_>) {
        let position = TurnoutNumber::new(number).ok().and_then(|turnout| context.turnout(turnout));
        self.acknowledge(Asked::SwitchState, Acknowledgement::Position(position), context);
    }

    pub(super) fn switch_reported(&mut self, number: u16, position: Position, context: &mut Context<'_>) {
        if let Ok(turnout) = TurnoutNumber::new(number) {
            context.tell(THE_BUS, Command::ReportTurnout { turnout, position });
        }
    }

    pub(super) fn sensor_reported(&mut self, number: u16, active: bool, context: &mut Context<'_>) {
        context.tell(THE_BUS, Command::ReportSensor { sensor: SensorNumber::saturating(number), active });
    }

    /// Other buses' detectors cannot hear the question, so we answer for them, once in each series of eight.
    pub(super) fn interrogated(&mut self, group: u8, number: u16, context: &mut Context<'_>) {
        context.tell(THE_BUS, Command::EndPulse { turnout: TurnoutNumber::saturating(number) });

        let (now, bit) = (context.now(), 1 << group);
        let series =
            self.interrogation.heard.filter(|(asked, last)| asked & bit == 0 && now - *last < SAME_SERIES);
        self.interrogation.heard = Some((series.map_or(bit, |(asked, _)| asked | bit), now));
        if series.is_none() {
            self.interrogation.next_answer = Some(SensorNumber::MIN);
            self.answer_interrogation(context);
        }
    }

    pub(super) fn answer_interrogation(&mut self, context: &mut Context<'_>) {
        for (sensor, active) in sensor_list::take_some(&mut self.interrogation.next_answer, context.station())
        {
            self.links.send_in_turn(&Reply::Sensor { sensor, active }, context);
        }
    }

    pub(super) fn interrogate(&mut self, context: &mut Context<'_>) {
        if let Some((group, _)) = self.interrogation.next.take_if(|(_, due)| *due <= context.now()) {
            self.say(Reply::Interrogate { group }, context);
            self.interrogation.next = (group + 1 < GROUPS).then(|| (group + 1, context.now() + GROUP_DELAY));
        }
    }
}
