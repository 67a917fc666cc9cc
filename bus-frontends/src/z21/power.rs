//! Power, and the system's state.

use std::time::Duration;

use cs_core::{Command, Power, TrackStatus};
use dcc_gen::Track;

use super::wire::{CentralState, Flags, Reply};
use super::{Client, Z21, send};
use crate::shared::service_mode::{Resumed, ServiceMode};
use crate::xpressnet::wire as xpressnet;
use crate::{Context, LinkId};

const SYSTEM_STATE_INTERVAL: Duration = Duration::from_millis(500);

fn word_for(track: TrackStatus) -> Reply {
    if track.power == Power::Overload {
        Reply::ShortCircuit
    } else {
        Reply::XpressNet(xpressnet::Reply::about(track))
    }
}

pub(super) fn central_state(client: &Client, context: &Context<'_>) -> CentralState {
    let track = context.station().track();
    CentralState {
        stopped: track.hold,
        off: !track.is_on(),
        shorted: track.power == Power::Overload,
        programming: client.service_mode == ServiceMode::Inside,
    }
}

pub(super) fn system_state(client: &Client, context: &Context<'_>) -> Reply {
    let [main, programming] = Track::ALL.map(|track| context.station().current(track).unwrap_or_default());
    Reply::SystemState { main, programming, state: central_state(client, context) }
}

impl Z21 {
    pub(super) fn switch_power(
        &mut self,
        link: LinkId,
        request: &xpressnet::Request,
        context: &mut Context<'_>,
    ) -> Option<Reply> {
        let (service_mode, track) = (&mut self.client(link).service_mode, context.station().track());
        match request {
            xpressnet::Request::Resume => {
                if service_mode.resume(link.0, context) == Resumed::MainTrack {
                    return None;
                }
                send(link, &Reply::XpressNet(xpressnet::Reply::Resumed), context);
                (!track.is_running()).then(|| word_for(track))
            }
            xpressnet::Request::StopAll => {
                context.tell(link.0, Command::Hold);
                (!track.is_on()).then_some(Reply::XpressNet(xpressnet::Reply::Stopped))
            }
            _ => {
                service_mode.power_off(link.0, context);
                None
            }
        }
    }

    pub(super) fn show_power(
        &mut self,
        before: TrackStatus,
        after: TrackStatus,
        asker: Option<LinkId>,
        context: &mut Context<'_>,
    ) {
        if asker.is_some() || word_for(before) != word_for(after) {
            self.broadcast(Flags::DRIVING, asker, &word_for(after), context);
            self.show_system_state(context);
        }
    }

    pub(super) fn show_system_state(&mut self, context: &mut Context<'_>) {
        let (state, mut any) = (Some(system_state(&Client::default(), context)), false);
        for (link, client) in self.clients.iter().filter(|(_, client)| client.flags.has(Flags::SYSTEM_STATE))
        {
            any = true;
            if state != self.last_system_state {
                send(*link, &system_state(client, context), context);
            }
        }
        (self.last_system_state, self.next_system_state) =
            (state.filter(|_| any), any.then(|| context.now() + SYSTEM_STATE_INTERVAL));
    }
}
