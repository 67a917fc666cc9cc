//! Conversations with a station, one step to a line.
//!
//! | Line | Meaning |
//! |---|---|
//! | `join NAME BUS [PORT]`, `leave NAME` | A client connects or goes |
//! | `NAME > MESSAGE` | It sends one. All that was heard and seen so far is forgotten first |
//! | `NAME > MESSAGE = LIST`, `NAME < LIST` | It has heard exactly these, parted by `,`; or `nothing` |
//! | `NAME has LIST`, `NAME lacks LIST` | It has heard these in this order, among others; or none of them |
//! | `NAME >> HEX = HEX`, `NAME << HEX` | As the first two, for bare bytes |
//! | `do JSON` | The web API is given a command, and must accept it |
//! | `wait MILLISECONDS` | Time passes |
//! | `restart` | The station starts again from its state, under the same decoders. Every client has gone |
//! | `rails has LIST`, `rails lacks LIST`, `rails carry COUNT of PACKET` | Likewise for the main track's packets |
//! | `rails live`, `rails dead`, `rails shorted`, `rails cleared` | The first two are checks |
//! | `loco NUMBER forward STEP`, `… reverse STEP`, `… functions N…` | What a virtual loco does, in steps of 126 |
//! | `turnout NUMBER closed`, `… thrown`, `… untouched` | Where a virtual turnout is |
//!
//! A comment begins with ` # `.

use railhead::dcc_gen::Track;

use crate::{Bus, Layout, bytes, hex, matches};

fn list(text: &str) -> Vec<&str> {
    text.split(" , ").map(str::trim).filter(|item| *item != "nothing").collect()
}

fn judge(verb: &str, wanted: &str, found: &[String]) -> Result<(), String> {
    let (wanted, mut rest) = (list(wanted), found.iter());
    let holds = match verb {
        "has" => wanted.iter().all(|pattern| rest.any(|message| matches(pattern, message))),
        "lacks" => !rest.any(|message| wanted.iter().any(|pattern| matches(pattern, message))),
        _ => {
            wanted.len() == found.len()
                && wanted.iter().zip(rest).all(|(pattern, found)| matches(pattern, found))
        }
    };
    if holds { Ok(()) } else { Err(found.iter().take(60).cloned().collect::<Vec<_>>().join(" , ")) }
}

fn same<T: PartialEq + std::fmt::Debug>(found: T, wanted: T) -> Result<(), String> {
    if found == wanted { Ok(()) } else { Err(format!("{found:?}")) }
}

fn number<T: std::str::FromStr>(word: &str) -> T {
    word.parse().unwrap_or_else(|_| panic!("`{word}` is not a number"))
}

impl Layout {
    /// Plays a script, and fails at the first line that does not hold.
    #[track_caller]
    pub fn play(&mut self, script: &str) -> &mut Self {
        for line in script.lines() {
            let step = line.split(" # ").next().unwrap_or_default().trim();
            if let Err(found) = self.step(step) {
                panic!("\nwanted: {}\n found: {found}", line.trim());
            }
        }
        self
    }

    fn step(&mut self, line: &str) -> Result<(), String> {
        let rest = line.splitn(3, ' ').nth(2).unwrap_or_default().trim();
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            ["wait", time] => self.run(number(time)),
            ["join", name, bus, ref port @ ..] => {
                let bus = Bus::ALL.into_iter().find(|known| known.name() == bus).ok_or("no such bus")?;
                let peer = self.join(bus, port.first().map_or(0, |port| number(port)));
                self.peers.insert(name.into(), peer);
            }
            ["restart"] => {
                let restarted = self.restarted(None);
                restarted.take_decoders_from(self);
                *self = restarted;
            }
            ["do", ..] => {
                let request = serde_json::from_str(&line["do".len()..]).map_err(|error| error.to_string())?;
                self.request(request)?;
            }
            ["leave", name] => self.peer(name).leave(),
            ["rails", state @ ("live" | "dead")] => same(self.is_live(), state == "live")?,
            ["rails", state @ ("shorted" | "cleared")] => {
                self.bed().simulator_mut().set_short_circuit(Track::Main, state == "shorted");
            }
            ["rails", "carry", count, "of", ref packet @ ..] => {
                same(self.count(Track::Main, &packet.join(" ")), number(count))?;
            }
            ["rails", verb @ ("has" | "lacks"), ..] => {
                let packets = self.packets(Track::Main).iter().map(|received| received.packet.to_string());
                judge(verb, rest, &packets.collect::<Vec<_>>())?;
            }
            ["loco", loco, "functions", ref on @ ..] => {
                let functions = self.look(number(loco)).functions;
                let found: Vec<u8> = (0..128).filter(|function| functions >> function & 1 == 1).collect();
                same(found, on.iter().map(|function| number(function)).collect())?;
            }
            ["loco", loco, direction @ ("forward" | "reverse"), step] => {
                let look = self.look(number(loco));
                same(
                    (if look.reverse { "reverse" } else { "forward" }, look.step),
                    (direction, number(step)),
                )?;
            }
            ["turnout", turnout, position] => {
                let found = self.is_closed(number(turnout));
                same(found.map_or("untouched", |closed| if closed { "closed" } else { "thrown" }), position)?;
            }
            [name, verb @ (">" | ">>"), ..] => self.converse(name, verb == ">>", rest)?,
            [name, "<<", ..] => self.judge_bytes(name, rest)?,
            [name, "<", ..] => judge("<", rest, &self.peer(name).hear())?,
            [name, verb @ ("has" | "lacks"), ..] => judge(verb, rest, self.peer(name).heard())?,
            _ => return Err("no such step".into()),
        }
        Ok(())
    }

    fn converse(&mut self, name: &str, is_bare: bool, text: &str) -> Result<(), String> {
        self.peers.values_mut().for_each(crate::Peer::forget);
        self.forget_packets();

        let (messages, answer) =
            text.split_once(" = ").map_or((text, None), |(said, heard)| (said, Some(heard)));
        let peer = self.peer(name);
        if is_bare {
            peer.send(&bytes(messages));
            return answer.map_or(Ok(()), |answer| self.judge_bytes(name, answer));
        }
        list(messages).into_iter().for_each(|message| peer.say(message));
        answer.map_or(Ok(()), |answer| judge("<", answer, &peer.hear()))
    }

    fn judge_bytes(&mut self, name: &str, wanted: &str) -> Result<(), String> {
        let found = Some(hex(&self.peer(name).take())).filter(|found| !found.is_empty());
        judge("<", &wanted.replace(" , ", " "), found.as_slice())
    }
}
