//! The real binary on real kernel drivers. `.ci/kernel-tests` runs this in a guest, and it runs nowhere else.

mod can;
mod io;
mod rails;

use std::process::Command;

use tests::Process;

/// Runs a command of the guest's, and returns what it printed.
#[track_caller]
fn shell(line: &str) -> String {
    assert!(std::env::var_os("GPIO_REGISTERS").is_some(), "this is not the guest");
    let output = Command::new("sh").args(["-c", line]).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().into()
}

fn start(config: &str) -> Process {
    // This refuses to run outside the guest.
    shell("true");
    Process::start("/bin/railhead", config)
}

#[test]
fn a_real_uart_takes_mark_and_space_parity_and_the_master_polls_it() {
    let sent = || {
        shell("grep ^1: /proc/tty/driver/serial | sed 's/.*tx:\\([0-9]*\\).*/\\1/'").parse::<u32>().unwrap()
    };
    // A 16550 cannot make 62500 baud from its usual clock, but its driver does not say so.
    let station = start("[xpressnet]\nrs485 = { device = '/dev/ttyS1' }");
    tests::eventually("two rounds of calls", || (sent() > 62).then_some(()));
    assert!(!station.read("log").contains("tried again"), "{}", station.read("log"));
}
