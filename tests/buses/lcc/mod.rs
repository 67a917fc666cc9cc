//! The station has the alias 12C, and the throttle is 02.01.12.00.00.01 at A48.

mod events;
mod frames;
mod memory;
mod network;
mod search;
mod trains;

use tests::Layout;

const STATION: &str = "[lcc] \n node_id = '02.01.0D.00.00.01'";

/// A station, and the aliases of the locos that a test has asked for.
struct Lcc {
    layout: Layout,
    aliases: Vec<String>,
}

impl Lcc {
    /// Running, with the throttle `tcs` connected. The keys are those of `[lcc]`.
    fn new(keys: &str) -> Self {
        let mut layout = Layout::powered(&format!("{STATION}\n{keys}"));
        layout.play("join tcs lcc \n tcs > 10701A48 020112000001");
        Self { layout, aliases: Vec::new() }
    }

    /// The same, with loco 1234.
    fn with_loco(keys: &str) -> Self {
        let mut lcc = Self::new(keys);
        lcc.find("C4D2");
        lcc
    }

    /// Asks for a loco as JMRI does, by the end of its id.
    fn find(&mut self, loco: &str) {
        self.layout.play(&format!("tcs > 19490A48 06010000{loco} \n wait 600"));
        let is_answer = |frame: &String| tests::matches(&format!("19170??? 06010000{loco}"), frame);
        self.aliases.push(
            self.layout.peer("tcs").hear().into_iter().find(is_answer).expect("an answer")[5..8].into(),
        );
    }

    /// In the script, `PPP`, `QQQ` and `RRR` stand for those locos' aliases.
    #[track_caller]
    fn play(&mut self, script: &str) -> &mut Self {
        let names = ["PPP", "QQQ", "RRR"].into_iter().zip(&self.aliases);
        self.layout
            .play(&names.fold(script.into(), |script: String, (name, alias)| script.replace(name, alias)));
        self
    }

    /// Sends a datagram, and returns the one that answers it.
    fn datagram(&mut self, to: &str, request: &str) -> Vec<u8> {
        let (tcs, request) = (self.layout.peer("tcs"), tests::bytes(request));
        tcs.forget();
        for (index, part) in request.chunks(8).enumerate() {
            let kind = match (index == 0, 8 * index + 8 >= request.len()) {
                (true, true) => 'A',
                (true, false) => 'B',
                (false, false) => 'C',
                (false, true) => 'D',
            };
            tcs.say(&format!("1{kind}{to}A48 {}", tests::hex(part)));
        }

        let frames = tcs.hear();
        assert!(frames[0].starts_with(&format!("19A28{to} 0A48")), "{frames:?}");
        tcs.say(&format!("19A28A48 0{to} 00"));
        frames
            .iter()
            .filter(|frame| frame[2..].starts_with("A48"))
            .flat_map(|frame| tests::bytes(&frame[8..]))
            .collect()
    }

    /// A whole address space.
    fn read(&mut self, from: &str, space: &str) -> Vec<u8> {
        let answer = self.datagram(from, &format!("20 84 {space}"));
        let size = u32::from_be_bytes(answer[3..7].try_into().unwrap()) + 1;
        let parts = (0..size)
            .step_by(64)
            .map(|address| self.datagram(from, &format!("20 40 {address:08X} {space} 40")));
        parts.flat_map(|part| part[if part[1] == 0x50 { 7 } else { 6 }..].to_vec()).collect()
    }
}
