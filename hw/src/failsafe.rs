//! Switching the rails off when the process crashes.
//!
//! Raspberry Pi kernels leave a GPIO driven after its process dies, while the signal stops.

#![expect(unsafe_code, reason = "no safe interface handles the signals of a crash")]

use std::io;
use std::sync::{Arc, OnceLock};

use dcc_gen::generator::{Cause, Interlock};

const FATAL: [libc::c_int; 7] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGABRT, libc::SIGTRAP, libc::SIGSYS];

static BRIDGES: OnceLock<Vec<Arc<Interlock>>> = OnceLock::new();

/// Makes a crash cut these bridges before the process ends. A process can do this once.
pub fn cut_on_crash(bridges: Vec<Arc<Interlock>>) -> io::Result<()> {
    BRIDGES.set(bridges).map_err(|_| io::Error::from(io::ErrorKind::AlreadyExists))?;

    for signal in FATAL {
        // SAFETY: all zeros is a valid `sigaction`, with an empty mask.
        let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
        action.sa_sigaction = cut_and_die as extern "C" fn(libc::c_int) as libc::sighandler_t;
        // The alternate stack, which Rust gives every thread, lets the handler run after a stack overflow.
        action.sa_flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
        // SAFETY: `action` is initialised, and the handler does only what is safe in one.
        if unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) } != 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Uses only atomics and system calls.
extern "C" fn cut_and_die(signal: libc::c_int) {
    BRIDGES.get().into_iter().flatten().for_each(|bridge| bridge.block(Cause::Shutdown));
    // SAFETY: `raise` is safe in a handler. The default action is back in place, and follows our return.
    unsafe { libc::raise(signal) };
}
