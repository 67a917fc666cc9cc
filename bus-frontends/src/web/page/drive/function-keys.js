// A throttle's function keys. A momentary one ends however the finger, the focus or the page goes.

import { make, setText, showList } from "../common/dom.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";

const ALL_KEYS = Array.from({ length: 69 }, (_, number) => number);
/** For a loco that has no labels. */
const USUAL_KEYS = 13;

/** @typedef {import("./throttles.js").Throttle} Throttle */

/** The momentary functions that are on. @type {{loco: string, number: number}[]} */
let held = [];

/**
 * @param {Throttle} throttle
 * @param {number} number
 */
const isMomentary = (throttle, number) => throttle.loco?.momentary.includes(number) ?? false;

/**
 * @param {Throttle} throttle
 * @param {number} number
 */
export function press(throttle, number) {
  const [loco, isBrief] = [throttle.id, isMomentary(throttle, number)];
  if (isBrief) held.push({ loco, number });
  void tell("function", { loco, number, on: isBrief || !throttle.loco?.functions.includes(number) });
}

/** Ends some of the momentary functions, or all. @param {(key: {loco: string, number: number}) => boolean} isChosen */
export function lift(isChosen = () => true) {
  for (const key of held.filter(isChosen)) void tell("function", { ...key, on: false });
  held = held.filter((key) => !isChosen(key));
}

window.addEventListener("blur", () => lift());
window.addEventListener("hashchange", () => lift());
document.addEventListener("visibilitychange", () => lift());

/**
 * @param {Throttle} throttle
 * @param {number} number
 */
function newKey(throttle, number) {
  const [label, small] = [make("span"), make("small")];
  const element = make("button", { type: "button" }, label, small);
  const liftOwn = () => lift((key) => key.loco === throttle.id && key.number === number);

  element.addEventListener("click", (event) => {
    if (!isMomentary(throttle, number)) return press(throttle, number);
    // A screen reader clicks with neither a pointer nor a key.
    if (event.detail !== 0) return;
    press(throttle, number);
    liftOwn();
  });
  element.addEventListener("pointerdown", (event) => {
    if (!isMomentary(throttle, number)) return;
    element.setPointerCapture(event.pointerId);
    press(throttle, number);
  });
  element.addEventListener("keydown", (event) => {
    if (![" ", "Enter"].includes(event.key) || !isMomentary(throttle, number)) return;
    event.preventDefault();
    if (!event.repeat) press(throttle, number);
  });
  for (const ending of ["lostpointercapture", "pointerup", "pointercancel", "keyup", "blur"]) element.addEventListener(ending, liftOwn);
  element.addEventListener("contextmenu", (event) => event.preventDefault());

  function update() {
    const words = throttle.loco?.labels[number] ?? (number === 0 ? t("Light") : "");
    setText(label, words || `F${number}`);
    setText(small, words ? `F${number}` : "").ariaHidden = "true";
    element.ariaPressed = String(throttle.loco?.functions.includes(number) ?? false);
    element.classList.toggle("momentary", isMomentary(throttle, number));
  }
  return { element, update };
}

/** @param {Throttle} throttle */
export function newFunctionKeys(throttle) {
  let showsAll = false;
  /** A key that has been shown stays, so that none moves under a finger. @type {Set<number>} */
  const shown = new Set([0]);
  const [keys, more] = [make("div"), make("button", { type: "button", className: "quiet" })];
  more.addEventListener("click", () => {
    showsAll = !showsAll;
    draw();
  });

  function draw() {
    const { labels = {}, momentary = [], functions = [] } = throttle.loco ?? {};
    const labelled = Object.keys(labels).map(Number);
    for (const number of [...labelled, ...momentary, ...functions]) shown.add(number);
    const isUsual = (/** @type {number} */ number) => labelled.length === 0 && number < USUAL_KEYS;
    const numbers = ALL_KEYS.filter((number) => showsAll || shown.has(number) || isUsual(number));
    showList(keys, numbers, (number) => number, (number) => newKey(throttle, number));
    setText(more, showsAll ? t("Fewer keys") : t("All keys"));
  }
  return { element: make("div", { className: "keys" }, keys, more), draw };
}
