//! What the station knows of decoders, and the work of backing one up.

mod access;
mod backup;
mod job;
mod order;
mod pages;
mod restoring;

pub use access::Access;
pub use backup::{Backup, CvName, MOST_CVS_IN_A_BACKUP, MOST_CVS_IN_ALL_BACKUPS};
pub use job::{DecoderJob, Stage};
pub use order::{DecoderFault, Difference, Findings, Order, Purpose};
