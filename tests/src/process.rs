//! The real binary, in a folder of its own and on ports of the system's choosing.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::{Bus, matches};

/// It only bounds a failure, so it can suit the slowest machine.
const PATIENCE: Duration = Duration::from_secs(30);

/// Waits until `look` finds something.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None if began.elapsed() > PATIENCE => panic!("waited in vain for {what}"),
            None => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}

/// It is killed when dropped.
pub struct Process {
    binary: PathBuf,
    folder: TempDir,
    child: Option<Child>,
}

impl Process {
    /// Writes `railhead.toml`, and starts nothing. Every frontend's section gets a free port.
    pub fn prepare(binary: impl Into<PathBuf>, config: &str) -> Self {
        let mut config = config.to_owned();
        for section in Bus::ALL.map(|bus| format!("[{}]\n", bus.name())) {
            config = config.replace(&section, &format!("{section}listen = '127.0.0.1:0'\n"));
        }

        let process = Self { binary: binary.into(), folder: TempDir::new().expect("a folder"), child: None };
        std::fs::write(process.path("railhead.toml"), config).expect("room for a file");
        process
    }

    /// The same, and runs the station.
    pub fn start(binary: impl Into<PathBuf>, config: &str) -> Self {
        let mut process = Self::prepare(binary, config);
        process.run(&[]);
        process
    }

    /// A file in its folder. The state is in `railhead/`.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The text of one, if there is any.
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into()
    }

    /// The binary, to be run in that folder.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(arguments).current_dir(self.folder.path()).env("XDG_STATE_HOME", self.folder.path());
        command
    }

    /// Runs it to its end, and returns its exit code with all that it printed.
    pub fn finish(&self, arguments: &[&str]) -> (i32, String) {
        let output = self.command(arguments).output().expect("the binary runs");
        (
            output.status.code().unwrap_or(-1),
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
        )
    }

    /// Starts the station, and waits until it says that it runs.
    pub fn run(&mut self, more: &[&str]) {
        let mut command = self.command(&["run", "--config", "railhead.toml"]);
        command.args(more);
        self.spawn(command);
    }

    /// The same, by a command of the test's own.
    pub fn spawn(&mut self, mut command: Command) {
        let file = |name| File::create(self.path(name)).expect("room for a file");
        self.child =
            Some(command.stdout(file("banner")).stderr(file("log")).spawn().expect("the binary runs"));
        eventually("the station to start", || {
            let ended = self.child.as_mut()?.try_wait().ok()?;
            assert!(ended.is_none(), "the station did not start: {}", self.read("log"));
            self.read("banner").contains("is running").then_some(())
        });
    }

    /// Its process id.
    pub fn id(&self) -> u32 {
        self.child.as_ref().expect("it runs").id()
    }

    /// Sends it a signal.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(self.child.as_ref().expect("it runs")), signal).expect("it is ours");
    }

    /// Sends it a signal, and waits for its end.
    pub fn end(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        let status = eventually("the station to end", || self.child.as_mut()?.try_wait().ok()?);
        self.child = None;
        status
    }

    /// Waits for some words in its log.
    #[track_caller]
    pub fn logs(&self, words: &str) {
        eventually(&format!("`{words}` in the log"), || self.read("log").contains(words).then_some(()));
    }

    /// Its resident memory, in kilobytes.
    pub fn memory(&self) -> u64 {
        let status = self.read(&format!("/proc/{}/status", self.id()));
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).expect("it runs");
        line.trim().trim_end_matches(" kB").parse().expect("a number")
    }

    /// Where a bus listens, by what the station printed.
    pub fn address(&self, bus: Bus) -> SocketAddr {
        let name = ["LoconetOverTcp", "Lenz LAN", "CBUS", "LCC", "WiThrottle", "Z21", "Web page", "DCC-EX"]
            [bus as usize];
        let banner = self.read("banner");
        let line = banner.lines().find(|line| line.trim_start().starts_with(name)).expect("it has that bus");
        line.split([' ', '/']).find_map(|word| word.parse().ok()).expect("an address")
    }

    /// Connects to a bus.
    pub fn join(&self, bus: Bus) -> Client {
        Client::connect(bus, self.address(bus))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = (child.kill(), child.wait());
        }
        if std::thread::panicking() {
            eprintln!("the station's log ends:");
            self.read("log").lines().rev().take(12).for_each(|line| eprintln!("  {line}"));
        }
    }
}

/// A socket, spoken to in the text of its [`Bus`].
pub struct Client {
    bus: Bus,
    /// A connected UDP socket reads and writes as a stream does.
    socket: TcpStream,
    stream: Vec<u8>,
    heard: std::collections::VecDeque<String>,
}

impl Client {
    /// Connects.
    pub fn connect(bus: Bus, address: SocketAddr) -> Self {
        let socket = if bus == Bus::Z21 {
            let socket = UdpSocket::bind("127.0.0.1:0").expect("a port");
            socket.connect(address).expect("an address");
            std::os::fd::OwnedFd::from(socket).into()
        } else {
            TcpStream::connect(address).inspect(|socket| drop(socket.set_nodelay(true))).expect("it listens")
        };
        socket.set_read_timeout(Some(PATIENCE)).expect("a socket");
        Self { bus, socket, stream: Vec::new(), heard: Default::default() }
    }

    /// The socket.
    pub fn socket(&mut self) -> &mut TcpStream {
        &mut self.socket
    }

    /// Sends a message.
    pub fn say(&mut self, message: &str) {
        self.socket.write_all(&self.bus.wrap(message)).expect("it is open");
    }

    /// Reads up to a message that matches. None if the station closes the connection first.
    #[track_caller]
    pub fn find(&mut self, pattern: &str) -> Option<String> {
        let (began, mut buffer) = (Instant::now(), [0; 4096]);
        loop {
            while let Some(message) = self.heard.pop_front() {
                if matches(pattern, &message) {
                    return Some(message);
                }
            }

            let outcome = self.socket.read(&mut buffer);
            assert!(began.elapsed() < PATIENCE, "waited in vain for {pattern}");
            self.stream.extend(&buffer[..outcome.ok().filter(|length| *length > 0)?]);
            self.heard.extend(self.bus.unwrap(&mut self.stream));
        }
    }

    /// Sends a message, and reads up to the one that matches.
    #[track_caller]
    pub fn ask(&mut self, message: &str, pattern: &str) -> String {
        self.say(message);
        self.find(pattern).expect("it stays open")
    }
}
