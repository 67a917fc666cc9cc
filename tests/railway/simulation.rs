use railhead::cs_core::scheduler::{Choice, FairPolicy, Item, Part, Place, Policy, Reason, Turn};
use railhead::cs_core::{Change, Command, WhenFull};
use railhead::dcc_gen::{Speed, StepMode, Timestamp};
use tests::Meddler;
use tests::simulation::play;

#[test]
fn no_evening_breaks_a_rule() {
    tests::seeds(20).for_each(|seed| play(seed, 600, |builder| builder));
}

/// A policy that sends an idle in place of some packets.
struct Leaky(FairPolicy, fn(Item, &Turn<'_>) -> bool);

impl Policy for Leaky {
    fn changed(&mut self, item: Item, reason: Reason, at: Timestamp) {
        self.0.changed(item, reason, at);
    }

    fn forgotten(&mut self, place: Place) {
        self.0.forgotten(place);
    }

    fn choose(&mut self, turn: &Turn<'_>) -> Choice {
        match self.0.choose(turn) {
            Choice::Loco(item) if self.1(item, turn) => Choice::Idle,
            choice => choice,
        }
    }
}

#[test]
#[should_panic(expected = "has not stopped")]
fn it_catches_a_lost_stop() {
    play(1, 600, |builder| {
        builder.policy(Leaky(FairPolicy::default(), |item, turn| {
            item.part == Part::Speed && turn.loco(item.place).is_some_and(|loco| !loco.is_moving())
        }))
    });
}

#[test]
#[should_panic(expected = "the rails and the station differ")]
fn it_catches_lost_functions() {
    play(1, 600, |builder| builder.policy(Leaky(FairPolicy::default(), |item, _| item.part != Part::Speed)));
}

#[test]
#[should_panic(expected = "moves without a command")]
fn it_catches_a_runaway() {
    play(1, 600, |builder| {
        builder.frontend(|_| {
            Meddler(|change: &Change| {
                let speed = Speed::saturating(StepMode::Steps128, 126);
                matches!(change, Change::Sensor { .. })
                    .then(|| Command::SetSpeed { address: tests::address(3), speed })
            })
        })
    });
}

#[test]
#[should_panic(expected = "echoes for ever")]
fn it_catches_an_event_that_is_fed_back() {
    play(1, 600, |builder| {
        builder.frontend(|_| {
            Meddler(|change: &Change| match *change {
                Change::PulseEnded { turnout, position } => {
                    Some(Command::Throw { turnout, position, when_full: WhenFull::Refuse })
                }
                _ => None,
            })
        })
    });
}
