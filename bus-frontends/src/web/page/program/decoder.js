// Reading and writing the chosen decoder, on either track, one task at a time.

import { button, capitalised, make, row } from "../common/dom.js";
import { changed } from "../common/state.js";
import { ask, tell } from "../common/station.js";
import { t } from "../common/words.js";
import { isTargetComplete, known, target, targetCard, values } from "./target.js";

/** A step returns its error, if it fails. @typedef {{words: string, take: () => Promise<string | undefined>}} Step */

const SUCCESS_SHOWN_MS = 4000;

let [isBusy, isAborted, hidingTimer] = [false, false, 0];
export const isWorking = () => isBusy;

const [progress, outcome] = [make("progress", { value: 0, ariaLabel: t("Progress") }), make("output")];
const aborter = button(t("Abort"), () => {
  isAborted = true;
  return tell("abort");
});
const underWay = Object.assign(row(progress, aborter), { hidden: true });
export const jobBar = make("div", { id: "job", className: "card", hidden: true }, outcome, underWay);

const hideBar = () => (jobBar.hidden = !isBusy);
jobBar.addEventListener("click", hideBar);

/** @param {boolean} value */
function setBusy(value) {
  clearTimeout(hidingTimer);
  // Another decoder must not be chosen half way through.
  [isBusy, targetCard.inert, underWay.hidden, jobBar.hidden] = [value, value, !value, false];
  changed("decoder");
}

/**
 * Takes the steps until one fails. Returns whether none did.
 * @param {Step[]} steps
 * @param {string} success
 */
export async function run(steps, success = t("Done.")) {
  if (isBusy || !isTargetComplete()) return false;
  let failure = "";
  [isAborted, progress.max, outcome.className] = [false, Math.max(steps.length, 1), ""];
  setBusy(true);

  for (const [index, { words, take }] of steps.entries()) {
    if (steps.length === 1) progress.removeAttribute("value");
    else progress.value = index;
    outcome.textContent = `${words} …`;
    const error = await take();
    changed("decoder");
    failure = error ? `${words}: ${error}.` : isAborted ? t("Aborted.") : "";
    if (failure) break;
  }
  Object.assign(outcome, { textContent: capitalised(failure || success), className: failure ? "bad" : "" });
  setBusy(false);
  // The bar lies over the page, so only a failure stays until it is touched.
  if (!failure) hidingTimer = window.setTimeout(hideBar, SUCCESS_SHOWN_MS);
  return !failure;
}

/** Register 5 is CV29 and register 6 is the page, so CV5 and CV6 need paged mode like all the higher ones. */
const CVS_OF_THE_REGISTERS = [1, 2, 3, 4, 7, 8, 29];
const CVS_OF_THE_ADDRESS = [1, 17, 18];
/** A write to one of these can change what Identify has found. */
const CVS_OF_THE_IDENTITY = [...CVS_OF_THE_ADDRESS, 8, 19, 20, 29];

/** @param {number} cv */
const modeFor = (cv) => (target().mode === "register" && !CVS_OF_THE_REGISTERS.includes(cv) ? "paged" : target().mode);

/** On the main that takes RailCom, and a decoder that is still at the same address. @param {number} cv */
const canConfirm = (cv) => !target().isOnMain || (target().canRead && !(target().isLoco && CVS_OF_THE_ADDRESS.includes(cv)));

/** @param {number} cv @returns {Step} */
export function reading(cv) {
  async function take() {
    const { isOnMain, onMain } = target();
    /** @type {Reply<{value: number}>} */
    const reply = await (isOnMain ? ask("read_on_main", { ...onMain, cv }) : ask("read_cv", { cv, mode: modeFor(cv), guess: values.get(cv) ?? undefined }));
    if (reply.ok || reply.code === "no_such_cv") return void values.set(cv, reply.ok ? reply.result.value : null);
    values.delete(cv);
    return reply.error;
  }
  return { words: t("Reading CV{0}", cv), take };
}

/** @param {number} cv @param {number} value @param {number} [bit] */
async function write(cv, value, bit) {
  const { isOnMain, onMain } = target();
  if (CVS_OF_THE_IDENTITY.includes(cv)) known.identity = null;
  const reply = await (isOnMain ? ask("write_on_main", { ...onMain, cv, value, bit, confirm: canConfirm(cv) }) : ask("write_cv", { cv, value, mode: modeFor(cv) }));
  if (reply.ok && bit === undefined) values.set(cv, value);
  else values.delete(cv);
  return reply.ok ? undefined : reply.error;
}

/** @param {number} cv @param {number} value @returns {Step} */
export const writing = (cv, value) => ({ words: t("Writing CV{0}", cv), take: () => write(cv, value) });

/**
 * It leaves the other bits as the decoder has them now, whatever was read before.
 * @param {number} cv
 * @param {number} bit
 * @param {boolean} isSet
 * @returns {Step[]}
 */
export function writingBit(cv, bit, isSet) {
  const words = t("Writing CV{0}", cv);
  if (target().isOnMain) return [{ words, take: () => write(cv, Number(isSet), bit) }, ...(target().canRead ? [reading(cv)] : [])];
  return [reading(cv), { words, take: () => write(cv, ((values.get(cv) ?? 0) & ~(1 << bit)) | (Number(isSet) << bit)) }];
}

/**
 * Writes that nothing can confirm must not be called done.
 * @param {Step[]} steps
 * @param {number} cv One of those that they write.
 */
export const runWrites = (steps, cv) => run(steps, canConfirm(cv) ? t("Done.") : t("It is sent, but nothing confirms it."));
