use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::Arc;

use dcc_gen::generator::{Interlock, OutputError, Pin};

const VICTIM: &str = "CRASH_WITH_SIGNAL";

struct Telltale;

impl Pin for Telltale {
    fn set(&self, active: bool) -> Result<(), OutputError> {
        let words: &[u8] = if active { b"enabled" } else { b"disabled" };
        std::io::Write::write_all(&mut std::io::stderr(), words).map_err(|_| OutputError::Device(libc::EIO))
    }
}

/// The test runs itself again as the process that crashes.
#[test]
fn a_crash_disables_the_bridges_before_the_process_dies_of_it() {
    if let Ok(signal) = std::env::var(VICTIM) {
        use rustix::process::{Resource, Rlimit, Signal, getpid, kill_process, setrlimit};
        setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).unwrap();
        hw::failsafe::cut_on_crash(vec![Arc::new(Interlock::new(Telltale))]).unwrap();
        kill_process(getpid(), Signal::from_named_raw(signal.parse().unwrap()).unwrap()).unwrap();
        return std::thread::sleep(std::time::Duration::from_secs(10));
    }

    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGABRT] {
        let mut victim = Command::new(std::env::current_exe().unwrap());
        let output = victim.arg("a_crash_disables").env(VICTIM, signal.to_string()).output().unwrap();
        assert_eq!((output.status.signal(), &output.stderr[..]), (Some(signal), &b"disabled"[..]));
    }
}
