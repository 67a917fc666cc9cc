//! `[sim]`.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::values::words;
use crate::{Bounded, Milliseconds, Name};

/// `[sim]`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sim {
    /// A VCD file to record the rails in.
    pub capture: Option<Name>,
    /// Whose I2S port the simulated outputs imitate.
    pub board: Board,
    /// The decoder on the programming track, if there is one.
    pub prog_decoder: Option<ProgDecoder>,
    /// The locos that stand on the main track and answer in the cutout. With none, each that is driven does.
    pub locos: Vec<Loco>,
    /// Short circuits to suffer.
    pub short_circuits: Vec<ShortCircuit>,
    /// What is wrong with the main track's output.
    pub output_fault: Option<OutputFault>,
    /// How the bridges are built.
    pub bridge: Bridge,
    /// How many sound decoders with empty capacitors stand on the main track.
    pub sound_decoders: Option<Bounded<u32, 0, 100>>,
    /// Locos 3 and 4 stand on an oval with a passing loop, which has turnouts 1 and 2 and sensors 1 to 7.
    pub passing_loop: bool,
}

/// `[sim.bridge]`. What is left out is as the manual has it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Bridge {
    /// What its IMODE pin is tied to.
    pub imode: Imode,
    /// The limit that its VREF pin sets.
    pub limit_ma: Option<Bounded<u32, 100, 20_000>>,
    /// The inductor in its output, in microhenries.
    pub inductor_uh: Option<Bounded<u32, 0, 1000>>,
}

words! {
    /// What a DRV8874's IMODE pin is tied to.
    #[derive(Default)]
    #[non_exhaustive]
    Imode {
        /// To ground through 20 kΩ.
        #[default]
        Resistor = "20k",
        /// Straight to ground.
        Ground = "ground",
    }
}

/// `[sim.prog_decoder]`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProgDecoder {
    /// Its CVs. The others are 0.
    pub cvs: BTreeMap<Bounded<u16, 1, 1024>, Bounded<u8, 0, 255>>,
}

/// `[[sim.locos]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Loco {
    /// It is long from 128.
    pub address: Bounded<u16, 1, 10_239>,
    /// Its CVs. The others are 0, but for its address.
    #[serde(default)]
    pub cvs: BTreeMap<Bounded<u16, 1, 1024>, Bounded<u8, 0, 255>>,
    /// The name that it gives when it logs on, of which eight bytes fit.
    #[serde(default)]
    pub name: String,
    /// Set it to false for a decoder that cannot log on.
    pub logon: Option<bool>,
    /// Set it to false for one that can only be read a CV at a time.
    pub xpom: Option<bool>,
}

/// `[[sim.short_circuits]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ShortCircuit {
    /// Where.
    pub track: TrackName,
    /// In which district of the main track.
    pub district: Option<Bounded<u8, 1, 8>>,
    /// How long after the start it begins.
    pub at_ms: Milliseconds<0, 86_400_000>,
    /// How long it lasts.
    pub for_ms: Milliseconds<1, 86_400_000>,
    /// How many metres of wire lead to it.
    pub wire_m: Option<Bounded<u32, 1, 1000>>,
}

words! {
    /// A board that the simulator can imitate.
    #[derive(Default)]
    #[non_exhaustive]
    Board {
        /// The Pi 4, whose port is also that of the Pi 3 and the Zero 2 W.
        Pi4 = "pi4",
        /// The Pi 5.
        #[default]
        Pi5 = "pi5",
        /// An output with no FIFO.
        None = "none",
    }
}

words! {
    /// A track.
    #[expect(missing_docs, reason = "the names say it all")]
    TrackName {
        Main = "main",
        Prog = "prog",
    }
}

words! {
    /// A fault of the I2S port, for `railhead selftest` and the `loopback` to find.
    #[non_exhaustive]
    OutputFault {
        /// The signal does not reach GPIO20.
        NoJumper = "no-jumper",
        /// The cutout is sent, but only the jumper is fitted.
        NoCircuit = "no-circuit",
        /// The two words of each frame change places.
        SwappedWords = "swapped-words",
        /// The last bit of each frame is lost.
        LostBit = "lost-bit",
        /// The port runs at another rate.
        WrongClock = "wrong-clock",
        /// It pauses now and then.
        Gaps = "gaps",
        /// Its DMA reads further ahead than it says.
        ReadAhead = "read-ahead",
        /// It is silent after a stop.
        NoRestart = "no-restart",
        /// The thread that feeds it is held up now and then.
        Stalls = "stalls",
    }
}
