//! A new protocol in one file. Each line is `on`, `off`, or a loco and its speed, such as `3 40`.
//!
//! It is tried in virtual time. With the argument `serve`, it then runs on 127.0.0.1:7000 for `nc` or `telnet`.

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Duration;

use railhead::Builder;
use railhead::frontend::{Context, Endpoint, Frontend, LinkId, Port};
use railhead::railway::{AddressKind, Change, Command, Event, LocoAddress, Speed, StepMode};

const LONGEST_LINE: usize = 32;

/// Each link's unfinished line.
#[derive(Default)]
struct Plain(BTreeMap<LinkId, Vec<u8>>);

fn parse(line: &[u8], context: &Context<'_>) -> Result<Command, Box<dyn Error>> {
    match str::from_utf8(line)?.split_whitespace().collect::<Vec<_>>()[..] {
        _ if line.len() > LONGEST_LINE => Err("that is too long".into()),
        ["on"] => Ok(Command::Resume),
        ["off"] => Ok(Command::PowerOff),
        [loco, step] => Ok(Command::SetSpeed {
            address: context.station().settings().address(loco.parse()?, AddressKind::Short)?,
            speed: Speed::from_step(StepMode::Steps128, step.parse()?)?,
        }),
        _ => Err("say on, off, or a loco and its speed".into()),
    }
}

impl Frontend for Plain {
    fn name(&self) -> &'static str {
        "plain"
    }

    fn ports(&self) -> Vec<Port> {
        vec![Port::new(Endpoint::Tcp(([127, 0, 0, 1], 7000).into()), "Plain words")]
    }

    fn open(&mut self, link: LinkId, _: usize, _: &mut Context<'_>) {
        self.0.insert(link, Vec::new());
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let line = self.0.entry(link).or_default();
        match input.split_off_first() {
            Some(b'\n') => {
                let command = parse(&std::mem::take(line), context);
                if let Err(error) = command.and_then(|command| Ok(context.execute(link.0, command)?)) {
                    context.send(link, format!("error: {error}\n").as_bytes());
                }
            }
            Some(byte) if line.len() <= LONGEST_LINE => line.push(*byte),
            _ => {}
        }
    }

    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.0.remove(&link);
    }

    /// Changes come here from every bus, this one included.
    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        if let Change::Loco { address, .. } = event.change {
            let news = format!("{address}: {}\n", context.station().loco_or_new(address).motion().speed);
            self.0.keys().for_each(|link| context.send(*link, news.as_bytes()));
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let station = || Builder::from_toml("").map(|builder| builder.frontend(|_| Plain::default()));

    let mut bed = station()?.testbed();
    let link = bed.connect("plain", 0).ok_or("no such port")?;
    bed.send(link, b"on\n3 40\n3 fast\n");
    bed.run(Duration::from_secs(1));
    print!("{}", String::from_utf8(bed.take(link))?);

    let loco = bed.simulator().layout().loco(LocoAddress::short(3)?).ok_or("it has heard nothing")?;
    assert_eq!(loco.speed().to_string(), "step 40 of 126");

    if std::env::args().any(|argument| argument == "serve") {
        station()?.start()?.has_ended(Duration::MAX);
    }
    Ok(())
}
