//! `railhead replay`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use railhead::bus_frontends::Input;
use railhead::dcc_gen::Hex;
use railhead::dcc_gen::decoder::Finding;
use railhead::hw::sim::Sighting;
use railhead::{Recording, Replayed, describe};

use super::{Failure, Outcome};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// A file made by `railhead run --record`
    file: PathBuf,
    /// List every packet on the rails too
    #[arg(long)]
    packets: bool,
    /// Write the rails to a VCD file
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
}

pub(super) fn replay(arguments: &Arguments) -> Outcome {
    let recording = Recording::open(&arguments.file)?;
    let mut bed = recording.builder()?.testbed();
    let (numbering, buses) = (bed.station().settings().numbering, bed.health().to_vec());
    let create = |path: &PathBuf| {
        File::create(path).map_err(|error| Failure::Unusable(format!("{}: {error}", path.display())))
    };
    let mut capture = arguments.capture.as_ref().map(create).transpose()?;
    if capture.is_some() {
        bed.simulator_mut().start_capture();
    }

    let (mut out, mut written) = (BufWriter::new(io::stdout().lock()), Ok(()));
    recording.replay(&mut bed, |at, replayed| {
        let line = match replayed {
            Replayed::Input(Input::Open(link, bus, _)) => {
                format!(
                    "link {} opens on {}",
                    link.0,
                    buses.get(usize::from(bus.0)).map_or("a missing bus", |bus| bus.name)
                )
            }
            Replayed::Input(Input::Bytes(link, bytes)) => format!("link {} > {}", link.0, printable(bytes)),
            Replayed::Input(Input::Close(link)) => format!("link {} closes", link.0),
            Replayed::Output(link, bytes) => format!("link {} < {}", link.0, printable(bytes)),
            Replayed::Sighting(Sighting::Signal(track, Finding::Packet(received))) if arguments.packets => {
                format!("{track}: {}", received.packet)
            }
            Replayed::Sighting(sighting) => match describe(&sighting, numbering) {
                Some(words) => words,
                None => return,
            },
            Replayed::Capture(text) => {
                if let Some(file) = capture.as_mut().filter(|_| written.is_ok()) {
                    written = file.write_all(text);
                }
                return;
            }
            _ => return,
        };
        if written.is_ok() {
            written = writeln!(out, "{at:>12}  {line}");
        }
    })?;
    written.and_then(|()| out.flush())?;
    Ok(ExitCode::SUCCESS)
}

/// Text protocols as text, and others in hex.
fn printable(bytes: &[u8]) -> String {
    let is_text = bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n'));
    if is_text {
        String::from_utf8_lossy(bytes).replace('\r', "\\r").replace('\n', "\\n")
    } else {
        Hex(bytes).to_string()
    }
}
