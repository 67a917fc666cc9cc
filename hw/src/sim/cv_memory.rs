//! A simulated decoder's CVs, with any pages of indexed ones.

use std::collections::BTreeMap;

use dcc_gen::Cv;

#[derive(Debug, Clone)]
pub(super) struct CvMemory {
    plain: BTreeMap<Cv, u8>,
    /// By CV31 and CV32. While those select none of these, CV257 to CV512 are plain ones.
    pages: BTreeMap<[u8; 2], BTreeMap<Cv, u8>>,
}

impl CvMemory {
    pub(super) fn new(cvs: impl IntoIterator<Item = (Cv, u8)>) -> Self {
        Self { plain: cvs.into_iter().collect(), pages: BTreeMap::new() }
    }

    pub(super) fn add_page(&mut self, page: [u8; 2], cvs: impl IntoIterator<Item = (Cv, u8)>) {
        self.pages.insert(page, cvs.into_iter().collect());
    }

    pub(super) fn on_page(&self, page: [u8; 2], cv: Cv) -> Option<u8> {
        Some(self.pages.get(&page)?.get(&cv).copied().unwrap_or(0))
    }

    fn page_of(&self, cv: Cv) -> Option<[u8; 2]> {
        (257..=512).contains(&cv.get()).then(|| [31, 32].map(|index| self.get(Cv::saturating(index))))
    }

    pub(super) fn get(&self, cv: Cv) -> u8 {
        self.page_of(cv).and_then(|page| self.on_page(page, cv)).or(self.plain.get(&cv).copied()).unwrap_or(0)
    }

    pub(super) fn insert(&mut self, cv: Cv, value: u8) {
        let page = self.page_of(cv).and_then(|page| self.pages.get_mut(&page));
        page.unwrap_or(&mut self.plain).insert(cv, value);
    }
}
