//! The station's end of the rings.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcc_gen::generator::{District, Interlock};
use dcc_gen::railcom::Channels;
use dcc_gen::{Measurement, Packet, Timestamp, Track};

use super::districts::DistrictLink;
use super::ring::End;
use super::{CutoutLink, MainSource, ServiceSource};
use crate::districts::Bridge;
use crate::programming::{ServiceReport, ServiceUpdate};
use crate::scheduler::{Policy, Report, Scheduler, Sent, Update};
use crate::{DistrictNumber, LOCO_CAPACITY, Station};

/// A second of the fastest sampling.
const MEASUREMENTS: usize = 4096;
/// Three seconds of packets.
const CUTOUTS: usize = 512;

/// The station's end.
pub struct Rails {
    main: End<Update, Report>,
    sent: End<(), Packet>,
    service: End<ServiceUpdate, ServiceReport>,
    measurements: [End<(), (Timestamp, Measurement)>; 2],
    answers: End<(), (Sent, Option<Channels>)>,
    /// Until someone takes it.
    cutout_link: Option<CutoutLink>,
    core_alive: Arc<AtomicBool>,
    /// The packet of the burst that the programming track was last given.
    service_packet: Option<Packet>,
    /// An interlock has only atomics, which no panic can leave half changed.
    main_bridge: Option<AssertUnwindSafe<Arc<Interlock>>>,
    districts: Vec<DistrictLink>,
}

/// The other ends, for the real-time threads.
pub struct Trackside {
    /// The main track's packets.
    pub main: MainSource,
    /// The programming track's packets.
    pub service: ServiceSource,
    /// For each track's monitor, in the order of [`Track::ALL`].
    pub probes: [Probe; 2],
}

/// Carries one track's measurements to the station, without allocating or blocking.
pub struct Probe(End<(Timestamp, Measurement), ()>);

impl Probe {
    /// Passes one on. Give them in order of time.
    pub fn measured(&mut self, at: Timestamp, measurement: Measurement) {
        self.0.push((at, measurement));
    }
}

impl Rails {
    /// Makes both ends for a station, and all the memory that the real-time threads will need.
    pub fn new(station: &Station, policy: Box<dyn Policy>) -> (Self, Trackside) {
        let (main, main_end) = End::pair(2 * LOCO_CAPACITY);
        let (sent, sent_end) = End::pair(64);
        let (service, service_end) = End::pair(64);
        let [(main_samples, main_probe), (service_samples, service_probe)] =
            Track::ALL.map(|_| End::pair(MEASUREMENTS));
        let ((placed, placed_end), (answers, answers_end)) = (End::pair(CUTOUTS), End::pair(CUTOUTS));
        let cutout_link = Some(CutoutLink { placed, answers: answers_end });
        let core_alive = Arc::new(AtomicBool::new(true));

        let trackside = Trackside {
            main: MainSource {
                end: main_end,
                sent: sent_end,
                placed: placed_end,
                scheduler: Scheduler::new(station.settings().pulses, policy),
                core_alive: Arc::clone(&core_alive),
                last_poll: Timestamp::ZERO,
                silence: Duration::ZERO,
            },
            service: ServiceSource::new(service_end),
            probes: [Probe(main_probe), Probe(service_probe)],
        };
        let measurements = [main_samples, service_samples];
        (
            Self {
                main,
                sent,
                service,
                measurements,
                answers,
                cutout_link,
                core_alive,
                service_packet: None,
                main_bridge: None,
                districts: Vec::new(),
            },
            trackside,
        )
    }

    /// Lets a power-off reach the bridge at once, even while the generator is stalled.
    #[doc(hidden)]
    pub fn connect_main_bridge(&mut self, bridge: Arc<Interlock>) {
        self.main_bridge = Some(AssertUnwindSafe(bridge));
    }

    /// Lets the station switch a district. Returns the way for its measurements.
    #[doc(hidden)]
    pub fn connect_district(&mut self, number: DistrictNumber, district: Arc<District>) -> Probe {
        let (samples, probe) = End::pair(MEASUREMENTS);
        let (bridge, district) = (Bridge::District(number), AssertUnwindSafe(district));
        self.districts.push(DistrictLink { bridge, district, measurements: Some(samples) });
        Probe(probe)
    }

    /// Lets it join the programming track to the main signal.
    #[doc(hidden)]
    pub fn connect_joined_track(&mut self, district: Arc<District>) {
        let (bridge, district) = (Bridge::ProgrammingTrack, AssertUnwindSafe(district));
        self.districts.push(DistrictLink { bridge, district, measurements: None });
    }
    /// The way for RailCom's answers. There is only one.
    #[doc(hidden)]
    pub fn take_cutout_link(&mut self) -> Option<CutoutLink> {
        self.cutout_link.take()
    }

    /// Passes reports in and changes out. Call it after every batch of commands, and many times in every
    /// [`CORE_STALL`](super::CORE_STALL). Returns whether a generator has something new to see.
    pub fn exchange(&mut self, station: &mut Station, now: Timestamp) -> bool {
        self.core_alive.store(true, Ordering::Relaxed);
        self.main.receive().for_each(|report| station.handle_report(report, now));
        self.service.receive().for_each(|report| station.handle_service_report(report, now));
        for (track, measurements) in Track::ALL.into_iter().zip(&mut self.measurements) {
            measurements.receive().for_each(|(at, measurement)| station.measured(track, at, measurement));
        }
        station.advance_programming(now);
        self.answers.receive().for_each(|(sent, channels)| station.hear_cutout(sent, channels, now));
        station.advance_railcom(now);
        station.set_gaps(self.main_bridge.as_ref().map_or(0, |bridge| bridge.gaps()));

        let districts =
            self.districts.iter_mut().fold(false, |news, link| link.exchange(station, now) | news);

        // An output that is shared must be given up by one track before the other asks for it.
        let lent = station.is_programming_track_live();
        let first = !lent && self.send_service(station);
        let main = self.send_main(station);
        self.send_service(station) | first | main | districts
    }

    fn send_main(&mut self, station: &mut Station) -> bool {
        self.main.send(|| {
            let update = station.poll_update()?;
            // This comes before the update, so it can never undo the power-on that follows.
            if let (Update::Power(false), Some(bridge)) = (update, &self.main_bridge) {
                bridge.switch_off();
            }
            Some(update)
        })
    }

    fn send_service(&mut self, station: &mut Station) -> bool {
        if self.districts.iter().any(|link| link.holds_up_a_job(station)) {
            return false;
        }
        self.service.send(|| {
            let update = station.poll_service_update()?;
            if let ServiceUpdate::Burst(_, burst) = update {
                self.service_packet = Some(burst.packet.to_packet());
            }
            Some(update)
        })
    }

    /// The next of the packets that were sent, for showing to people. On the programming track that is one for each
    /// step. Those that are not taken soon are lost.
    pub fn poll_sent(&mut self) -> Option<(Track, Packet)> {
        let main = self.sent.pop().map(|packet| (Track::Main, packet));
        main.or_else(|| self.service_packet.take().map(|packet| (Track::Programming, packet)))
    }
}
