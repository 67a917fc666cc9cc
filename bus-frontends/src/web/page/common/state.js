// Our copy of the station's state, and the parts of the page that are drawn from it.

export const state = {
  /** @type {"connecting" | "live" | "lost" | "locked"} */
  connection: "connecting",
  /** @type {Status | null} */
  status: null,
  device: 0,
  version: "",
  simulated: false,
  stopsOnLapse: true,
  /** @type {Map<string, Loco>} */
  locos: new Map(),
  /** @type {Map<string, LocoReport>} */
  reports: new Map(),
  /** @type {Map<string, Appearance>} */
  virtual_locos: new Map(),
  /** @type {Map<string, Train>} */
  virtual_trains: new Map(),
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
  /** @type {Map<string, Tile>} */
  tiles: new Map(),
};

/** @typedef {keyof typeof state | "throttles" | "decoder"} Part */

/** @type {{element: Element, parts: Part[], draw: () => unknown, isStale: boolean}[]} */
const views = [];
let isFrameRequested = false;

/**
 * Calls `draw` when one of the parts has changed: once a frame at most, and only while the element's tab is open.
 * @param {Element} element
 * @param {Part[]} parts
 * @param {() => unknown} draw
 */
export function whenChanged(element, parts, draw) {
  views.push({ element, parts, draw, isStale: true });
  changed();
}

/** @param {Element} element */
export const isInOpenTab = (element) => element.isConnected && !element.closest(".tab[hidden]");

/** With no parts, it draws only what was left out while its tab was closed. @param {...Part} parts */
export function changed(...parts) {
  for (const view of views) view.isStale ||= view.parts.some((own) => parts.includes(own));
  if (isFrameRequested) return;
  isFrameRequested = true;
  requestAnimationFrame(() => {
    isFrameRequested = false;
    for (const view of views.filter(({ element, isStale }) => isStale && isInOpenTab(element))) {
      view.isStale = false;
      view.draw();
    }
  });
}

/** @param {Square} square */
export const keyOfSquare = ({ x, y }) => `${x},${y}`;

/** Whether a tile has nothing but its place. @param {Tile} tile */
export const isBlank = ({ ends, turnout, signal, sensor, route, label }) => !(ends?.length || turnout || signal || sensor || route || label);

/**
 * @template {{number: number}} T
 * @param {Map<number, T>} table
 */
export const inOrder = (table) => [...table.values()].sort((first, second) => first.number - second.number);

/**
 * @template K, T
 * @param {Part} part
 * @param {Map<K, T>} table
 * @param {T[]} entries
 * @param {(entry: T) => K} keyOf
 * @param {(entry: T) => unknown} isGone
 */
function merge(part, table, entries, keyOf, isGone = () => false) {
  for (const entry of entries) {
    if (isGone(entry)) table.delete(keyOf(entry));
    else table.set(keyOf(entry), entry);
  }
  if (entries.length) changed(part);
}

/** @param {Changes} changes */
function takeChanges(changes) {
  const [id, number] = [(/** @type {{id: string}} */ entry) => entry.id, (/** @type {{number: number}} */ entry) => entry.number];
  state.status = changes;
  merge("locos", state.locos, changes.locos, id);
  merge("reports", state.reports, changes.reports, id);
  merge("virtual_locos", state.virtual_locos, changes.virtual_locos, id);
  merge("virtual_trains", state.virtual_trains, changes.virtual_trains, id);
  merge("turnouts", state.turnouts, changes.turnouts, number);
  merge("sensors", state.sensors, changes.sensors, number);
  merge("signals", state.signals, changes.signals, number, (signal) => signal.aspect === null);
  merge("elements", state.elements, changes.elements, (named) => `${named.kind} ${named.number}`, (named) => !(named.name || named.inverted || named.failed));
  merge("routes", state.routes, changes.routes, number, (route) => route.deleted);
  merge("automations", state.automations, changes.automations, number, (automation) => automation.deleted);
  merge("tiles", state.tiles, changes.tiles, keyOfSquare, isBlank);

  for (const gone of changes.removed) [state.locos, state.reports].forEach((table) => table.delete(gone));
  if (changes.removed.length) changed("locos", "reports");
  changed("status");
}

/** @param {Message} message */
export function apply(message) {
  if (message.type === "state") {
    for (const table of Object.values(state)) if (table instanceof Map) table.clear();
    const { device, version, simulated, stops_on_lapse: stopsOnLapse } = message;
    Object.assign(state, { connection: "live", device, version, simulated, stopsOnLapse });
    changed(.../** @type {Part[]} */ (Object.keys(state)));
  }
  if (message.type === "state" || message.type === "update") takeChanges(message);

  // On a slow network each loco's own entry takes a while to come, and until then it must not seem to be moving.
  if (message.type === "all_stopped") {
    for (const loco of state.locos.values()) loco.speed = 0;
    changed("locos");
  }
  if (message.type === "turnouts_forgotten") {
    state.turnouts.clear();
    changed("turnouts");
  }
}
