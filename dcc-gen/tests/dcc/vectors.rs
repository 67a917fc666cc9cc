//! Known packets, each built from its meaning, parsed back to it, and put in words.

use dcc_gen::Direction::{Forward, Reverse};
use dcc_gen::*;

use crate::{hex, packet};

fn short(number: u8, instruction: Instruction) -> Operation {
    Operation::Loco(LocoAddress::short(number).unwrap(), instruction)
}

fn long(number: u16, instruction: Instruction) -> Operation {
    Operation::Loco(LocoAddress::long(number).unwrap(), instruction)
}

fn drive(mode: StepMode, direction: Direction, step: u8) -> Instruction {
    let format = match mode {
        StepMode::Steps128 => SpeedFormat::Steps128,
        StepMode::Steps28 => SpeedFormat::Steps28,
        _ => SpeedFormat::Steps14 { light: true },
    };
    Instruction::Drive { format, direction, speed: Speed::from_step(mode, step).unwrap() }
}

fn functions(group: FunctionGroup, on: &[u8]) -> Instruction {
    Instruction::Functions(group, on.iter().map(|number| Function::new(*number).unwrap()).collect())
}

fn accessory(number: u16) -> AccessoryAddress {
    Numbering::Linear.address(TurnoutNumber::new(number).unwrap())
}

fn turnout(number: u16, position: Position, on: bool) -> Operation {
    Operation::Accessory { address: accessory(number), position, on }
}

fn cv(number: u16) -> Cv {
    Cv::new(number).unwrap()
}

fn bit(position: u8) -> BitPosition {
    BitPosition::new(position).unwrap()
}

#[track_caller]
fn check(bytes: &str, operation: Operation, words: &str) {
    check_in(StepMode::Steps28, bytes, operation, words);
}

#[track_caller]
fn check_in(mode: StepMode, bytes: &str, operation: Operation, words: &str) {
    assert_eq!(operation.to_packet().bytes(), hex(bytes));
    assert_eq!(Operation::parse(&packet(bytes), mode), Some(operation));
    assert_eq!(operation.to_string(), words);
}

#[test]
fn packets_for_everyone() {
    check("FF 00 FF", Operation::Idle, "idle");
    check("00 00 00", Operation::Reset, "reset");
    check("00 71 71", Operation::StopAll { emergency: true }, "all locos: emergency stop");
    check("00 70 70", Operation::StopAll { emergency: false }, "all locos: stop");
    check(
        "00 80 80",
        Operation::AllLocos(functions(FunctionGroup::F0ToF4, &[])),
        "all locos: F0-F4 on: none",
    );
}

#[test]
fn speeds() {
    use StepMode::{Steps14, Steps28, Steps128};
    let emergency =
        Instruction::Drive { format: SpeedFormat::Steps28, direction: Forward, speed: Speed::EmergencyStop };

    check_in(
        Steps14,
        "03 7F 7C",
        short(3, drive(Steps14, Forward, 14)),
        "loco 3: forward, step 14 of 14, F0 on",
    );
    check("37 74 43", short(55, drive(Steps28, Forward, 6)), "loco 55: forward, step 6 of 28");
    check("37 72 45", short(55, drive(Steps28, Forward, 2)), "loco 55: forward, step 2 of 28");
    check("CE 89 61 26", long(3721, emergency), "loco 3721: forward, emergency stop");
    check("03 3F FF C3", short(3, drive(Steps128, Forward, 126)), "loco 3: forward, step 126 of 126");
    check("E7 FF 3F 02 25", long(10239, drive(Steps128, Reverse, 1)), "loco 10239: reverse, step 1 of 126");
    check("C0 03 3F 00 FC", long(3, drive(Steps128, Reverse, 0)), "loco 0003: reverse, stop");
}

#[test]
fn function_groups() {
    use FunctionGroup::*;

    check("37 9B AC", short(55, functions(F0ToF4, &[0, 1, 2, 4])), "loco 55: F0-F4 on: F0 F1 F2 F4");
    check("37 BD 8A", short(55, functions(F5ToF8, &[5, 7, 8])), "loco 55: F5-F8 on: F5 F7 F8");
    check("37 A6 91", short(55, functions(F9ToF12, &[10, 11])), "loco 55: F9-F12 on: F10 F11");
    check(
        "3C DE 55 B7",
        short(60, functions(F13ToF20, &[13, 15, 17, 19])),
        "loco 60: F13-F20 on: F13 F15 F17 F19",
    );
    let odd = functions(F21ToF28, &[21, 23, 25, 27]);
    check("C8 11 DF 55 53", long(2065, odd), "loco 2065: F21-F28 on: F21 F23 F25 F27");
    check("37 D8 01 EE", short(55, functions(F29ToF36, &[29])), "loco 55: F29-F36 on: F29");
    check("37 D9 80 6E", short(55, functions(F37ToF44, &[44])), "loco 55: F37-F44 on: F44");
    check("37 DA 01 EC", short(55, functions(F45ToF52, &[45])), "loco 55: F45-F52 on: F45");
    check("37 DB 80 6C", short(55, functions(F53ToF60, &[60])), "loco 55: F53-F60 on: F60");
    check("37 DC 11 FA", short(55, functions(F61ToF68, &[61, 65])), "loco 55: F61-F68 on: F61 F65");
}

#[test]
fn binary_states_analog_outputs_consists_and_resets() {
    let state = |number| Instruction::BinaryState(BinaryState::new(number).unwrap(), true);
    let join = Instruction::Consist { address: ShortAddress::new(12).ok(), reversed: true };
    let leave = Instruction::Consist { address: None, reversed: false };

    check("37 DD BD 57", short(55, state(61)), "loco 55: binary state 61 on");
    check("37 C0 BD 20 6A", short(55, state(4157)), "loco 55: binary state 4157 on");
    check("37 C0 00 00 F7", short(55, Instruction::AllBinaryStates(false)), "loco 55: all binary states off");
    check(
        "03 3D 01 80 BF",
        short(3, Instruction::Analog { output: 1, value: 128 }),
        "loco 3: analog output 1 = 128",
    );
    check("C8 11 13 0C C6", long(2065, join), "loco 2065: join consist 12, reversed");
    check("03 12 00 11", short(3, leave), "loco 3: leave the consist");
    check("03 00 03", short(3, Instruction::Reset), "loco 3: reset");
    check("03 01 02", short(3, Instruction::HardReset), "loco 3: hard reset");
}

#[test]
fn programming_on_the_main() {
    let write = CvAction::WriteByte;
    let set_bit = Instruction::Cv(cv(29), CvAction::WriteBit(bit(5), true));
    let verify = Instruction::Cv(cv(1024), CvAction::VerifyByte(0));

    check("C8 11 EC 14 4B 6A", long(2065, Instruction::Cv(cv(21), write(75))), "loco 2065: write CV21 = 75");
    check("03 E8 1C FD 0A", short(3, set_bit), "loco 3: write CV29 bit 5 = 1");
    check("03 E7 FF 00 1B", short(3, verify), "loco 3: verify CV1024 = 0");
    check(
        "81 FC EC 0B 06 9C",
        Operation::AccessoryCv(accessory(3), cv(12), write(6)),
        "turnout 3: write CV12 = 6",
    );
    let whole = Operation::AccessoryDecoderCv(accessory(1), cv(12), write(6));
    check("81 F0 EC 0B 06 90", whole, "accessory decoder 1: write CV12 = 6");
    let signal = Operation::ExtendedAccessoryCv(accessory(1), cv(12), write(6));
    check("81 71 EC 0B 06 11", signal, "signal 1: write CV12 = 6");
}

#[test]
fn accessories() {
    let no_operation = Operation::AccessoryNoOperation { address: accessory(1), extended: true };

    check("81 F8 79", turnout(1, Position::Thrown, true), "turnout 1: thrown, on");
    check("81 F0 71", turnout(1, Position::Thrown, false), "turnout 1: thrown, off");
    check("80 EF 6F", turnout(256, Position::Closed, true), "turnout 256: closed, on");
    check("81 B9 38", turnout(1025, Position::Closed, true), "turnout 1025: closed, on");
    check("81 71 05 F5", Operation::Aspect(accessory(1), 5), "signal 1: aspect 5");
    check("81 79 F8", no_operation, "signal 1: no operation");
}

#[test]
fn model_time_and_date() {
    let time = ModelTime {
        weekday: Weekday::new(1).ok(),
        hour: Hour::new(13).unwrap(),
        minute: Minute::new(45).unwrap(),
        rate: ClockRate::new(4).unwrap(),
        jumped: false,
    };
    let date = ModelDate { year: Year::new(2026).unwrap(), month: Month::MAX, day: Day::new(20).unwrap() };

    check("00 C1 2D 2D 04 C5", Operation::Time(time), "time Tuesday 13:45, rate 4");
    check("00 C1 54 C7 EA B8", Operation::Date(date), "date 2026-12-20");
}

#[test]
fn service_mode() {
    use ServicePacket::{Direct, VerifyRegister, WriteRegister};

    for (bytes, meaning, words) in [
        ("7C 00 03 7F", Direct(cv(1), CvAction::WriteByte(3)), "write CV1 = 3"),
        ("76 8B 55 A8", Direct(cv(652), CvAction::VerifyByte(0x55)), "verify CV652 = 85"),
        ("78 07 E7 98", Direct(cv(8), CvAction::VerifyBit(bit(7), false)), "verify CV8 bit 7 = 0"),
        ("7A 8B F5 04", Direct(cv(652), CvAction::WriteBit(bit(5), false)), "write CV652 bit 5 = 0"),
        ("7B AA D1", WriteRegister(Register::new(4).unwrap(), 0xAA), "write register 4 = 170"),
        ("70 03 73", VerifyRegister(Register::ADDRESS, 3), "verify register 1 = 3"),
        ("7D 01 7C", ServicePacket::PAGE_PRESET, "write register 6 = 1"),
        ("7F 08 77", ServicePacket::FACTORY_RESET, "write register 8 = 8"),
    ] {
        assert_eq!(meaning.to_packet().bytes(), hex(bytes));
        assert_eq!(ServicePacket::parse(&packet(bytes)), Some(meaning));
        assert_eq!(meaning.to_string(), words);
    }
}

#[test]
fn bytes_that_are_no_packet_are_refused() {
    assert_eq!(Packet::from_bytes(&[]), Err(PacketError::Length(0)));
    assert_eq!(Packet::from_bytes(&hex("03 03")), Err(PacketError::Length(2)));
    assert_eq!(Packet::from_body(&hex("01 02 03 04 05 06")), Err(PacketError::Length(7)));
    assert_eq!(Packet::from_bytes(&hex("03 3F FF C2")), Err(PacketError::CheckByte));
}
