// The connection to the station, and our copy of its state.

import { say } from "./dom.js";

/**
 * @typedef {{id: string, address: number, speed: number, emergency: boolean, forward: boolean, functions: number[]}} Appearance
 * @typedef {Appearance & {name: string, steps: number, momentary: number[], labels: Record<string, string>,
 *   holders: {bus: string, device: number}[], follows: {lead: string, reversed: boolean, by_decoder: boolean} | null}} Loco
 * @typedef {{id: string, kmh: number | null, bad_packets: number | null, celsius: number | null, faces_west: boolean | null,
 *   silent: boolean, zone: number | null}} Report
 * @typedef {{number: number, closed: boolean}} Turnout
 * @typedef {{number: number, active: boolean}} Sensor
 * @typedef {{kind: string, number: number, name: string, failed: boolean}} Named
 * @typedef {{number: number, aspect: number}} Signal
 * @typedef {{number: number, name: string, active: boolean, deleted?: true}} Route
 * @typedef {{loco: string | null, step: {automation: number, number: number} | null, waits_for?: string | null}} Run
 * @typedef {{number: number, name: string, runs: Run[], last_run: (Run & {reason: string, fault: boolean}) | null, deleted?: true}} Automation
 * @typedef {{power: string, fault: string | null}} Bridge
 * @typedef {{id: string, mm: number, track: number}} Train
 * @typedef {{name: string, received: number, sent: number, garbage: number, dropped: number, restarts: number,
 *   ports: {protocol: string, place: string, links: number, fault: string | null}[]}} Bus
 * @typedef {{track: {power: string, hold: boolean, fault: string | null}, programming: string | null, buses: Bus[],
 *   current: {main: number | null, limit: number | null}, counters: {underruns: number, gaps: number, overloads: number},
 *   methods: {main: string, programming: string | null}, railcom: {logon_disturbed: boolean} | null,
 *   districts: (Bridge & {number: number, name: string})[], joined: Bridge | null,
 *   sections: {number: number, loco?: string, automation?: number}[],
 *   saving: {fault: string | null}, waiting: {consists: string[], turnouts: number[], packets: number},
 *   clock: {hour: number, minute: number, rate: number, running: boolean}}} Status
 * @typedef {Status & {locos: Loco[], removed?: string[], turnouts: Turnout[], sensors: Sensor[], virtual_locos: Appearance[],
 *   reports: Report[], elements: Named[], signals: Signal[], routes: Route[], automations: Automation[], virtual_trains: Train[]}} Changes
 * @typedef {{time: number, source: string, incoming: boolean, raw: string, words: string}} Entry
 * @typedef {{ok: true, result: unknown} | {ok: false, code: string, error: string}} Reply
 * @typedef {(Changes & {type: "state", device: number, simulated: boolean}) | (Changes & {type: "update"})
 *   | (Reply & {type: "reply", id: number}) | {type: "taken", loco: string} | {type: "monitor", entries: Entry[], skipped: number}} Message
 */

/** The station speaks twice a second, so this much silence is a dead connection that the browser has not noticed. */
const LONGEST_SILENCE_MS = 2500;
const RETRY_MS = 1000;
/** @type {Reply} */
const LOST = { ok: false, code: "lost", error: "the connection is lost" };

export const state = {
  /** @type {"connecting" | "live" | "lost" | "locked"} */
  connection: "connecting",
  /** @type {Status | null} */
  status: null,
  device: 0,
  simulated: false,
  /** @type {Map<string, Loco>} */
  locos: new Map(),
  /** @type {Map<string, Appearance>} */
  virtualLocos: new Map(),
  /** @type {Map<string, Report>} */
  reports: new Map(),
  /** @type {Map<number, Turnout>} */
  turnouts: new Map(),
  /** @type {Map<number, Sensor>} */
  sensors: new Map(),
  /** @type {Map<number, Signal>} */
  signals: new Map(),
  /** @type {Map<string, Named>} By kind and number, as in "turnout 5". */
  elements: new Map(),
  /** @type {Map<number, Route>} */
  routes: new Map(),
  /** @type {Map<number, Automation>} */
  automations: new Map(),
  /** @type {Map<string, Train>} */
  virtualTrains: new Map(),
};

/** @type {((message: Message | null) => void)[]} */
const listeners = [];
/** @type {Map<number, (reply: Reply) => void>} */
const waiting = new Map();
/** @type {WebSocket | null} */
let socket = null;
let [lastId, watchdog] = [0, 0];

/**
 * Calls `listener` after each message, and with null when the connection has ended.
 * @param {(message: Message | null) => void} listener
 */
export function listen(listener) {
  listeners.push(listener);
}

/**
 * @param {string} command
 * @param {Record<string, unknown>} fields
 * @returns {Promise<Reply>}
 */
export function ask(command, fields = {}) {
  if (state.connection !== "live" || !socket) return Promise.resolve(LOST);
  const id = ++lastId;
  socket.send(JSON.stringify({ id, command, ...fields }));
  return new Promise((resolve) => waiting.set(id, resolve));
}

/**
 * As `ask`, and shows any refusal.
 * @param {string} command
 * @param {Record<string, unknown>} fields
 */
export async function tell(command, fields = {}) {
  const reply = await ask(command, fields);
  if (!reply.ok) say(reply.error);
  return reply.ok;
}

/**
 * @template {{number: number, deleted?: true}} T
 * @param {T[]} changes
 * @param {Map<number, T>} table
 */
function takeNumbered(changes, table) {
  for (const entry of changes) {
    if (entry.deleted) table.delete(entry.number);
    else table.set(entry.number, entry);
  }
}

/**
 * @template {{number: number}} T
 * @param {Map<number, T>} table
 */
export const inOrder = (table) => [...table.values()].sort((first, second) => first.number - second.number);

/** @param {Message} message */
function apply(message) {
  if (message.type === "reply") {
    waiting.get(message.id)?.(message);
    waiting.delete(message.id);
  }
  if (message.type === "state") {
    for (const table of Object.values(state)) if (table instanceof Map) table.clear();
    [state.connection, state.device, state.simulated] = ["live", message.device, message.simulated];
  }
  if (message.type === "state" || message.type === "update") {
    state.status = message;
    for (const id of message.removed ?? []) [state.locos, state.reports].forEach((table) => table.delete(id));
    for (const loco of message.locos) state.locos.set(loco.id, loco);
    for (const loco of message.virtual_locos) state.virtualLocos.set(loco.id, loco);
    for (const report of message.reports) state.reports.set(report.id, report);
    for (const turnout of message.turnouts) state.turnouts.set(turnout.number, turnout);
    for (const sensor of message.sensors) state.sensors.set(sensor.number, sensor);
    for (const signal of message.signals) state.signals.set(signal.number, signal);
    for (const element of message.elements) state.elements.set(`${element.kind} ${element.number}`, element);
    for (const train of message.virtual_trains) state.virtualTrains.set(train.id, train);
    takeNumbered(message.routes, state.routes);
    takeNumbered(message.automations, state.automations);
  }
  for (const listener of listeners) listener(message);
}

/** @param {"lost" | "locked"} connection */
function announceEnd(connection) {
  state.connection = connection;
  for (const listener of listeners) listener(null);
}

async function hangUp() {
  clearTimeout(watchdog);
  if (socket) Object.assign(socket, { onclose: null, onmessage: null }).close();
  socket = null;
  for (const resolve of waiting.values()) resolve(LOST);
  waiting.clear();
  if (state.connection === "live") announceEnd("lost");

  // A refused WebSocket does not say why.
  const probe = await fetch("api/state", { signal: AbortSignal.timeout(LONGEST_SILENCE_MS) }).catch(() => null);
  announceEnd(probe?.status === 401 ? "locked" : "lost");
  if (state.connection === "lost") window.setTimeout(connect, RETRY_MS);
}

export function connect() {
  const feedWatchdog = () => {
    clearTimeout(watchdog);
    watchdog = window.setTimeout(hangUp, LONGEST_SILENCE_MS);
  };
  if (socket) return;
  socket = new WebSocket(new URL("api/ws", location.href).href.replace(/^http/, "ws"));
  socket.onclose = hangUp;
  socket.onmessage = (event) => {
    feedWatchdog();
    apply(JSON.parse(event.data));
  };
  feedWatchdog();
}
