// The locos that this page has throttles for.
//
// A throttle only looks at its loco until it is used. The station then counts the page as a driver, until someone else
// sets a speed or the throttle is closed. So opening the page never starts a train, nor keeps one running.

import { say } from "../common/dom.js";
import { recall, remember } from "../common/memory.js";
import { isThisPage, nameOfBus } from "../common/names.js";
import { changed, state } from "../common/state.js";
import { ask, get, listen, tell } from "../common/station.js";
import { t } from "../common/words.js";

const MOST_THROTTLES = 8;
/** For this long after the station has answered, its word for the speed may still be an older one. */
const SETTLING_MS = 300;
/** The station has dealt with a lost page within this time. */
const LAPSE_MS = 5000;

const CAUSES = {
  asleep: t("It was stopped because this page was asleep."),
  lost: t("It was stopped because the connection was lost."),
  closed: t("It was stopped because the page was closed."),
};

export class Throttle {
  /** @type {WholeLoco | null} */
  #whole = null;
  /** What is on its way to the station. @type {{speed: number, forward?: boolean} | null} */
  #asked = null;
  /** This page was the last to set it moving. */
  isDriving = false;
  /** Why it would have stopped, if it is next seen standing. @type {keyof typeof CAUSES | null} */
  pendingCause = null;
  /** Why it is not doing what this page last asked. */
  notice = "";
  /** It counts the times that a finger or a key on the controls must be ignored until it is lifted. */
  interruptions = 0;

  /** @param {string} id */
  constructor(id) {
    this.id = id;
  }

  /** Null until the station has described it. @returns {WholeLoco | null} */
  get loco() {
    return this.#whole && { ...this.#whole, ...state.locos.get(this.id) };
  }

  get speed() {
    return this.#asked?.speed ?? this.loco?.speed ?? 0;
  }

  get isHeld() {
    return state.connection === "live" && (this.loco?.holders.some(isThisPage) ?? false);
  }

  /** Whether its train would stop, or run with no driver, if the throttle went. */
  get isNeeded() {
    return this.speed > 0 && (this.isDriving || (this.isHeld && this.loco?.holders.length === 1));
  }

  /** @param {WholeLoco} whole */
  describe(whole) {
    this.#whole = whole;
    if (state.locos.has(this.id)) state.locos.set(this.id, whole);
    changed("throttles");
  }

  async refresh() {
    const reply = await ask("get_loco", { loco: this.id });
    if (reply.ok) this.describe(/** @type {WholeLoco} */ (reply.result));
  }

  /**
   * @param {number} speed
   * @param {Fields} more
   */
  async drive(speed, more = {}) {
    const asked = (this.#asked = { forward: this.#asked?.forward, ...more, speed });
    [this.notice, this.pendingCause] = ["", null];
    this.#setDriving(speed > 0);
    if (await tell("drive", { loco: this.id, speed, ...more })) await new Promise((resolve) => setTimeout(resolve, SETTLING_MS));
    if (this.#asked === asked) this.#asked = null;
    changed("throttles");
  }

  /** @param {Fields} more */
  stop(more = {}) {
    this.interruptions += 1;
    return this.drive(0, more);
  }

  /** A moving train is stopped, not thrown into reverse. @param {boolean} forward */
  turn(forward) {
    if ((this.#asked?.forward ?? this.loco?.forward) !== forward) void this.stop({ forward });
  }

  /** The number of steps in which its decoder is driven. */
  get topStep() {
    return Math.min(this.loco?.steps ?? 126, 126);
  }

  get step() {
    return this.speed && Math.max(Math.round((this.speed * this.topStep) / 126), 1);
  }

  /** @param {number} step */
  driveAtStep(step) {
    const speed = Math.round((Math.min(Math.max(step, 0), this.topStep) * 126) / this.topStep);
    if (speed !== this.speed) void this.drive(speed);
  }

  /** Someone or something else has the say now. @param {string} notice */
  interrupt(notice) {
    [this.notice, this.#asked] = [notice, null];
    this.interruptions += 1;
    this.#setDriving(false);
  }

  /** The station may have stopped it, which can be seen only once the page is back. @param {keyof typeof CAUSES} cause */
  lose(cause) {
    if (this.isDriving) this.pendingCause = cause;
    this.#whole = null;
    this.interrupt(this.notice);
  }

  /** A train that goes on for longer than a lapse takes has another driver, so its next stop has another cause. */
  expectStopSoon() {
    const device = state.device;
    window.setTimeout(() => {
      if (state.connection === "live" && state.device === device) this.pendingCause = null;
    }, LAPSE_MS);
  }

  noteWhetherStopped() {
    const [cause, loco] = [this.pendingCause, this.loco];
    if (!cause || !loco) return;
    // A station in its automatic start mode brings the speed back without the driver, who was told that it would stop.
    const isLeftRunning = loco.speed > 0 && loco.holders.length === 0 && !loco.follows && state.stopsOnLapse && cause !== "closed";
    if (isLeftRunning) void ask("drive", { loco: this.id, speed: 0 });
    else if (loco.speed > 0) return;
    [this.notice, this.pendingCause] = [CAUSES[cause], null];
    changed("throttles");
  }

  /** @param {boolean} isDriving */
  #setDriving(isDriving) {
    const isNews = isDriving !== this.isDriving;
    this.isDriving = isDriving;
    if (isNews) save();
    changed("throttles");
  }
}

/** @type {Throttle[]} */
export const throttles = [];
/** The one that the keyboard works, and the only one that a phone shows. @type {Throttle | undefined} */
export let current;

function save() {
  const entries = throttles.map((throttle) => ({ id: throttle.id, isCurrent: throttle === current, wasDriving: throttle.isDriving }));
  remember("throttles", entries, entries.map(({ id, isCurrent }) => ({ id, isCurrent })));
  changed("throttles");
}

function restore() {
  const saved = recall("throttles");
  for (const entry of Array.isArray(saved) ? saved.slice(0, MOST_THROTTLES) : []) {
    if (typeof entry?.id !== "string") continue;
    const throttle = new Throttle(entry.id);
    throttle.pendingCause = entry.wasDriving ? "closed" : null;
    throttles.push(throttle);
    if (entry.isCurrent || !current) current = throttle;
  }
}

/** @param {Throttle | undefined} throttle */
export function makeCurrent(throttle) {
  if (current === throttle) return;
  current = throttle;
  save();
}

/**
 * Its train stops, unless someone else drives it too.
 * @param {Throttle} throttle
 * @param {Throttle[]} replacement
 */
export function close(throttle, ...replacement) {
  void ask("release", { loco: throttle.id, stop: true });
  throttles.splice(throttles.indexOf(throttle), 1, ...replacement);
  if (current === throttle) current = throttles.at(-1);
  save();
}

/**
 * Opens a throttle in place of the current one, or beside it if that has a train under way. Returns whether it did.
 * @param {string} address
 * @param {boolean} isBeside
 */
export async function choose(address, isBeside = false) {
  /** @type {WholeLoco | undefined} */
  const loco = await get("get_loco", { loco: address });
  if (!loco) return false;

  let throttle = throttles.find(({ id }) => id === loco.id);
  if (!throttle) {
    throttle = new Throttle(loco.id);
    if (current && !isBeside && !current.isNeeded) close(current, throttle);
    else if (throttles.length < MOST_THROTTLES) throttles.push(throttle);
    else return say(t("There can be {0} throttles. Close one first.", MOST_THROTTLES)), false;
  }
  throttle.describe(loco);
  makeCurrent(throttle);
  return true;
}

/**
 * @param {Throttle} throttle
 * @param {Message} message
 */
function hear(throttle, message) {
  if (message.type === "state") {
    void throttle.refresh();
    throttle.expectStopSoon();
  }
  if (message.type === "update" && [...message.relabelled, ...message.removed].includes(throttle.id)) void throttle.refresh();
  if (message.type === "update" && message.removed.includes(throttle.id)) throttle.interrupt(t("It has been deleted from the station."));
  if (message.type === "ended") throttle.lose(message.cause);
  if (message.type === "all_stopped") {
    throttle.interrupt(throttle.isDriving ? t("Every train was stopped at once.") : throttle.notice);
    void throttle.refresh();
  }
  if (message.type === "taken" && message.loco === throttle.id) throttle.interrupt(t("Another throttle has taken it."));
  if (message.type === "overruled" && message.loco === throttle.id) {
    const by = nameOfBus(message.by);
    throttle.interrupt(message.stopped ? t("It was stopped by someone else ({0}).", by) : t("Someone else has set its speed ({0}).", by));
    void throttle.refresh();
  }
  throttle.noteWhetherStopped();
}

listen((message) => throttles.forEach((throttle) => hear(throttle, message)));
document.addEventListener("stoppressed", () => throttles.forEach((throttle) => (throttle.interruptions += 1)));
restore();
