// Driving the current throttle from a keyboard.

import { make } from "../common/dom.js";
import { isInOpenTab } from "../common/state.js";
import { t } from "../common/words.js";
import { lift, press } from "./function-keys.js";
import { current, makeCurrent, throttles } from "./throttles.js";

/** @type {Record<string, (throttle: import("./throttles.js").Throttle) => unknown>} */
const ACTIONS = {
  arrowup: (throttle) => throttle.driveAtStep(throttle.step + 1),
  arrowdown: (throttle) => throttle.driveAtStep(throttle.step - 1),
  arrowleft: (throttle) => throttle.turn(false),
  arrowright: (throttle) => throttle.turn(true),
  h: (throttle) => throttle.stop(),
  e: (throttle) => throttle.stop({ emergency: true }),
  n: (throttle) => makeCurrent(throttles[(throttles.indexOf(throttle) + 1) % throttles.length]),
};
const REPEATING = ["arrowup", "arrowdown"];

const HELP = [
  ["Esc", t("STOP, on every tab")],
  ["↑ ↓", t("Speed")],
  ["← →", t("Direction")],
  ["H", t("Halt")],
  ["E", t("Emergency stop")],
  ["0 … 9", t("F0 to F9")],
  ["N", t("Next throttle")],
];
export const keyboardHelp = make("p", { className: "hint keyboard" }, ...HELP.map(([keys = "", words = ""]) => make("span", {}, make("kbd", {}, keys), words)));

/** The throttle that a key went down on, and its interruptions until then. A key that stays down must not undo a stop. */
let pressedOn = { throttle: current, interruptions: 0 };

/** @param {KeyboardEvent} event */
const digitOf = (event) => Number(/^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1] ?? NaN);

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("input, select");
  if (!current?.loco || !isInOpenTab(keyboardHelp) || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const action = Object.hasOwn(ACTIONS, key) ? ACTIONS[key] : digitOf(event) >= 0 && (() => current && press(current, digitOf(event)));
  if (!action) return;

  event.preventDefault();
  if (!event.repeat) pressedOn = { throttle: current, interruptions: current.interruptions };
  const isUninterrupted = pressedOn.throttle === current && pressedOn.interruptions === current.interruptions;
  if (!event.repeat || (REPEATING.includes(key) && isUninterrupted)) action(current);
});
document.addEventListener("keyup", (event) => lift((key) => key.number === digitOf(event)));
