// What the station sends, as docs/web.md describes it. This file is only for the type checker.

interface Appearance { id: string; address: number; speed: number; emergency: boolean; forward: boolean; functions: number[] }
interface Loco extends Appearance {
  name: string; steps: number; speed_limit: number; backed_up_cvs: number;
  holders: { bus: string; device: number }[];
  follows: { lead: string; reversed: boolean; by_decoder: boolean } | null;
}
interface WholeLoco extends Loco { description: string; momentary: number[]; labels: Record<string, string> }
interface LocoReport {
  id: string; kmh: number | null; bad_packets: number | null; celsius: number | null; volts: number | null;
  faces_west: boolean | null; silent: boolean; zone: number | null;
}

type ElementKind = "turnout" | "signal" | "sensor";
interface Named { kind: ElementKind; number: number; name: string; inverted: boolean; failed: boolean }
interface Turnout { number: number; closed: boolean }
interface Sensor { number: number; active: boolean }
interface Signal { number: number; aspect: number }
interface Route { number: number; name: string; active: boolean; deleted?: true }
interface Run { loco: string | null; step: { automation: number; number: number } | null; waits_for?: string | null }
interface Automation {
  number: number; name: string; runs: Run[]; last_run: (Run & { reason: string; fault: boolean }) | null; deleted?: true;
}
interface Square { x: number; y: number }
interface Tile extends Square { ends?: number[]; turnout?: number; signal?: number; sensor?: number; route?: number; label?: string }
interface Train { id: string; mm: number; track: number }

interface Bridge { power: string; fault: string | null }
interface District extends Bridge { number: number; name: string; current: number | null; limit: number | null }
interface Bus {
  name: string; received: number; sent: number; garbage: number; dropped: number; restarts: number;
  ports: { protocol: string; place: string; links: number; fault: string | null }[];
}
interface DecoderJob {
  command: string; loco: string; on_main: boolean; done: number; total: number; stage: string; error: string | null;
  differences?: { cv: string; backup: number; decoder: number }[]; unanswered?: string[]; skipped?: { cv: string; reason: string }[];
}

/** The parts that every update has whole. */
interface Status {
  track: Bridge & { hold: boolean };
  current: { main: number | null; programming: number | null; limit: number | null };
  counters: { underruns: number; gaps: number; overloads: number; core_stalls: number };
  methods: { main: string | null };
  clock: { hour: number; minute: number; rate: number; running: boolean };
  railcom: { logon_disturbed: boolean } | null;
  saving: { fault: string | null };
  waiting: { consists: string[]; turnouts: number[]; packets: number };
  sections: { number: number; loco?: string; automation?: number }[];
  buses: Bus[]; districts: District[]; joined: Bridge | null; decoder_job: DecoderJob | null; arrivals: string[]; complete: boolean;
}
interface Changes extends Status {
  locos: Loco[]; removed: string[]; relabelled: string[]; virtual_locos: Appearance[]; virtual_trains: Train[]; reports: LocoReport[];
  turnouts: Turnout[]; sensors: Sensor[]; signals: Signal[]; elements: Named[]; routes: Route[]; automations: Automation[]; tiles: Tile[];
}

interface MonitorEntry { time: number; source: string; incoming: boolean; raw: string; words: string }
type Reply<T = unknown> = { ok: true; result: T } | { ok: false; code: string; error: string };
type Fields = Record<string, unknown>;
type Message =
  | (Changes & { type: "state"; device: number; simulated: boolean; version: string; stops_on_lapse: boolean })
  | (Changes & { type: "update" })
  | (Reply & { type: "reply"; id: number })
  | { type: "taken"; loco: string }
  | { type: "overruled"; loco: string; by: string; stopped: boolean }
  | { type: "all_stopped"; by: string | null }
  | { type: "turnouts_forgotten" }
  | { type: "lapsed" }
  | { type: "monitor"; entries: MonitorEntry[]; skipped: number }
  // The page makes this one itself.
  | { type: "ended"; cause: "asleep" | "lost" };

interface ImportReport {
  format: string; notes: string[];
  entries: { kind: string; id: string; name: string; new: boolean; taken: string[]; kept: string[]; postponed: string[] }[];
}

interface Identity {
  id: string | null; long: boolean; consist: { address: number } | null; manufacturer: number; manufacturer_name: string | null; version: number;
}
