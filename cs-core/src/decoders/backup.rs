//! A copy of a decoder's CVs.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use dcc_gen::{Cv, LocoAddress};

/// The largest sound decoders have about 3,000.
pub const MOST_CVS_IN_A_BACKUP: usize = 8192;
/// It bounds the state file.
pub const MOST_CVS_IN_ALL_BACKUPS: usize = 500_000;
/// The CVs that show the page which CV31 and CV32 select (RCN-225).
const PAGED: RangeInclusive<u16> = 257..=512;
/// In CV29.
const USES_LONG_ADDRESS: u8 = 0x20;
/// In CV17 and CV18.
const LONG_ADDRESS_MARK: u16 = 0xC000;

/// A CV, on its page if it is an indexed one. In text that is `29`, or `16.4.335` with CV31 and CV32 first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CvName {
    page: Option<[u8; 2]>,
    cv: Cv,
}

impl CvName {
    /// One that needs no page, or the nearest that there is.
    pub fn plain(number: u16) -> Self {
        Cv::saturating(number).into()
    }

    /// What CV31 and CV32 must hold.
    pub fn page(self) -> Option<[u8; 2]> {
        self.page
    }

    /// The CV.
    pub fn cv(self) -> Cv {
        self.cv
    }

    /// The next on the same page.
    pub fn next(self) -> Option<Self> {
        let cv = Cv::new(self.cv.get() + 1).ok()?;
        (self.page.is_none() || PAGED.contains(&cv.get())).then_some(Self { cv, ..self })
    }

    pub(super) fn is_of_the_address(self) -> bool {
        [Cv::PRIMARY_ADDRESS, Cv::LONG_ADDRESS_HIGH, Cv::LONG_ADDRESS_LOW, Cv::CONFIGURATION]
            .contains(&self.cv)
    }

    /// Reads a list such as `1-256, 16.0.257-512`.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, String> {
        let mut names = Vec::new();
        for item in text.split([',', ' ']).filter(|item| !item.is_empty()) {
            let (first, last) =
                item.split_once('-').map_or((item, None), |(first, last)| (first, Some(last)));
            let first: Self = first.parse()?;
            let last = last.map_or(Ok(first), str::parse)?.cv;
            let run: Vec<Self> = std::iter::successors(Some(first), |name| name.next())
                .take_while(|name| name.cv <= last)
                .collect();
            if run.last().is_none_or(|name| name.cv != last) {
                return Err(format!("`{item}` is not a range of CVs"));
            }
            names.extend(run);
            if names.len() > MOST_CVS_IN_A_BACKUP {
                return Err(format!("a list can have {MOST_CVS_IN_A_BACKUP} CVs at most"));
            }
        }
        Ok(names)
    }
}

impl From<Cv> for CvName {
    fn from(cv: Cv) -> Self {
        Self { page: None, cv }
    }
}

impl FromStr for CvName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let cv = |number: &str| Cv::new(number.parse().ok()?).ok();
        let parse = || match text.trim().splitn(4, '.').collect::<Vec<_>>()[..] {
            [number] => cv(number).map(Self::from),
            [high, low, number] => Some(Self {
                page: Some([high.parse().ok()?, low.parse().ok()?]),
                cv: cv(number).filter(|cv| PAGED.contains(&cv.get()))?,
            }),
            _ => None,
        };
        parse()
            .ok_or_else(|| format!("`{text}` is not a CV from 1 to 1024, or an indexed one such as 16.4.335"))
    }
}

impl fmt::Display for CvName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.page {
            Some([high, low]) => write!(formatter, "{high}.{low}.{}", self.cv),
            None => self.cv.fmt(formatter),
        }
    }
}

impl fmt::Debug for CvName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// The values of some of a decoder's CVs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Backup(BTreeMap<CvName, u8>);

impl Backup {
    /// One value.
    pub fn get(&self, name: impl Into<CvName>) -> Option<u8> {
        self.0.get(&name.into()).copied()
    }

    /// All of them: the plain CVs, and then each page.
    pub fn iter(&self) -> impl Iterator<Item = (CvName, u8)> {
        self.0.iter().map(|(name, value)| (*name, *value))
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The address that these values make a decoder answer to, if they say.
    pub fn address(&self) -> Option<LocoAddress> {
        if self.get(Cv::CONFIGURATION)? & USES_LONG_ADDRESS == 0 {
            return LocoAddress::short(self.get(Cv::PRIMARY_ADDRESS)?).ok();
        }
        let both = u16::from_be_bytes([self.get(Cv::LONG_ADDRESS_HIGH)?, self.get(Cv::LONG_ADDRESS_LOW)?]);
        LocoAddress::long(both.checked_sub(LONG_ADDRESS_MARK)?).ok()
    }

    /// The same values, changed as far as it takes for a decoder to answer to `address`.
    pub(super) fn with_address(&self, address: LocoAddress) -> Self {
        let mut backup = self.clone();
        let Some(configuration) = self.get(Cv::CONFIGURATION) else {
            // Writing CV1 makes many decoders give up their long address, and only CV29 could bring that back.
            backup.0.retain(|name, _| !name.is_of_the_address());
            return backup;
        };
        let values = match address {
            LocoAddress::Short(short) => {
                vec![
                    (Cv::PRIMARY_ADDRESS, short.get()),
                    (Cv::CONFIGURATION, configuration & !USES_LONG_ADDRESS),
                ]
            }
            LocoAddress::Long(long) => {
                let [high, low] = (LONG_ADDRESS_MARK | long.get()).to_be_bytes();
                let configuration = configuration | USES_LONG_ADDRESS;
                vec![
                    (Cv::LONG_ADDRESS_HIGH, high),
                    (Cv::LONG_ADDRESS_LOW, low),
                    (Cv::CONFIGURATION, configuration),
                ]
            }
        };
        backup.extend(values.into_iter().map(|(cv, value)| (cv.into(), value)));
        backup
    }

    /// The next CV that is needed to tell [`Backup::address`].
    pub(super) fn missing_for_address(&self) -> Option<Cv> {
        let needed: &[Cv] = match self.get(Cv::CONFIGURATION) {
            None => &[Cv::CONFIGURATION],
            Some(configuration) if configuration & USES_LONG_ADDRESS == 0 => &[Cv::PRIMARY_ADDRESS],
            Some(_) => &[Cv::LONG_ADDRESS_HIGH, Cv::LONG_ADDRESS_LOW],
        };
        needed.iter().copied().find(|cv| self.get(*cv).is_none())
    }

    /// The NMRA's number of its maker. A file has 0 there if the decoder was never read.
    pub fn maker(&self) -> Option<u8> {
        self.get(Cv::MANUFACTURER).filter(|maker| *maker != 0)
    }
}

impl Extend<(CvName, u8)> for Backup {
    fn extend<I: IntoIterator<Item = (CvName, u8)>>(&mut self, values: I) {
        self.0.extend(values);
    }
}

impl FromIterator<(CvName, u8)> for Backup {
    fn from_iter<I: IntoIterator<Item = (CvName, u8)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
