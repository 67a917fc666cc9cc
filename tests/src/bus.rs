//! Each bus's framing, and the text in which tests write its messages.
//!
//! Binary messages are in hex, where `ck` stands for the checksum. Those of CBUS are the frame's data, those of LCC
//! its header and data, and those of the Z21 lack their length. `!` marks what XpressNet sends unasked.

/// A frontend's first port, or any port's bare bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Bus {
    LocoNet,
    XpressNet,
    Cbus,
    Lcc,
    WiThrottle,
    Z21,
    Web,
    DccEx,
}

/// From hex, with or without spaces.
pub fn bytes(hex: &str) -> Vec<u8> {
    let digits = hex.replace(' ', "");
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    digits
        .as_bytes()
        .chunks(2)
        .map(|pair| byte(pair).unwrap_or_else(|| panic!("`{hex}` is not hex")))
        .collect()
}

/// To hex with spaces.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// Spaces do not count. In the pattern, `?` stands for any one character and `*` at its end for any rest.
pub fn matches(pattern: &str, message: &str) -> bool {
    let (pattern, message) = (pattern.replace(" ck", "??").replace(' ', ""), message.replace(' ', ""));
    let start = pattern.strip_suffix('*').filter(|start| !start.is_empty()).unwrap_or(&pattern);
    let (wanted, length) = (start.chars().count(), message.chars().count());

    (length == wanted || (length > wanted && start != pattern))
        && start.chars().zip(message.chars()).all(|(wanted, found)| wanted == '?' || wanted == found)
}

fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The checksum covers all but the first `skipped` bytes.
fn sealed(message: &str, skipped: usize, seed: u8) -> Vec<u8> {
    let Some(body) = message.strip_suffix(" ck").map(bytes) else { return bytes(message) };
    [&body[..], &[seed ^ xor(&body[skipped..])]].concat()
}

impl Bus {
    /// All of them.
    pub const ALL: [Self; 8] = [
        Self::LocoNet,
        Self::XpressNet,
        Self::Cbus,
        Self::Lcc,
        Self::WiThrottle,
        Self::Z21,
        Self::Web,
        Self::DccEx,
    ];

    /// As in the configuration.
    pub fn name(self) -> &'static str {
        ["loconet", "xpressnet", "cbus", "lcc", "withrottle", "z21", "web", "dccex"][self as usize]
    }

    /// A message as it travels. A CBUS frame that begins with a colon goes as it is.
    pub fn wrap(self, message: &str) -> Vec<u8> {
        let packed = message.replace(' ', "");
        match self {
            Self::LocoNet => format!("SEND {}\r\n", hex(&sealed(message, 0, 0xFF))).into(),
            Self::XpressNet => [vec![0xFF, 0xFE], sealed(message, 0, 0)].concat(),
            Self::Cbus | Self::Lcc if packed.starts_with(':') => packed.into(),
            Self::Cbus => format!(":SB020N{packed};").into(),
            Self::Lcc => format!(":X{}N{};\n", &packed[..8], &packed[8..]).into(),
            Self::WiThrottle | Self::Web => format!("{message}\n").into(),
            Self::DccEx => message.into(),
            Self::Z21 => {
                let body = sealed(message, 2, 0);
                [&[body.len() as u8 + 2, 0], &body[..]].concat()
            }
        }
    }

    /// Takes the whole messages from the front of a stream, and checks their checksums.
    pub fn unwrap(self, stream: &mut Vec<u8>) -> Vec<String> {
        let (mut messages, mut rest) = (Vec::new(), &stream[..]);
        while let Some(raw) = self.length(rest).and_then(|length| rest.split_off(..length)) {
            let text = String::from_utf8_lossy(raw);
            match (self, text.trim_end()) {
                // What came before it was the echo.
                (Self::LocoNet, "SENT OK") => drop(messages.pop()),
                (Self::LocoNet, line) if line.starts_with("VERSION") => {}
                (_, line) => messages.push(self.text(raw, line)),
            }
        }
        stream.drain(..stream.len() - rest.len());
        messages
    }

    fn length(self, stream: &[u8]) -> Option<usize> {
        let through = |end| stream.iter().position(|byte| *byte == end).map(|place| place + 1);
        match self {
            Self::XpressNet => stream.get(2).map(|header| usize::from(header & 0x0F) + 4),
            Self::Z21 => stream.first().map(|length| usize::from(*length)),
            Self::Cbus => through(b';'),
            _ => through(b'\n'),
        }
    }

    fn text(self, raw: &[u8], line: &str) -> String {
        match self {
            Self::LocoNet => {
                let Some(message) = line.strip_prefix("RECEIVE ") else { return line.into() };
                assert_eq!(xor(&bytes(message)), 0xFF, "the checksum of {message}");
                message.into()
            }
            Self::XpressNet => {
                assert!(raw[0] == 0xFF && xor(&raw[2..]) == 0, "the prefix or XOR of {}", hex(raw));
                format!("{}{}", if raw[1] == 0xFD { "! " } else { "" }, hex(&raw[2..]))
            }
            Self::Z21 => {
                assert!(raw[2] != 0x40 || xor(&raw[4..]) == 0, "the XOR of {}", hex(raw));
                hex(&raw[2..])
            }
            Self::Cbus => match line.trim_end_matches(';').split_once('N') {
                Some((header, data)) if header.starts_with(":S") && !data.is_empty() => hex(&bytes(data)),
                _ => line.into(),
            },
            Self::Lcc => {
                match line.strip_prefix(":X").and_then(|rest| rest.trim_end_matches(';').split_once('N')) {
                    Some((header, data)) => format!("{header} {data}").trim_end().into(),
                    None => line.into(),
                }
            }
            Self::WiThrottle | Self::Web | Self::DccEx => line.into(),
        }
    }
}
