//! Power, hold and status.

use cs_core::{Command, Power, StartMode, TrackStatus};

use super::XpressNet;
use super::links::Device;
use super::wire::{Reply, Request, Status};
use crate::Context;
use crate::shared::service_mode::{Resumed, ServiceMode};

impl XpressNet {
    pub(super) fn status(&mut self, device: Device, context: &Context<'_>) -> Reply {
        let (track, mode) = (context.station().track(), context.station().settings().start_mode);
        let service = self.session(device).service_mode == ServiceMode::Inside;
        let status = Status {
            off: !track.is_on(),
            stopped: track.hold,
            automatic: mode == StartMode::Automatic,
            service,
        };
        Reply::Status(status, self.links.status_bits(device))
    }

    /// The broadcast is the reply. Only a device that can tell the two apart gets both.
    pub(super) fn switch_power(&mut self, device: Device, request: &Request, context: &mut Context<'_>) {
        let service_mode = &mut self.session(device).service_mode;
        match request {
            Request::Resume => {
                if service_mode.resume(device.number(), context) == Resumed::LeftServiceMode {
                    return self.show_end_of_service_mode(device, context);
                }
            }
            Request::StopAll => context.tell(device.number(), Command::Hold),
            _ => service_mode.power_off(device.number(), context),
        }

        let word = Reply::about(context.station().track());
        // Dead rails are not all there is to say about a stop.
        if *request == Request::StopAll && word == Reply::PowerOff {
            self.links.send(device, &Reply::Stopped, true, context);
        } else if self.links.has_prefixes(device) {
            self.links.send(device, &word, true, context);
        }
    }

    fn show_end_of_service_mode(&mut self, device: Device, context: &mut Context<'_>) {
        self.links.send(device, &Reply::Resumed, true, context);
        let word = Reply::about(context.station().track());
        if word != Reply::Resumed {
            self.links.send(device, &word, false, context);
        }
    }

    /// Handsets change their display only on a broadcast, so their requests get one even if nothing has changed.
    pub(super) fn show_power(
        &mut self,
        before: TrackStatus,
        after: TrackStatus,
        origin: Option<Device>,
        context: &mut Context<'_>,
    ) {
        let word = Reply::about(after);
        if origin.is_none() && word == Reply::about(before) {
            return;
        }
        // JMRI gives up its programming when it hears "resumed", and its own job is no news to it.
        let spoils_programming = word == Reply::Resumed || after.power == Power::Lent;
        let is_programming = |device| {
            self.sessions.get(&device).is_some_and(|session| session.service_mode == ServiceMode::Inside)
        };
        let hears = |device: Option<Device>| !(spoils_programming && device.is_some_and(is_programming));
        self.links.broadcast(&word, hears, context);
    }
}
