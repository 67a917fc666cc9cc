//! Which of a backup's CVs may be written back.

use super::CvName;

/// In CV28, the bit that allows the channel in which a decoder answers.
const SECOND_CHANNEL: u8 = 0x02;
/// In CV29.
const RAILCOM: u8 = 0x08;

/// Why a value must not be written to a decoder of this maker, if it must not.
pub(super) fn objection(
    name: CvName,
    value: u8,
    maker: Option<u8>,
    is_on_main: bool,
) -> Option<&'static str> {
    const READ_ONLY: &str = "it is read-only";
    const RESET: &str = "writing it can reset the decoder";
    Some(match (name.page(), name.cv().get()) {
        // RCN-217's page of the decoder's identity and its counters.
        (Some([0, 255]), _) => READ_ONLY,
        (Some(_), _) => return None,
        (None, 7 | 892..=895) => READ_ONLY,
        (None, 8 | 30) => RESET,
        (None, 1) if !(1..=127).contains(&value) => "that is no short address",
        (None, 15 | 16) => "it could lock the decoder",
        (None, 19 | 20) => "the station keeps the consists",
        (None, 1 | 17 | 18) if is_on_main => "the address is written only on the programming track",
        (None, 28) if is_on_main && value & SECOND_CHANNEL == 0 => "it would switch RailCom off",
        (None, 29) if is_on_main && value & RAILCOM == 0 => "it would switch RailCom off",
        (None, cv) if maker.is_some_and(|maker| is_identity_of(maker, cv)) => READ_ONLY,
        (None, cv) if maker.is_some_and(|maker| is_reset_of(maker, cv)) => RESET,
        (None, _) => return None,
    })
}

/// The CVs in which a maker keeps the model and the serial number.
fn is_identity_of(maker: u8, cv: u16) -> bool {
    matches!(
        (maker, cv),
        (HORNBY, 158 | 159)
            | (DOEHLER_AND_HAASS, 261..=265)
            | (DIETZ, 128)
            | (SOUNDTRAXX, 253..=256)
            | (ZIMO, 65 | 248..=253)
            | (TCS, 110 | 111 | 248 | 249)
            | (EXTENDED_MAKER, 107..=111)
    )
}

/// The CVs besides CV8 and CV30 that do something when they are written.
fn is_reset_of(maker: u8, cv: u16) -> bool {
    matches!((maker, cv), (UHLENBROCK, 59) | (QSI, 56) | (MRC, 125))
}

const HORNBY: u8 = 48;
const UHLENBROCK: u8 = 85;
const DOEHLER_AND_HAASS: u8 = 97;
const QSI: u8 = 113;
const DIETZ: u8 = 115;
const SOUNDTRAXX: u8 = 141;
const MRC: u8 = 143;
const ZIMO: u8 = 145;
const TCS: u8 = 153;
const EXTENDED_MAKER: u8 = 238;
