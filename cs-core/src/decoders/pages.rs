//! Selecting the page of an indexed CV, and putting the decoder's own page back afterwards.

use dcc_gen::Cv;

/// What has to be done before a CV can be reached.
#[derive(Debug, Clone, Copy)]
pub(super) enum PageStep {
    Read(Cv),
    Write(Cv, u8),
}

#[derive(Debug, Default)]
pub(super) struct Pages {
    /// What CV31 and CV32 held before the job changed them.
    own: [Option<u8>; 2],
    /// What they are known to hold now.
    current: [Option<u8>; 2],
}

fn index_cv(index: usize) -> Cv {
    Cv::saturating(31 + index as u16)
}

impl Pages {
    /// None once `page` is selected. With no page, the decoder's own is.
    pub(super) fn next_step(&self, page: Option<[u8; 2]>) -> Option<PageStep> {
        if let Some(unread) = self.own.iter().position(Option::is_none) {
            return page.map(|_| PageStep::Read(index_cv(unread)));
        }
        let wanted = page.map_or(self.own, |page| page.map(Some));
        let index = (0..2).find(|index| self.current[*index] != wanted[*index])?;
        Some(PageStep::Write(index_cv(index), wanted[index]?))
    }

    pub(super) fn note(&mut self, step: PageStep, value: u8) {
        let (PageStep::Read(cv) | PageStep::Write(cv, _)) = step;
        let index = usize::from(cv != index_cv(0));
        self.own[index].get_or_insert(value);
        self.current[index] = Some(value);
    }

    /// Someone else may have had the decoder meanwhile.
    pub(super) fn doubt(&mut self) {
        self.current = [None; 2];
    }
}
