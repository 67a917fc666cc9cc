//! What clients ask.

use serde::Deserialize;
use serde_json::Value;

pub(super) use crate::forms::Checked;
use crate::forms::pieces::Piece;
use crate::forms::{AutomationForm, RouteForm, TileForm};
pub(super) use crate::shared::loco_text::LocoText as Loco;

/// A request, and the tag that its reply is to have.
#[derive(Debug)]
pub(crate) struct Envelope {
    pub(crate) id: Value,
    pub(crate) request: Result<Request, serde_json::Error>,
}

impl Envelope {
    pub(crate) fn parse(line: &[u8]) -> Self {
        let mut value: Result<Value, _> = serde_json::from_slice(line);
        let id =
            value.as_mut().ok().and_then(|value| value.as_object_mut()?.remove("id")).unwrap_or_default();
        Self { id, request: value.and_then(Request::deserialize) }
    }
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    #[default]
    Direct,
    Paged,
    Register,
    AddressOnly,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Taking {
    #[default]
    IfFree,
    Share,
    Steal,
}

/// The fields of a job on a whole decoder.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DecoderOrder {
    pub(crate) loco: Loco,
    pub(crate) cvs: Option<String>,
    #[serde(default)]
    pub(crate) read_only: String,
    #[serde(default)]
    pub(crate) on_main: bool,
    #[serde(default)]
    pub(crate) paged: bool,
    #[serde(default)]
    pub(crate) force: bool,
}
#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Request {
    State {},
    Subscribe {
        #[serde(default)]
        paced: bool,
    },
    Seen {},
    Monitor {
        on: bool,
    },
    Power {
        on: bool,
    },
    Stop {},
    StopAll {},

    Acquire {
        loco: Loco,
        #[serde(default)]
        manner: Taking,
    },
    GetLoco {
        loco: Loco,
    },
    Release {
        loco: Loco,
        #[serde(default)]
        stop: bool,
    },
    Dispatch {
        loco: Loco,
    },
    Drive {
        loco: Loco,
        speed: Option<u8>,
        forward: Option<bool>,
        #[serde(default)]
        emergency: bool,
    },
    Function {
        loco: Loco,
        number: u8,
        on: bool,
    },
    BinaryState {
        loco: Loco,
        number: u16,
        on: bool,
    },
    Configure {
        loco: Loco,
        name: Option<String>,
        description: Option<String>,
        steps: Option<u8>,
        speed_limit: Option<u8>,
    },
    ConfigureFunction {
        loco: Loco,
        number: u8,
        label: Option<String>,
        momentary: Option<bool>,
    },
    Forget {
        loco: Loco,
    },
    Link {
        loco: Loco,
        lead: Loco,
        #[serde(default)]
        reversed: bool,
        #[serde(default)]
        by_decoder: bool,
    },
    Unlink {
        loco: Loco,
    },

    Turnout {
        number: u16,
        closed: bool,
    },
    Signal {
        number: u16,
        aspect: u8,
    },
    Sensor {
        number: u16,
        active: bool,
    },
    Clock {
        hour: Option<u8>,
        minute: Option<u8>,
        rate: Option<u8>,
        running: Option<bool>,
    },
    Packet {
        bytes: Vec<u8>,
    },
    WriteOnMain {
        loco: Option<Loco>,
        turnout: Option<u16>,
        signal: Option<u16>,
        cv: u16,
        bit: Option<u8>,
        value: u8,
        #[serde(default)]
        confirm: bool,
    },
    ReadOnMain {
        loco: Option<Loco>,
        turnout: Option<u16>,
        signal: Option<u16>,
        cv: u16,
        last: Option<u16>,
    },
    Zone {
        number: u16,
        loco: Loco,
        present: bool,
    },

    ReadCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        guess: Option<u8>,
    },
    WriteCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        bit: Option<u8>,
        value: u8,
    },
    VerifyCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        bit: Option<u8>,
        value: u8,
    },
    Identify {},
    SetAddress {
        loco: Loco,
    },
    FactoryReset {},
    Abort {},

    ConfigureTurnout {
        number: u16,
        name: Option<String>,
        inverted: Option<bool>,
    },
    ConfigureSignal {
        number: u16,
        name: String,
    },
    ConfigureSensor {
        number: u16,
        name: String,
    },
    ConfigureTile(TileForm),
    ConfigureRoute(RouteForm),
    GetRoute {
        number: u16,
    },
    DeleteRoute {
        number: u16,
    },
    Route {
        number: u16,
    },
    ConfigureAutomation(AutomationForm),
    GetAutomation {
        number: u16,
    },
    DeleteAutomation {
        number: u16,
    },
    StartAutomation {
        number: u16,
        loco: Option<Loco>,
    },
    EndAutomation {
        number: u16,
        loco: Option<Loco>,
    },
    FreeSection {
        number: u16,
    },
    District {
        number: u8,
        on: bool,
    },
    Join {
        on: bool,
    },

    BackUp(DecoderOrder),
    Compare(DecoderOrder),
    Restore(DecoderOrder),
    ResumeDecoderJob {},
    GetDecoderJob {
        #[serde(default)]
        findings: bool,
    },
    GetBackup {
        loco: Loco,
    },
    DeleteBackup {
        loco: Loco,
    },
    CvNames {},
    SendRoster {},

    // The server sends these, for `/api/import` and `/api/export`.
    BeginImport {},
    AddToImport {
        pieces: Vec<Piece>,
    },
    EndImport {
        dry_run: bool,
        replace: bool,
    },
    BeginExport {},
    TakePieces {},
}

impl Request {
    /// The loco that it drives, which its sender then holds.
    pub(crate) fn driven(&self) -> Option<&Loco> {
        match self {
            Self::Drive { loco, emergency: false, .. } | Self::Function { loco, .. } => Some(loco),
            _ => None,
        }
    }

    /// Whether it stops a loco, which its sender may do without holding it.
    pub(crate) fn is_stop(&self) -> bool {
        matches!(self, Self::Drive { speed: Some(0), .. })
    }
}
