//! RailCom's and logon's bytes. Most are those of ZIMO's receiver and of OpenMRN's tests.

use dcc_gen::LocoAddress;
use dcc_gen::railcom::Datagram::{AddressHigh, AddressLow, Quantity, Value, Xpom};
use dcc_gen::railcom::logon::{self, Block, DecoderId, Description, FunctionKind, Request, ShortInfo};
use dcc_gen::railcom::{
    Answer, Channels, Datagram, Speaker, Symbol, address_of_halves, encode, service_request, xpom,
};

use crate::{hex, packet};

fn datagrams(text: &str, speaker: Speaker) -> Vec<Datagram> {
    Answer::parse(&hex(text), speaker).sound_datagrams().collect()
}

fn channels(codes: &[u8]) -> Channels {
    Channels { first: codes[..2].iter().copied().collect(), second: codes[2..].iter().copied().collect() }
}

fn long(number: u16) -> LocoAddress {
    LocoAddress::long(number).unwrap()
}

#[test]
fn each_of_the_64_codes_has_four_ones_and_its_own_value() {
    for value in 0..64 {
        let code = encode(value, 1).next().unwrap();
        assert_eq!((code.count_ones(), Symbol::of(code)), (4, Symbol::Bits(value as u8)));
    }
}

#[test]
fn a_locos_datagrams_are_read() {
    assert_eq!(datagrams("A3 AC", Speaker::AnyLoco), [AddressHigh(0)]);
    assert_eq!(datagrams("99 A5", Speaker::AnyLoco), [AddressLow(3)]);
    assert_eq!(address_of_halves(0x85, 0x39), Some(long(1337)));
    for (bytes, wanted) in [
        ("59 B1 66 5A AC AC", &[Quantity { index: 26, value: 79 }, Quantity { index: 0, value: 0 }][..]),
        ("59 2E D2", &[Quantity { index: 46, value: 119 }]),
        ("A9 B4", &[Value(145)]),
        ("AC A5 0F 0F", &[Value(3)]),
        ("0F F0", &[]),
        ("47 AC AC A9 C9 B4", &[Xpom { sequence: 1, values: [0, 0, 42, 145] }]),
    ] {
        assert_eq!(datagrams(bytes, Speaker::Loco), wanted, "{bytes}");
    }
    assert!(Answer::parse(&hex("F0 3C"), Speaker::Loco).is_refusal);
}

#[test]
fn no_single_wrong_bit_leaves_a_value() {
    for bit in 0..32 {
        let bytes = (0xACA5_0F0F_u32 ^ 1 << bit).to_be_bytes();
        assert_eq!(Answer::parse(&bytes, Speaker::Loco).value(), None, "{bytes:02X?}");
    }
}

#[test]
fn the_long_packets_have_their_bytes() {
    let (zimo, openmrn) = (DecoderId::new(0x091_4433_2211), DecoderId::new(0x399_4433_2211));
    for (request, bytes) in [
        (Request::Enable { at_once: true, station: 0x2211, session: 0x5A }, "FE FF 22 11 5A 68"),
        (Request::Select(zimo), "FE D0 91 44 33 22 11 FF 43 47"),
        (Request::Assign(zimo, long(1000)), "FE E0 91 44 33 22 11 C3 E8 13 F3"),
        (Request::Assign(openmrn, long(10_000)), "FE E3 99 44 33 22 11 E7 10 6B 5C"),
        (Request::SelectBlock(openmrn, 2), "FE D3 99 44 33 22 11 FE 02 E8 E4"),
        (Request::FirstData, "FE 00 FE"),
        (Request::MoreData, "FE 01 FF"),
    ] {
        let packet = request.to_packet();
        assert_eq!((packet.bytes(), Request::parse(packet.body())), (&hex(bytes)[..], Some(request)));
    }
    assert_eq!(xpom::read(packet("03 E4 07 00 E0"), 1, 4).bytes(), hex("03 E5 00 00 04 E2"));
}

#[test]
fn logons_answers_are_read() {
    assert_eq!(logon::crc(0, &hex("0B 0A 00 00 8E 40 00 0D 67 00 01 00")), 0x4C);
    assert_eq!(
        logon::announced_id(&channels(&hex("2D 95 A6 A3 8E 78 99 B4"))),
        Some(DecoderId::new(0x091_4433_2211))
    );
    assert_eq!(ShortInfo::parse(&channels(&hex("47 36 95 6C D1 C6 8E 96"))).unwrap().wish, Some(long(4994)));
    assert_eq!(ShortInfo::parse(&channels(&hex("47 36 95 6C D1 C6 8E 8E"))), None);
    assert!(logon::has_taken_address(&channels(&hex("1D 66 8E E4 9C A9 95 9C"))));
}

#[test]
fn a_block_has_its_spaces_number_in_its_crc() {
    let mut block = Block::default();
    for piece in [0x0C42_5220_3231, 0x3800_0000_0041, 0x0971_0000_0000] {
        block.add(Some(&channels(&encode(piece, 8).collect::<Vec<_>>())), false);
    }
    assert_eq!(block.contents(3), None);
    let description = Description::parse(&block.contents(2).unwrap());
    assert_eq!((description.name.as_str(), description.functions[0]), ("BR 218", FunctionKind::Latching));
}

/// These bytes are worked out from RCN-217's tables, as no accessory decoder was at hand.
#[test]
fn an_accessorys_datagrams_are_read() {
    for (bytes, wanted) in [
        ("8E A6", &[Datagram::Outputs(0x05)][..]),
        ("B4 4E", &[Datagram::State(0x61)]),
        ("72 93", &[Datagram::TimeToFinish(10)]),
        ("65 A9 0F 0F", &[Datagram::Error(2)]),
        ("56 B8", &[Datagram::State(0x12)]),
        ("B4 4E 65 A9", &[Datagram::State(0x61), Datagram::Error(2)]),
        ("A9 B4", &[Value(145)]),
    ] {
        assert_eq!(datagrams(bytes, Speaker::Accessory), wanted, "{bytes}");
    }

    let asks = |bytes| service_request(&hex(bytes)).map(|(address, extended)| (address.get(), extended));
    assert_eq!([asks("AC 8E"), asks("56 8E"), asks("AC")], [Some((12, false)), Some((12, true)), None]);
}
