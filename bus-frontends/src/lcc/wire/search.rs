//! A train search: six digits and some flags.

use std::fmt;

use cs_core::{AddressKind, Settings};
use dcc_gen::{LocoAddress, StepMode};

const ALLOCATE: u8 = 0x80;
const EXACT: u8 = 0x40;
const ADDRESS_ONLY: u8 = 0x20;
const FORCE_LONG: u8 = 0x04;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Search(pub(super) [u8; 4]);

/// A search that DCC locos can answer, taken apart.
#[derive(Debug)]
pub(crate) struct Query {
    terms: Vec<String>,
    flags: u8,
}

impl Search {
    /// None if it is for another kind of train, or uses something reserved.
    pub(crate) fn query(self) -> Option<Query> {
        let [digits @ .., flags] = self.0;
        let text: String = digits.iter().map(|byte| format!("{byte:02X}")).collect();
        let terms: Vec<String> = text.split('F').filter(|term| !term.is_empty()).map(String::from).collect();

        let is_decimal = terms.iter().all(|term| term.bytes().all(|digit| digit.is_ascii_digit()));
        (is_decimal && matches!(flags & 0x1F, 0x00 | 0x08..=0x0F)).then_some(Query { terms, flags })
    }
}

impl Query {
    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// The loco to make if none answers.
    pub(crate) fn to_allocate(&self, settings: &Settings) -> Option<LocoAddress> {
        let [term] = &self.terms[..] else { return None };
        let number = term.parse().ok().filter(|_| self.has(ALLOCATE))?;
        if self.has(FORCE_LONG) {
            LocoAddress::long(number).ok()
        } else {
            settings.address(number, AddressKind::Short).ok()
        }
    }

    pub(crate) fn steps(&self) -> Option<StepMode> {
        [None, Some(StepMode::Steps14), Some(StepMode::Steps28), Some(StepMode::Steps128)]
            [usize::from(self.flags & 0x03)]
    }

    pub(crate) fn matches(&self, address: LocoAddress, name: Option<&str>, settings: &Settings) -> bool {
        let is_long = matches!(address, LocoAddress::Long(_));
        let kind_fits = match (self.has(FORCE_LONG), self.to_allocate(settings)) {
            (true, _) => is_long,
            (false, Some(wanted)) => {
                address.number() > 127 || is_long == matches!(wanted, LocoAddress::Long(_))
            }
            (false, None) => true,
        };
        let by_address = match &self.terms[..] {
            [term] => term.parse::<u32>().is_ok_and(|number| {
                let (own, wanted) = (address.number().to_string(), number.to_string());
                if self.has(EXACT) { own == wanted } else { own.starts_with(&wanted) }
            }),
            terms => terms.is_empty() && !self.has(EXACT),
        };
        let by_name =
            |name: &str| !self.terms.is_empty() && self.terms.iter().all(|term| self.is_in(term, name));
        (kind_fits && by_address) || (!self.has(ADDRESS_ONLY) && name.is_some_and(by_name))
    }

    /// Whether the term begins a number in the name, which may run on over other characters, as "BR 01.118" does.
    fn is_in(&self, term: &str, name: &str) -> bool {
        let name = name.as_bytes();
        let starts = (0..name.len()).filter(|place| {
            name[*place].is_ascii_digit() && (*place == 0 || !name[place - 1].is_ascii_digit())
        });
        starts.into_iter().any(|start| {
            let digits: Vec<usize> =
                (start..name.len()).filter(|place| name[*place].is_ascii_digit()).take(term.len()).collect();
            let runs_on = digits.last().and_then(|last| name.get(last + 1)).is_some_and(u8::is_ascii_digit);
            digits.iter().map(|place| name[*place]).eq(term.bytes()) && !(self.has(EXACT) && runs_on)
        })
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}, flags {:02X}",
            self.query().map_or("no loco".into(), |query| query.terms.join(" ")),
            self.0[3]
        )
    }
}
