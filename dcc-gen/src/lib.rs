//! DCC itself: what a packet means, its bytes, its waveform, and the loop that keeps an output fed.
//!
//! ```
//! use dcc_gen::{Direction, Instruction, LocoAddress, Operation, Speed, SpeedFormat, StepMode};
//!
//! let drive = Instruction::Drive {
//!     format: SpeedFormat::Steps128,
//!     direction: Direction::Forward,
//!     speed: Speed::from_step(StepMode::Steps128, 63)?,
//! };
//! let packet = Operation::Loco(LocoAddress::long(1234)?, drive).to_packet();
//! assert_eq!(packet.to_string(), "C4 D2 3F C0 E9");
//! # Ok::<(), dcc_gen::OutOfRange>(())
//! ```

mod accessory;
mod address;
mod cv;
mod cv_names;
pub mod decoder;
mod function;
pub mod generator;
pub mod line;
mod makers;
mod measurement;
mod model_time;
mod packet;
#[doc(hidden)]
pub mod railcom;
mod range;
mod speed;
mod time;
pub mod timing;
mod track;

pub use accessory::{AccessoryAddress, Numbering, Position, TurnoutNumber};
pub use address::{LocoAddress, LongAddress, ShortAddress};
pub use cv::{BitPosition, Cv, CvAction, Register};
pub use function::{BinaryState, Function, FunctionGroup, Functions};
pub use makers::maker_name;
pub use measurement::{Measurement, Milliamps};
pub use model_time::{ClockRate, Day, Hour, Minute, ModelDate, ModelTime, Month, Weekday, Year};
#[doc(hidden)]
pub use packet::AnyPacket;
pub use packet::{Addressee, Hex, Instruction, Operation, Packet, PacketError, ServicePacket, SpeedFormat};
pub use range::OutOfRange;
pub use speed::{Direction, Speed, Step, StepMode};
pub use time::Timestamp;
pub use track::Track;
