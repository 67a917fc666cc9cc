//! The end of an evening, when decoders, station and every bus must agree.

use railhead::cs_core::{Command, Coupling, Loco};
use railhead::dcc_gen::{Cv, StepMode};

use super::evening::Evening;
use super::permissions::COARSE_STEP;
use super::step::{LOCOS, Seat, UNITS};
use super::{Verdict, require};
use crate::throttle::{Action, Look};
use crate::{Bus, address};

pub(super) fn judge(evening: &mut Evening) -> Verdict {
    evening.clear_the_layout()?;
    evening.resume();
    wait_for_silence(evening)?;
    evening.belongings.judge_turnouts(&evening.layout)?;
    for number in LOCOS.into_iter().chain(UNITS.map(u16::from)) {
        compare_decoder(evening, number)?;
    }
    LOCOS.into_iter().try_for_each(|number| compare_buses(evening, number))
}

fn wait_for_silence(evening: &mut Evening) -> Verdict {
    // A message that echoes needs someone to hear it.
    for bus in Bus::ALL {
        evening.act(Seat(bus, 2), Action::Turnout(20, true))?;
    }
    // A full roster takes 51 s to go to the handsets' libraries.
    evening.run(if evening.has_filled_tables { 55_000 } else { 30_000 })?;

    // All that is left is a tick of the clock, and each LCC throttle's heartbeat and answer, which the others hear
    // too. And those leave gaps.
    let on_lcc = evening.throttles.keys().filter(|seat| seat.0 == Bus::Lcc).count();
    let allowed = evening.throttles.len() + on_lcc * (2 * on_lcc - 1);
    let mut heard = evening.run(2000)?;
    if heard > allowed {
        // A throttle's lapse can fall into that time, and stop a whole consist. Unlike an echo, that happens once.
        heard = evening.run(2000)?;
    }
    require(heard <= allowed, "a message echoes for ever", || format!("{heard} were heard"))?;
    for _ in 0..8 {
        if evening.run(600)? == 0 {
            return Ok(());
        }
    }
    require(false, "a message echoes for ever", || "there is never a silence".into())
}

fn look_of(loco: &Loco) -> Look {
    Look {
        step: loco.motion().speed.step_in(StepMode::Steps128),
        reverse: !loco.motion().direction.is_forward(),
        functions: loco.functions().iter().fold(0, |bits, function| bits | 1 << function.get()),
    }
}

/// `found`, with its step put right if it differs only by the rounding to 28 steps.
fn rounded(found: Look, wanted: Look, evening: &Evening) -> Look {
    let is_near = found.step.abs_diff(wanted.step) <= COARSE_STEP && (found.step == 0) == (wanted.step == 0);
    if evening.permissions.is_coarse && is_near { Look { step: wanted.step, ..found } } else { found }
}

fn compare_decoder(evening: &Evening, number: u16) -> Verdict {
    let loco = evening.layout.bed().station().loco_or_new(address(number)).into_owned();
    let (claimed, mut real) = (look_of(&loco), evening.layout.look(number));
    // A decoder keeps its lights and its direction when the station forgets it.
    if evening.may_have_been_cleared(number) {
        real.functions = claimed.functions;
        real.reverse = if real.step == 0 { claimed.reverse } else { real.reverse };
    }
    require(rounded(real, claimed, evening) == claimed, "the rails and the station differ", || {
        format!("loco {number} is {real:?}, and is shown as {claimed:?}")
    })?;

    let [low, hundreds] = [Cv::CONSIST_ADDRESS, Cv::CONSIST_HUNDREDS].map(|cv| {
        evening.layout.bed().simulator().layout().loco(address(number)).map_or(0, |decoder| decoder.cv(cv))
    });
    let real =
        Some(100 * u16::from(hundreds) + u16::from(low & 0x7F)).filter(|unit| ![0, number].contains(unit));
    let by_decoder = loco.membership().filter(|membership| membership.coupling == Coupling::Decoder);
    let claimed = by_decoder.map(|membership| membership.lead.number());
    require(real == claimed, "a decoder is not in the consist that the station shows", || {
        format!("loco {number} is in {real:?}, and is shown in {claimed:?}")
    })
}

fn compare_buses(evening: &mut Evening, number: u16) -> Verdict {
    let Some(loco) = evening.layout.bed().station().loco(address(number)).cloned() else { return Ok(()) };
    let follows_a_slot = loco.membership().is_some();
    let is_consist_address = evening.layout.bed().station().locos().any(|member| {
        member.membership().is_some_and(|membership| {
            (membership.coupling, membership.lead) == (Coupling::Decoder, loco.address())
        })
    });
    if loco.step_mode() != StepMode::Steps128 {
        // A full table may refuse this, and then refuses the throttles too.
        let _ = evening
            .layout
            .bed()
            .execute(Command::SetStepMode { address: loco.address(), mode: StepMode::Steps128 });
    }

    // Throttles know F0 to F8, and taking a loco ends its momentary ones.
    let compared = loco.momentary().iter().fold(0x1FF, |bits, function| bits & !(1 << function.get()));

    for bus in Bus::ALL {
        let mut throttle = evening.connect(bus);
        throttle.act(Action::Take(number));
        if !throttle.view.has_loco && bus == Bus::Lcc {
            evening.run(300)?;
            throttle.listen();
        }
        // The last throttle's going may have stopped it, so the truth is read afresh each time.
        let mut wanted = look_of(&evening.layout.bed().station().loco_or_new(loco.address()));
        // A follower's slot shows a pointer in place of its speed, and XpressNet has no functions for a consist.
        let mut shown = rounded(throttle.view.look, wanted, evening);
        wanted.functions &= compared;
        shown.functions &= compared;
        if follows_a_slot && bus == Bus::LocoNet {
            shown.step = wanted.step;
        }
        if is_consist_address && bus == Bus::XpressNet {
            shown.functions = wanted.functions;
        }

        let is_right = if throttle.view.has_loco { shown == wanted } else { evening.has_filled_tables };
        require(is_right, "a bus and the station differ", || {
            format!("{bus:?} shows loco {number} as {:?}, and it is {wanted:?}", throttle.view)
        })?;
        throttle.peer.leave();
    }
    Ok(())
}
