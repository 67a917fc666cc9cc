//! The locos and accessories on the main track. Each appears when a packet first names it.

use std::collections::{BTreeMap, BTreeSet};

use dcc_gen::decoder::Received;
use dcc_gen::railcom::PROMPT;
use dcc_gen::{AccessoryAddress, Addressee, LocoAddress, Milliamps, Operation, Position, StepMode};

use super::{Section, Sighting, VirtualLoco};

/// The decoders at rest.
const IDLE_CURRENT: u32 = 15;
/// A small motor at full speed.
const FULL_SPEED_CURRENT: u32 = 250;
/// The simulated layout has boosters enough for any number of trains.
const MOST_CURRENT: u32 = 995;

/// What is on the main track.
#[derive(Debug, Default)]
pub struct Layout {
    locos: BTreeMap<LocoAddress, VirtualLoco>,
    /// Consist addresses, each with a member.
    consists: BTreeSet<(LocoAddress, LocoAddress)>,
    turnouts: BTreeMap<AccessoryAddress, Position>,
    aspects: BTreeMap<AccessoryAddress, u8>,
    /// The sum of all locos' speeds, in 128-step terms.
    total_steps: u32,
    /// The locos that have been put on particular rails.
    places: BTreeMap<LocoAddress, Section>,
}

impl Layout {
    /// A loco, if any packet has named it.
    pub fn loco(&self, address: LocoAddress) -> Option<&VirtualLoco> {
        self.locos.get(&address)
    }

    /// All the locos, by address.
    pub fn locos(&self) -> impl Iterator<Item = &VirtualLoco> {
        self.locos.values()
    }

    /// Where a turnout's blades are, if it was ever switched.
    pub fn turnout(&self, address: AccessoryAddress) -> Option<Position> {
        self.turnouts.get(&address).copied()
    }

    /// What a signal shows, if it was ever set.
    pub fn aspect(&self, address: AccessoryAddress) -> Option<u8> {
        self.aspects.get(&address).copied()
    }

    pub(super) fn place(&mut self, address: LocoAddress, section: Section) {
        self.places.insert(address, section);
    }

    fn section_of(&self, address: LocoAddress) -> Section {
        self.places.get(&address).copied().unwrap_or_default()
    }

    /// What the locos on some rails draw.
    pub(super) fn current(&self, section: Section) -> Milliamps {
        let steps_where = |is_meant: &dyn Fn(Section) -> bool| -> u32 {
            let placed = self.places.iter().filter(|(_, place)| is_meant(**place));
            placed.filter_map(|(address, _)| self.loco(*address)).map(steps).sum()
        };
        let steps = match section {
            Section::Main => self.total_steps - steps_where(&|place| place != Section::Main),
            _ => steps_where(&|place| place == section),
        };
        Milliamps((IDLE_CURRENT + steps * FULL_SPEED_CURRENT / 126).min(MOST_CURRENT))
    }

    pub(super) fn hear(
        &mut self,
        received: &Received,
        section: Section,
        seen: &mut impl FnMut(Sighting<'_>),
    ) {
        let recipients: Vec<LocoAddress> = match received.packet.addressee() {
            Addressee::AllLocos => self.locos.keys().copied().collect(),
            // The prompt is no sign that a loco has its address.
            Addressee::Loco(address) if received.packet.body() == PROMPT && self.loco(address).is_none() => {
                return;
            }
            Addressee::Loco(address) => {
                let members = self
                    .consists
                    .iter()
                    .filter(|(consist, member)| *consist == address && *member != address);
                members.map(|(_, member)| *member).chain([address]).collect()
            }
            Addressee::AccessoryDecoder(_) if section == Section::Main => return self.switch(received, seen),
            Addressee::AccessoryDecoder(_) | Addressee::Nobody => return,
        };

        for address in recipients {
            if self.section_of(address) == section
                && let Some((cv, value)) = self.change(address, |loco| loco.hear(received), seen)
            {
                seen(Sighting::LocoCv(address, cv, value));
            }
        }
    }

    /// Those on some rails, or with none, all.
    pub(super) fn change_all(
        &mut self,
        section: Option<Section>,
        change: impl Fn(&mut VirtualLoco),
        seen: &mut impl FnMut(Sighting<'_>),
    ) {
        let is_meant =
            |address: &LocoAddress| section.is_none_or(|section| section == self.section_of(*address));
        for address in self.locos.keys().copied().filter(is_meant).collect::<Vec<_>>() {
            self.change(address, &change, seen);
        }
    }

    fn change<T>(
        &mut self,
        address: LocoAddress,
        change: impl FnOnce(&mut VirtualLoco) -> T,
        seen: &mut impl FnMut(Sighting<'_>),
    ) -> T {
        let loco = self.locos.entry(address).or_insert_with(|| VirtualLoco::new(address));

        let appearance = loco.appearance();
        let consist = loco.consist();
        let old_steps = steps(loco);
        let result = change(loco);

        self.total_steps = self.total_steps + steps(loco) - old_steps;
        if loco.consist() != consist {
            self.consists.retain(|(_, member)| *member != address);
            self.consists.extend(loco.consist().map(|consist| (consist, address)));
        }
        if loco.appearance() != appearance {
            seen(Sighting::Loco(loco));
        }
        result
    }

    fn switch(&mut self, received: &Received, seen: &mut impl FnMut(Sighting<'_>)) {
        match Operation::parse(&received.packet, StepMode::Steps28) {
            Some(Operation::Accessory { address, position, on: true })
                if self.turnouts.insert(address, position) != Some(position) =>
            {
                seen(Sighting::Turnout(address, position));
            }
            Some(Operation::Aspect(address, aspect))
                if self.aspects.insert(address, aspect) != Some(aspect) =>
            {
                seen(Sighting::Aspect(address, aspect));
            }
            _ => {}
        }
    }
}

fn steps(loco: &VirtualLoco) -> u32 {
    loco.speed().step_in(StepMode::Steps128).into()
}
