//! No signal that can be caught may end or freeze the process with the rails live.

use std::io;

use railhead::Stopper;
use signal_hook::consts::*;

const ENDING: [i32; 10] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGXCPU, SIGIO];
/// The first three would freeze it. The last comes with a write that fails, which is dealt with there.
const IGNORED: [i32; 4] = [SIGTSTP, SIGTTIN, SIGTTOU, SIGXFSZ];

pub(super) struct Signals(signal_hook::iterator::Signals);

impl Signals {
    pub(super) fn catch() -> io::Result<Self> {
        let wanted =
            ENDING.into_iter().chain(IGNORED).filter(|signal| *signal != SIGHUP || !is_under_nohup());
        signal_hook::iterator::Signals::new(wanted).map(Self)
    }

    pub(super) fn forward_to(mut self, station: Stopper) -> io::Result<()> {
        let owner = std::thread::current();
        let forward = move || {
            for signal in self.0.forever() {
                if ENDING.contains(&signal) {
                    station.stop();
                    owner.unpark();
                } else if signal == SIGTSTP {
                    tracing::warn!(
                        "a station cannot be suspended, as that would leave DC on the rails; Ctrl-C ends it"
                    );
                }
            }
        };
        std::thread::Builder::new().name("signals".into()).spawn(forward).map(drop)
    }
}

fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|mask| mask >> (SIGHUP - 1) & 1 == 1)
}
