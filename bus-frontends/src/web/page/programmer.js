// The programming track.

import { find, make, onSubmit, part, showList } from "./dom.js";
import { ask, tell } from "./station.js";

const CONFIGURATION = 29;
const OPTIONS = [
  "Runs the other way", "28 or 128 speed steps", "Runs on DC (safer off)", "RailCom",
  "Speed table", "Long address", "Reserved", "Accessory decoder",
];

const progress = find("progress", HTMLProgressElement);
/** @type {Map<number, number>} */
const values = new Map();
let isAborted = false;

const ticks = OPTIONS.map((words, bit) => {
  const tick = make("input", { type: "checkbox", disabled: true });
  part("options").append(make("label", {}, tick, words, make("small", {}, `bit ${bit}`)));
  return tick;
});

function draw() {
  const known = [...values].sort(([first], [second]) => first - second);
  showList("cvs", known, ([cv]) => cv, ([cv, value]) => make("span", {}, `CV${cv} = ${value}`));

  // Writing ticks that were never read would wipe the loco's other options.
  const options = values.get(CONFIGURATION);
  part("write-options").hidden = options === undefined;
  ticks.forEach((tick, bit) => Object.assign(tick, { disabled: options === undefined, checked: Boolean(((options ?? 0) >> bit) & 1) }));
}

/** @typedef {{words: string, command: string, fields?: Record<string, unknown>, then?: (result: unknown) => void}} Step */

/** @param {Step[]} steps */
async function run(steps) {
  /** @param {boolean} isBusy */
  const setBusy = (isBusy) => {
    for (const button of document.querySelectorAll("button.job")) button.toggleAttribute("disabled", isBusy);
    part("abort").toggleAttribute("disabled", !isBusy);
  };
  let [outcome, hasFailed] = ["Done.", false];
  [isAborted, progress.max, part("job").className] = [false, steps.length, ""];
  setBusy(true);

  for (const [index, step] of steps.entries()) {
    if (steps.length === 1) progress.removeAttribute("value");
    else progress.value = index;
    part("job").textContent = `${step.words} …`;

    const reply = await ask(step.command, step.fields);
    if (reply.ok) step.then?.(reply.result);
    if (!reply.ok || isAborted) {
      [outcome, hasFailed] = [reply.ok ? "Aborted." : `${step.words}: ${reply.error}.`, true];
      break;
    }
  }
  progress.value = hasFailed ? 0 : steps.length;
  Object.assign(part("job"), { textContent: outcome, className: hasFailed ? "bad" : "" });
  setBusy(false);
}

/**
 * @param {number} cv
 * @param {number | undefined} value What to write, or nothing to read.
 * @param {string} mode
 * @returns {Step}
 */
function access(cv, value, mode) {
  const [verb, command] = value === undefined ? ["Reading", "read_cv"] : ["Writing", "write_cv"];
  /** @param {unknown} result */
  const then = (result) => {
    values.set(cv, /** @type {{value: number}} */ (result).value);
    draw();
  };
  return { words: `${verb} CV${cv}`, command, fields: { cv, mode, value }, then };
}

/** What was read may be another loco's, or out of date. */
function forget() {
  values.clear();
  part("identity").replaceChildren();
  draw();
}

/** @param {unknown} result */
function showIdentity(result) {
  const { address, long, consist, manufacturer, manufacturer_name: maker, version } =
    /** @type {{address: number | null, long: boolean, consist: {address: number} | null, manufacturer: number, manufacturer_name: string | null, version: number}} */ (result);
  const facts = {
    Address: address === null ? "none" : `${address} (${long ? "long" : "short"})`,
    Consist: consist ? `${consist.address}: it takes its speed from that address, not from its own` : "none",
    Maker: maker ?? `NMRA number ${manufacturer}`,
    Version: String(version),
  };
  forget();
  part("identity").append(...Object.entries(facts).flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]));
}

const mode = () => find("mode", HTMLSelectElement).value;
const modeForOptions = () => (mode() === "direct" ? "direct" : "paged");

part("abort").addEventListener("click", () => {
  isAborted = true;
  return tell("abort");
});
part("identify").addEventListener("click", () => run([{ words: "Identifying", command: "identify", then: showIdentity }]));
part("read-options").addEventListener("click", () => run([access(CONFIGURATION, undefined, modeForOptions())]));
part("write-options").addEventListener("click", () => {
  const value = ticks.reduce((sum, tick, bit) => sum | (Number(tick.checked) << bit), 0);
  return run([access(CONFIGURATION, value, modeForOptions())]);
});

onSubmit("set-address", (field) => run([{ words: "Setting the address", command: "set_address", fields: { loco: field("loco") }, then: forget }]));
onSubmit("write-cv", (field) => run([access(Number(field("cv")), Number(field("value")), mode())]));
onSubmit("read-cvs", (field) => {
  const [first, last] = [Number(field("first")), Number(field("last"))];
  return run(Array.from({ length: Math.max(last - first + 1, 1) }, (_, index) => access(first + index, undefined, mode())));
});
