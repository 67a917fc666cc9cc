// The connection to the station.

import { say } from "./dom.js";
import { apply, changed, state } from "./state.js";
import { fromStation, t } from "./words.js";

/** The station speaks twice a second, so this much silence is a dead connection that the browser has not noticed. */
const LONGEST_SILENCE_MS = 2500;
/** If a silence is noticed this much too late, it is the page that has not been running. */
const LATENESS_MS = 1200;
const RETRY_MS = 1000;

/** @type {((message: Message) => void)[]} */
const listeners = [];
/** @type {Map<number, (reply: Reply) => void>} */
const waiting = new Map();
/** @type {WebSocket | null} */
let socket = null;
let [lastId, watchdog, lastHeard] = [0, 0, 0];

/** @returns {Reply<never>} */
const lost = () => ({ ok: false, code: "lost", error: t("the connection is lost") });

/** Calls `listener` after each message, once the state has it. @param {(message: Message) => void} listener */
export function listen(listener) {
  listeners.push(listener);
}

/**
 * @template [T=unknown]
 * @param {string} command
 * @param {Fields} fields
 * @returns {Promise<Reply<T>>}
 */
export function ask(command, fields = {}) {
  if (state.connection !== "live" || !socket) return Promise.resolve(lost());
  const id = ++lastId;
  socket.send(JSON.stringify({ id, command, ...fields }));
  return new Promise((resolve) => waiting.set(id, /** @type {(reply: Reply) => void} */ (resolve)));
}

/**
 * As `ask`, and shows any refusal.
 * @template T
 * @param {string} command
 * @param {Fields} fields
 * @returns {Promise<T | undefined>} Nothing if it was refused.
 */
export async function get(command, fields = {}) {
  const reply = await ask(command, fields);
  if (reply.ok) return /** @type {T} */ (reply.result);
  say(reply.error);
  return undefined;
}

/**
 * As `get`, for a command with no result. Returns whether it was carried out.
 * @param {string} command
 * @param {Fields} fields
 */
export const tell = async (command, fields = {}) => (await get(command, fields)) !== undefined;

/** @param {Message} message */
function receive(message) {
  if (message.type === "lapsed") return void hangUp("asleep");
  if (message.type === "reply") {
    waiting.get(message.id)?.(message.ok ? message : { ...message, error: fromStation(message.error) });
    waiting.delete(message.id);
  }
  apply(message);
  for (const listener of listeners) listener(message);

  // This is how the page proves that it is alive. Unlike a timer, it is not slowed down in a background tab.
  if (message.type === "state" || message.type === "update") socket?.send('{"command":"seen"}');
}

/** @param {"lost" | "locked"} connection */
function setConnection(connection) {
  state.connection = connection;
  changed("connection");
}

/** @param {"asleep" | "lost"} cause */
async function hangUp(cause) {
  clearTimeout(watchdog);
  if (socket) Object.assign(socket, { onclose: null, onmessage: null }).close();
  socket = null;
  for (const resolve of waiting.values()) resolve(lost());
  waiting.clear();
  if (state.connection === "live") {
    setConnection("lost");
    receive({ type: "ended", cause });
  }

  // A refused WebSocket does not say why.
  const probe = await fetch("api/addresses", { signal: AbortSignal.timeout?.(LONGEST_SILENCE_MS) }).catch(() => null);
  setConnection(probe?.status === 401 ? "locked" : "lost");
  if (state.connection === "lost") window.setTimeout(connect, RETRY_MS);
}

const giveUp = () => hangUp(Date.now() - lastHeard > LONGEST_SILENCE_MS + LATENESS_MS ? "asleep" : "lost");

function feedWatchdog() {
  lastHeard = Date.now();
  clearTimeout(watchdog);
  watchdog = window.setTimeout(giveUp, LONGEST_SILENCE_MS);
}

export function connect() {
  if (socket) return;
  socket = new WebSocket(new URL("api/ws?paced", location.href).href.replace(/^http/, "ws"));
  socket.onclose = giveUp;
  socket.onmessage = (event) => {
    feedWatchdog();
    receive(JSON.parse(event.data));
  };
  feedWatchdog();
}
