//! The simulated layout.
//!
//! It takes the same samples as the I2S output, through a buffer and a FIFO of the same depth, and underruns as that
//! would.
//! Its locos and accessories see only the waveform, and its programming-track decoder answers only with current.
//! It has no way to look at the station.

mod bridge;
mod capture;
mod cv_memory;
mod districts;
mod input;
mod layout;
mod line;
mod loco;
mod memory;
mod output;
mod passing_loop;
mod playing;
mod port;
mod port_fault;
mod railcom;
mod rails;
mod recorder;
mod service_decoder;
mod wiring;

use std::sync::Arc;
use std::time::Duration;

pub use bridge::{BridgeParts, Chopping};
use capture::{Capture, Wire};
use crossbeam_queue::ArrayQueue;
use dcc_gen::decoder::Finding;
use dcc_gen::{AccessoryAddress, Cv, LocoAddress, Milliamps, Position, Timestamp, Track};
#[doc(hidden)]
pub use districts::{DistrictWires, Section};
pub use layout::Layout;
use line::Line;
pub use loco::VirtualLoco;
#[doc(hidden)]
pub use memory::LateWrite;
pub use output::SimOutput;
use passing_loop::PassingLoop;
pub use passing_loop::TrainPlace;
#[doc(hidden)]
pub use port_fault::PortFault;
use railcom::Speakers;
#[doc(hidden)]
pub use railcom::{Habits, RailComDecoder};
use rails::Rails;
#[doc(hidden)]
pub use recorder::SimRecorder;
pub use service_decoder::{Quirks, ServiceDecoder};
use wiring::Switchings;
pub use wiring::{SimComparator, SimInput, SimPin, SimSensor};

use crate::Clock;
use crate::board::Family;
use crate::output::{Dma, Feeding};

/// How much wire leads to a short circuit, unless that is given.
const METRES_TO_A_SHORT_CIRCUIT: u32 = 2;

/// Something that an onlooker would notice.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sighting<'a> {
    /// A track went live or dead, at this time.
    Power(Track, bool, Timestamp),
    /// A packet or a fault was on a live track.
    Signal(Track, Finding),
    /// One polarity has stood on the main track for long enough to start the locos.
    DirectCurrent,
    /// A loco changed its speed, direction or functions.
    Loco(&'a VirtualLoco),
    /// A loco on the main track stored a new value.
    LocoCv(LocoAddress, Cv, u8),
    /// A turnout moved.
    Turnout(AccessoryAddress, Position),
    /// A signal changed its aspect.
    Aspect(AccessoryAddress, u8),
    /// The decoder on the programming track stored a value.
    ServiceCv(Cv, u8),
    /// A further district went live or dead. The first of those has the number 2.
    District(u8, bool),
    /// A sensor of the passing loop changed, or was read for the first time.
    Sensor(u16, bool),
    /// A train has moved on the passing loop.
    Train(LocoAddress, TrainPlace),
    /// Two trains have run into each other there.
    Collision(LocoAddress, LocoAddress),
    /// A train has met this turnout set against it, or has had it moved under its wheels.
    Derailment(LocoAddress, AccessoryAddress),
}

/// One wire taking a new level.
#[derive(Debug, Clone, Copy)]
struct WireChange {
    at: Timestamp,
    track: Track,
    wire: Wire,
    level: bool,
}

/// The programming track's acknowledgement detector.
#[derive(Debug)]
struct Detector {
    threshold: Milliamps,
    is_active: bool,
    output: SimComparator,
}

impl Detector {
    fn measure(&mut self, current: Milliamps, at: Timestamp) {
        let is_active = current > self.threshold;
        if is_active != self.is_active {
            self.is_active = is_active;
            self.output.0.force_push((at, is_active));
        }
    }
}

/// Both tracks, and everything on them.
#[derive(Debug)]
pub struct Simulator {
    clock: Clock,
    time: Timestamp,
    lines: Vec<Line>,
    switchings: Switchings,
    /// Changes to the wires that are known, and not yet played.
    changes: Vec<WireChange>,
    /// By [`Section::index`].
    rails: Vec<Rails>,
    districts: Vec<districts::District>,
    is_joined: bool,
    booster_line: SimInput,
    passing_loop: Option<PassingLoop>,
    layout: Layout,
    service_decoder: Option<ServiceDecoder>,
    comparator: Option<Detector>,
    capture: Option<Capture>,
    /// That of the main track's output.
    port_fault: Option<PortFault>,
    heartbeat: SimInput,
    /// None without RailCom's circuit.
    speakers: Option<Speakers>,
}

impl Simulator {
    /// Two empty tracks, with nothing wired to them.
    pub fn new(clock: Clock) -> Self {
        Self {
            time: clock.now(),
            clock,
            lines: Vec::new(),
            switchings: Arc::new(ArrayQueue::new(1024)),
            changes: Vec::new(),
            rails: Track::ALL.map(Rails::new).into(),
            districts: Vec::new(),
            is_joined: false,
            booster_line: SimInput::default(),
            passing_loop: None,
            layout: Layout::default(),
            service_decoder: None,
            comparator: None,
            capture: None,
            port_fault: None,
            heartbeat: SimInput::default(),
            speakers: None,
        }
    }

    /// A new output whose signal goes to the bridges of these tracks. It is a plain queue at 8 kHz, with no FIFO.
    pub fn output(&mut self, tracks: &[Track], depth: Duration) -> SimOutput {
        self.board_output(tracks, Feeding::queue(depth), None)
    }

    /// The same, with the DMA and the FIFO of a board.
    #[doc(hidden)]
    pub fn board_output(&mut self, tracks: &[Track], feeding: Feeding, board: Option<Family>) -> SimOutput {
        let dma = Dma::of(board, feeding.rate);
        let fault = self.port_fault.filter(|_| tracks.contains(&Track::Main));
        let pace = if fault == Some(PortFault::WrongClock) {
            PortFault::wrong_rate(feeding.rate)
        } else {
            feeding.rate
        };
        let mut line = Line::new(tracks, pace, dma.fifo);
        line.port.set_fault(fault);
        line.port.is_for_railcom = self.speakers.is_some() && tracks.contains(&Track::Main);
        let output = SimOutput::new(Arc::clone(&line.port.memory), feeding, pace, dma, self.clock.clone());
        self.lines.push(line);
        output
    }

    /// Gives the main track's output a fault, or mends it.
    #[doc(hidden)]
    pub fn set_port_fault(&mut self, fault: Option<PortFault>) {
        self.port_fault = fault;
        self.main_lines().for_each(|line| line.port.set_fault(fault));
    }

    /// Joins the main track's output, which must have been made, to its own input.
    #[doc(hidden)]
    pub fn recorder(&mut self) -> SimRecorder {
        let (recorder, now) = (SimRecorder::default(), self.time);
        self.main_lines()
            .for_each(|line| line.input = Some(input::Input::new(recorder.clone(), line.port.rate, now)));
        recorder
    }

    /// Gives the main track RailCom's circuit and detector, before its output is made. These decoders answer in the
    /// cutout. With none, each loco that is driven gets one.
    #[doc(hidden)]
    pub fn fit_railcom(&mut self, decoders: Vec<RailComDecoder>) {
        self.rails[Track::Main as usize].expect(Track::Main, true);
        self.speakers = Some(Speakers::new(decoders));
    }

    /// Those decoders, to look at, or to put on the rails and take off.
    #[doc(hidden)]
    pub fn railcom_decoders(&mut self) -> Option<&mut Vec<RailComDecoder>> {
        self.speakers.as_mut().map(|speakers| &mut speakers.decoders)
    }

    fn main_lines(&mut self) -> impl Iterator<Item = &mut Line> {
        self.lines.iter_mut().filter(|line| line.tracks.contains(&Track::Main))
    }

    /// Holds up the thread that next overwrites a track's idles.
    #[doc(hidden)]
    pub fn delay_write(&self, track: Track, late: LateWrite) {
        for line in self.lines.iter().filter(|line| line.tracks.contains(&track)) {
            line.port.memory.late_write.force_push(late);
        }
    }

    /// A track's enable pin.
    pub fn enable_pin(&self, track: Track) -> SimPin {
        self.pin(track, Wire::Enable)
    }

    /// The wire to the watchdog, which the station sets and a test can read.
    #[doc(hidden)]
    pub fn heartbeat(&self) -> SimInput {
        self.heartbeat.clone()
    }

    /// A track's current sensor. It shows the current at the time that the simulator has been advanced to.
    pub fn sensor(&self, track: Track) -> SimSensor {
        self.rails[track as usize].sensor.clone()
    }

    /// A bridge's fault pin, likewise.
    pub fn fault_pin(&self, track: Track) -> SimInput {
        self.rails[track as usize].fault_pin.clone()
    }

    /// Fits the programming track with a comparator that is active above `threshold`.
    pub fn comparator(&mut self, threshold: Milliamps) -> SimComparator {
        let edges = Arc::new(ArrayQueue::new(256));
        self.comparator =
            Some(Detector { threshold, is_active: false, output: SimComparator(Arc::clone(&edges)) });
        SimComparator(edges)
    }

    /// Puts a decoder on the programming track, or clears it.
    pub fn set_service_decoder(&mut self, decoder: Option<ServiceDecoder>) {
        self.service_decoder = decoder;
        if let Some(decoder) = &mut self.service_decoder {
            decoder.set_power(self.rails[Track::Programming as usize].enabled, self.time);
        }
    }

    /// The decoder on the programming track.
    pub fn service_decoder(&self) -> Option<&ServiceDecoder> {
        self.service_decoder.as_ref()
    }

    /// Lays a screwdriver across a track, or takes it away.
    pub fn set_short_circuit(&mut self, track: Track, shorted: bool) {
        self.set_short_circuit_at(track, shorted.then_some(METRES_TO_A_SHORT_CIRCUIT));
    }

    /// The same, behind this many metres of 0.5 mm² wire.
    pub fn set_short_circuit_at(&mut self, track: Track, metres: Option<u32>) {
        self.rails[track as usize].set_short_circuit(metres);
    }

    /// Builds a track's bridge from other parts.
    pub fn set_bridge(&mut self, track: Track, parts: BridgeParts) {
        self.rails[track as usize].bridge.set_parts(parts);
    }

    /// Puts this many sound decoders on the main track, as a load. Each has 470 µF to charge.
    pub fn set_sound_decoders(&mut self, count: u32) {
        self.rails[Track::Main as usize].bridge.load_mut().set_sound_decoders(count);
    }

    /// How far those are charged.
    pub fn sound_decoder_volts(&self) -> f64 {
        self.rails[Track::Main as usize].bridge.load().capacitor_volts()
    }

    /// Begins to record both tracks. Call [`Simulator::take_capture`] often from then on.
    pub fn start_capture(&mut self) {
        self.capture = Some(Capture::new(self.clock.unix_origin(), self.speakers.is_some()));
    }

    /// The next part of the VCD file, in whole lines.
    pub fn take_capture(&mut self) -> Vec<u8> {
        let Some(capture) = &mut self.capture else { return Vec::new() };
        if self.rails.iter().any(|rails| rails.enabled) {
            capture.mark(self.time);
        }
        capture.take()
    }

    /// Lays an oval with a passing loop, whose turnouts have these addresses, and stands locos 3 and 4 in the loop.
    #[doc(hidden)]
    pub fn lay_passing_loop(&mut self, west: AccessoryAddress, east: AccessoryAddress) {
        self.passing_loop = Some(PassingLoop::new([west, east]));
    }
    /// What is on the main track.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Takes the locos and accessories off another simulator's main track, as if its station had been replaced.
    #[doc(hidden)]
    pub fn take_layout_from(&mut self, other: &mut Self) {
        self.layout = std::mem::take(&mut other.layout);
        self.layout.change_all(None, VirtualLoco::lose_power, &mut |_| {});
        if let Some((own, others)) = self.passing_loop.as_mut().zip(other.passing_loop.take()) {
            own.take_trains_from(others);
        }
        if let Some((own, others)) = self.speakers.as_mut().zip(other.speakers.take()) {
            *own = others;
            own.lose_power();
        }
    }

    /// Whether a track is live.
    pub fn is_live(&self, track: Track) -> bool {
        self.rails[track as usize].enabled
    }

    /// Whether any output is playing.
    pub fn has_signal(&self) -> bool {
        !self.lines.iter().all(Line::is_idle)
    }

    /// The longest time for which a live track has ever kept one polarity.
    pub fn longest_level(&self, track: Track) -> Duration {
        self.rails[track as usize].longest_level
    }
}
