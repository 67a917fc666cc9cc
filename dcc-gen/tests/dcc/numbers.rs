//! Conversions between the ways of counting speeds, turnouts and CVs.

use dcc_gen::*;

const MODES: [StepMode; 4] = [StepMode::Steps14, StepMode::Steps27, StepMode::Steps28, StepMode::Steps128];

fn steps(mode: StepMode) -> impl Iterator<Item = Speed> {
    (1..=mode.top_step()).map(move |step| Speed::from_step(mode, step).unwrap())
}

#[test]
fn a_moving_speed_stays_moving_and_in_order_on_every_scale() {
    for from in MODES {
        for to in MODES {
            let converted: Vec<u8> = steps(from).map(|speed| speed.step_in(to)).collect();
            assert!(converted[0] >= 1 && converted.is_sorted(), "{from:?} to {to:?}: {converted:?}");
            assert_eq!(converted.last(), Some(&to.top_step()));
        }
    }
}

#[test]
fn a_coarse_step_survives_a_trip_through_128_steps() {
    for mode in MODES {
        for speed in steps(mode) {
            let fine = Speed::from_step(StepMode::Steps128, speed.step_in(StepMode::Steps128)).unwrap();
            assert_eq!(fine.step_in(mode), speed.step_in(mode));
        }
    }
}

#[test]
fn both_codes_of_each_28_step_stop_are_read() {
    let read = [0x00, 0x10, 0x01, 0x11].map(|code| Speed::from_code(StepMode::Steps28, code));
    assert_eq!(read, [Speed::Stop, Speed::Stop, Speed::EmergencyStop, Speed::EmergencyStop]);
}

#[test]
fn even_steps_of_27_alternate_between_two_of_14() {
    let pair = |step| {
        let speed = Speed::from_step(StepMode::Steps27, step).unwrap();
        [false, true].map(|upper| speed.interleaved(upper).step_in(StepMode::Steps14))
    };
    assert_eq!([0, 1, 2, 3, 26, 27].map(pair), [[0, 0], [1, 1], [1, 2], [2, 2], [13, 14], [14, 14]]);
}

#[test]
fn a_step_above_the_top_is_refused() {
    let error = Speed::from_step(StepMode::Steps28, 29).unwrap_err();
    assert_eq!(error.to_string(), "speed step 29 is outside 0 to 28");
}

#[test]
fn each_numbering_puts_turnouts_where_its_stations_do() {
    for (numbering, first, turnout_253) in [
        (Numbering::Linear, "81 F8 79", "80 E8 68"),
        (Numbering::Lenz, "81 F8 79", "80 F8 78"),
        (Numbering::Roco, "80 F8 78", "BF F8 47"),
    ] {
        let bytes = |number| {
            let address = numbering.address(TurnoutNumber::new(number).unwrap());
            Operation::Accessory { address, position: Position::Thrown, on: true }.to_packet().to_string()
        };
        assert_eq!([bytes(1), bytes(253)], [first, turnout_253]);

        for turnout in TurnoutNumber::all() {
            assert_eq!(numbering.turnout(numbering.address(turnout)), Some(turnout));
        }
    }
}

#[test]
fn every_cv_has_a_page_and_a_register() {
    let place =
        |number| Cv::new(number).map(Cv::paged).map(|(page, register)| (page, register.get())).unwrap();
    assert_eq!([1, 8, 29, 1020, 1024].map(place), [(1, 1), (2, 4), (8, 1), (255, 4), (0, 4)]);

    for cv in Cv::all() {
        let (page, register) = cv.paged();
        assert_eq!(register.cv(page), Some(cv));
    }
}
