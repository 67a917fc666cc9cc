//! Which answers can be taken for a CV packet's own.
//!
//! An answer names neither its CV nor its loco, and may come a few cutouts late. So after a change from one CV packet to
//! another, whoever sent them, the first answers may still belong to the old one. How many is measured for each decoder.

use std::collections::HashMap;
use std::time::Duration;

use dcc_gen::{Addressee, AnyPacket, Timestamp};

use super::MainError;

/// RCN-217 gives a decoder half of this to answer. But one that is not addressed may keep its answer for ever.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(1);
/// Beyond this many decoders, the one that has been left alone the longest is forgotten.
const MOST_RUNS: usize = 256;
/// As many packets as fit into the time that a decoder has for its answer. One whose lateness is not known may need them all.
const MOST_DOUBT: u8 = 40;
/// The most answers that a decoder is taken to hold back.
const MOST_OWED: u8 = 16;
/// A decoder talks out of turn if this many values have come unasked, each within this time of the last.
const STRAYS_OF_A_TALKER: u8 = 6;
const STRAYS_INTERVAL: Duration = Duration::from_secs(1);

/// A value, or a refusal.
pub(super) type Reply = Result<u8, MainError>;

/// One CV packet, repeated with no other between.
#[derive(Debug, Clone, Copy)]
struct Run {
    packet: AnyPacket,
    /// The packets of any kind that the decoder has been sent since it began. It may have missed some.
    sent: u8,
    /// Those of them that it is known to have heard.
    heard: u8,
    /// How many of the latter may be followed by answers to the run before.
    in_doubt: u8,
    reply: Option<Newest>,
    before: Before,
    /// When its packet was last sent, and how many packets the decoder has heard since.
    last_at: Timestamp,
    heard_since: u8,
}

/// A run's newest reply.
#[derive(Debug, Clone, Copy)]
struct Newest {
    reply: Reply,
    /// How many packets had been sent when it first came. The decoder is no later than that.
    after: u8,
    /// It has also come when the doubt was over.
    is_own: bool,
}

/// What is known from a decoder's earlier runs.
#[derive(Debug, Clone, Copy)]
enum Before {
    /// It has had none lately.
    Nothing,
    Run {
        reply: Option<Reply>,
        lateness: Option<u8>,
        /// How many answers it may be holding back, for runs that had none.
        owed: u8,
    },
}

impl Run {
    fn new(packet: AnyPacket, before: Before, now: Timestamp) -> Self {
        let in_doubt = match before {
            Before::Nothing => 1,
            Before::Run { lateness, owed, .. } => {
                // A decoder that is late by some time is later by more packets when those come faster.
                lateness
                    .map_or(MOST_DOUBT, |lateness| lateness.saturating_add(lateness / 2))
                    .max(owed)
                    .clamp(1, MOST_DOUBT)
            }
        };
        Self { packet, sent: 0, heard: 0, in_doubt, reply: None, before, last_at: now, heard_since: 0 }
    }

    /// Returns whether the cutout is in doubt.
    fn note(&mut self, heard: Option<Option<Reply>>) -> bool {
        let is_own = self.heard >= self.in_doubt;
        if let Some(reply) = heard.flatten() {
            let same = self.reply.filter(|newest| newest.reply == reply);
            self.reply = Some(Newest { reply, after: same.map_or(self.sent, |same| same.after), is_own });
        }
        self.sent = self.sent.saturating_add(1);
        self.heard = self.heard.saturating_add(u8::from(heard.is_some()));
        self.heard_since = self.heard_since.saturating_add(u8::from(heard.is_some()));
        !is_own
    }

    /// What the next run needs to know. A reply shows how late it was only if it cannot be the last run's.
    fn legacy(&self) -> Before {
        // A write is answered only from its second packet on, which is no lateness.
        let is_write = matches!(self.packet.instruction(), [0xEC..=0xEF, _, _]);
        let own = (self.reply.filter(|newest| newest.is_own))
            .map(|own| Newest { after: own.after.saturating_sub(is_write.into()), ..own });
        let lateness = match self.before {
            Before::Nothing => own.map(|own| own.after),
            // It may be an older run's reply, so it can lengthen the doubt but not shorten it.
            Before::Run { reply: None, lateness, .. } => lateness.and(lateness.max(own.map(|own| own.after))),
            Before::Run { reply: Some(old), lateness, .. } => {
                own.filter(|own| own.reply != old).map(|own| own.after).max(lateness)
            }
        };
        // Each packet since its last CV packet asked for nothing, and could draw an answer out.
        let owed_before = if let Before::Run { owed, .. } = self.before { owed } else { 0 };
        let owed = owed_before
            .saturating_add(self.sent)
            .saturating_sub(self.heard_since.saturating_sub(1).saturating_mul(2))
            .min(MOST_OWED);
        Before::Run { reply: own.map(|own| own.reply), lateness, owed: if own.is_some() { 0 } else { owed } }
    }
}

/// What a cutout is to the packet before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// A value in it may be an older packet's. This many more are in doubt after it.
    InDoubt(u8),
    /// Some decoder sends values that nobody has asked for, so any value may be its.
    Disturbed,
    Own,
}

#[derive(Debug, Default)]
pub(super) struct CvPackets {
    runs: HashMap<Addressee, Run>,
    strays: u8,
    last_stray: Timestamp,
}

impl CvPackets {
    /// Takes every packet in order. `heard` is none if its cutout was not found, or the decoder did not speak in it, as
    /// the decoder may then have missed the packet. Returns nothing if it is no CV packet.
    pub(super) fn note(
        &mut self,
        packet: AnyPacket,
        heard: Option<Option<Reply>>,
        now: Timestamp,
    ) -> Option<Standing> {
        let addressee = packet.addressee();
        let is_cv_packet = match addressee {
            Addressee::Loco(_) => matches!(packet.instruction(), [0xE0..=0xFF, ..]),
            // An accessory forgets a request at any other packet.
            Addressee::AccessoryDecoder(_) => true,
            Addressee::AllLocos | Addressee::Nobody => false,
        };
        if is_cv_packet {
            self.forget_old_runs(now);
            let run = self.runs.entry(addressee).or_insert(Run::new(packet, Before::Nothing, now));
            if run.packet != packet {
                *run = Run::new(packet, run.legacy(), now);
            }
            (run.last_at, run.heard_since) = (now, 0);
        }

        if now - self.last_stray > STRAYS_INTERVAL {
            self.strays = 0;
        }
        let is_for_a_loco = matches!(addressee, Addressee::Loco(_));
        let run = self.runs.get_mut(&addressee);
        let is_unasked = run.as_ref().is_none_or(|run| run.heard_since > MOST_DOUBT);
        if is_for_a_loco && is_unasked && matches!(heard, Some(Some(Ok(_)))) {
            (self.strays, self.last_stray) = (self.strays.saturating_add(1), now);
        }

        let run = run?;
        let standing = match run.note(heard) {
            _ if self.strays >= STRAYS_OF_A_TALKER => Standing::Disturbed,
            true => Standing::InDoubt(run.in_doubt - run.heard),
            false => Standing::Own,
        };
        is_cv_packet.then_some(standing)
    }

    fn forget_old_runs(&mut self, now: Timestamp) {
        self.runs.retain(|_, run| now - run.last_at < FORGOTTEN_AFTER || run.heard_since <= MOST_DOUBT);
        if self.runs.len() > MOST_RUNS {
            let oldest = self.runs.values().map(|run| run.last_at).min();
            self.runs.retain(|_, run| Some(run.last_at) != oldest);
        }
    }
}
