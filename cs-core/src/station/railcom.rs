//! Passing what is heard in the cutouts to whoever it concerns, and asking for what they want next.

use std::time::Duration;

use dcc_gen::railcom::logon::Request;
use dcc_gen::railcom::{Answer, Channels, Datagram, Speaker};
use dcc_gen::{Addressee, AnyPacket, Cv, LocoAddress, Packet, Timestamp};

use super::Station;
use crate::command::USUAL_SENDS;
use crate::railcom::{Asker, RailCom};
use crate::scheduler::Sent;
use crate::{Change, Client, Decoder, LocoReport, MainError, MainJob, Refusal};

/// The detector's thread cannot wake the core, so answers are looked for this often while one is awaited.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

impl Station {
    /// What a loco has reported by RailCom, or a detector has of it.
    pub fn loco_report(&self, address: LocoAddress) -> Option<&LocoReport> {
        self.railcom.reports.get(address)
    }

    /// All those, by address. A loco that has only been found on the rails is here, and not among [`Station::locos`].
    pub fn loco_reports(&self) -> impl Iterator<Item = (LocoAddress, &LocoReport)> {
        self.railcom.reports.all()
    }

    pub(super) fn work_on_main(&mut self, client: Client, job: MainJob) -> Result<(), Refusal> {
        if !self.settings.railcom.has_cutouts {
            return Err(Refusal::NoRailCom);
        }
        self.railcom.jobs.check_room()?;
        // A write can change an address or a consist, so it goes the way of any other. With the rails dead it fails,
        // and must not take effect later.
        if let MainJob::Write(decoder, cv, action) = job
            && self.power.rails_live()
        {
            self.send(decoder.packet(cv, action), USUAL_SENDS)?;
        }
        self.railcom.jobs.push(client, job);
        Ok(())
    }

    pub(super) fn report_zone(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        zone: u16,
        is_present: bool,
    ) {
        self.railcom.reports.change(address, |report| {
            // A loco enters its next zone before it leaves the last.
            report.zone = if is_present { Some(zone) } else { report.zone.filter(|last| *last != zone) };
        });
        self.emit(origin, Change::LocoDetected { address, zone, is_present });
    }

    pub(super) fn railcom_deadline(&self) -> Option<Timestamp> {
        let RailCom { jobs, enquirer, logon, .. } = &self.railcom;
        if jobs.is_busy() || enquirer.is_waiting() {
            return Some(self.now + POLL_INTERVAL);
        }
        logon.next_deadline().filter(|_| self.power.rails_live()).map(|due| due.max(self.now + POLL_INTERVAL))
    }

    pub(crate) fn advance_railcom(&mut self, now: Timestamp) {
        if !self.settings.railcom.has_cutouts {
            return;
        }
        self.now = now;
        if self.power.rails_live() {
            self.railcom.enquirer.close_overdue(now);
            self.advance_jobs();
            self.advance_logon();
            self.advance_finder();
        } else {
            self.railcom.enquirer.close_all();
            self.railcom.jobs.fail_all(MainError::TrackOff);
            self.railcom.logon.begin_again();
        }
        while let Some(ended) = self.railcom.jobs.poll_ended() {
            self.emit(Some(ended.client), Change::MainJobEnded { job: ended.job, result: ended.result });
        }
    }

    fn advance_jobs(&mut self) {
        let (one_offs, table) = (&self.one_offs, &self.table);
        let awaits_a_write = |decoder: Decoder| {
            let addressee = decoder.read_packet(Cv::MIN).addressee();
            let place = if let Decoder::Loco(address) = decoder { table.place_of(address) } else { None };
            let is_its_cv_packet =
                |packet: Packet| packet.addressee() == addressee && MainJob::of_packet(packet).is_some();
            one_offs.all().any(|waiting| is_its_cv_packet(waiting.packet))
                || place.is_some_and(|place| table[place].consist_change.is_some())
        };
        self.railcom.jobs.advance(&mut self.railcom.enquirer, awaits_a_write, self.now);
    }

    fn advance_finder(&mut self) {
        let RailCom { finder, enquirer, .. } = &mut self.railcom;
        if enquirer.open_for(Asker::Finder) == 0 {
            let packet =
                finder.next_packet(self.settings.railcom.searches, self.table.places().is_empty(), self.now);
            enquirer.ask(Asker::Finder, packet, self.now);
        }
    }

    /// Takes each packet that has been on the rails, in order, with its cutout if that was found.
    pub(crate) fn hear_cutout(&mut self, sent: Sent, channels: Option<Channels>, now: Timestamp) {
        self.now = now;
        let asker = sent.enquiry.and_then(|ticket| self.railcom.enquirer.close(ticket, now));
        if asker == Some(Asker::Logon)
            && let Some(request) = Request::parse(sent.packet.body())
        {
            return self.railcom.logon.hear(request, channels.as_ref());
        }

        let addressee = sent.packet.addressee();
        let speaker = if matches!(addressee, Addressee::AccessoryDecoder(_)) {
            Speaker::Accessory
        } else {
            Speaker::Loco
        };
        let answer = channels.as_ref().map(|channels| Answer::parse(&channels.second, speaker));
        let heard = channels.as_ref().zip(answer.as_ref());
        self.railcom.jobs.hear(sent.packet, asker, heard, now);

        let Some((channels, answer)) = heard else { return };
        match addressee {
            Addressee::Loco(address) => {
                self.hear_first_channel(channels);
                self.hear_loco(address, sent, channels, answer);
            }
            Addressee::AllLocos if asker == Some(Asker::Finder) => {
                let found = self.railcom.finder.hear_search(answer);
                found.into_iter().for_each(|address| self.change_report(address, |_| {}));
            }
            Addressee::AccessoryDecoder(decoder) => self.hear_accessory(decoder, sent.packet, answer),
            Addressee::AllLocos | Addressee::Nobody => {}
        }
    }

    fn hear_first_channel(&mut self, channels: &Channels) {
        let answer = Answer::parse(&channels.first, Speaker::AnyLoco);
        let Some(address) = self.railcom.finder.hear_first_channel(&answer) else { return };
        self.change_report(address, |report| {
            if let Some(Datagram::Orientation(bits)) = answer.sound_datagrams().next() {
                report.faces_west = Some(bits & 1 == 1);
            }
        });
    }

    fn hear_loco(&mut self, address: LocoAddress, sent: Sent, channels: &Channels, answer: &Answer) {
        let is_news = if channels.second.is_empty() {
            let is_moving =
                !self.power.hold && self.loco(address).is_some_and(|loco| loco.motion.speed.is_moving());
            self.railcom.reports.unanswered(address, is_moving, self.now)
        } else {
            self.railcom.reports.answered(address, answer)
        };
        if is_news {
            self.emit(None, Change::LocoReported { address });
        }

        // Of a consist, only one member answers.
        let has_arrived =
            !channels.second.is_empty() && !answer.is_garbled && !self.is_consist_address(address);
        if let Some(item) = sent.item.filter(|_| has_arrived) {
            self.railcom.enquirer.spare_repeats(item, sent.packet);
        }
    }

    fn hear_accessory(&mut self, decoder: u16, packet: AnyPacket, answer: &Answer) {
        const CODE: u8 = 0x3F;
        // The answer to a CV packet is its job's.
        if packet.instruction().len() > 1 {
            return;
        }
        for datagram in answer.sound_datagrams() {
            if let Datagram::Error(bits) = datagram
                && bits & CODE != 0
            {
                self.emit(None, Change::AccessoryFault { decoder, code: bits & CODE });
            }
        }
    }

    fn change_report(&mut self, address: LocoAddress, change: impl FnOnce(&mut LocoReport)) {
        // A loco that was forgotten still has its address, so it does not announce itself when it comes back.
        if self.loco_report(address).is_none() && self.loco(address).is_none() {
            self.recall_decoder(address);
        }
        if self.railcom.reports.change(address, change) {
            self.emit(None, Change::LocoReported { address });
        }
    }
}
