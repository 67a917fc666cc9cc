// CVs by name or number.

import { button, card, hint, make, row, setText } from "../common/dom.js";
import { RANGES, numberInput } from "../common/forms.js";
import { searchList } from "../common/search.js";
import { changed, state, whenChanged } from "../common/state.js";
import { ask } from "../common/station.js";
import { fromStation, t } from "../common/words.js";
import { isWorking, reading, run, runWrites, writing } from "./decoder.js";
import { target, values } from "./target.js";

/** Those that are listed until something is typed. */
const USUAL = [1, 2, 3, 4, 5, 6, 7, 8, 19, 29];
const MOST_IN_A_RANGE = 256;

/** The standard's names for a loco decoder's CVs. @type {Record<string, string> | null} */
let names = null;

async function fetchNames() {
  /** @type {Reply<Record<string, string>>} */
  const reply = await ask("cv_names");
  if (!reply.ok) return;
  names = reply.result;
  changed("decoder");
}

/** @param {number} cv */
const nameOf = (cv) => (target().isLoco && names?.[cv] ? fromStation(names[cv]) : "");

/** The CVs of "8", "CV8" or "33-46". Null for other text. @param {string} typed */
function numbersIn(typed) {
  const [, first, last = first] = /^(?:cv ?)?(\d+)(?: ?- ?(\d+))?$/i.exec(typed) ?? [];
  if (first === undefined) return null;
  const count = Math.min(Math.max(Number(last) - Number(first) + 1, 1), MOST_IN_A_RANGE);
  return Array.from({ length: count }, (_, index) => Number(first) + index).filter((cv) => cv >= RANGES.cv[0] && cv <= RANGES.cv[1]);
}

/** @param {number} cv */
function newRow(cv) {
  const [name, input] = [make("span"), numberInput(RANGES.byte, null, { required: true, ariaLabel: `CV${cv}` })];
  const [reader, writer] = [button(t("Read"), () => run([reading(cv)])), make("button", {}, t("Write"))];
  const form = make("form", { className: "row" }, input, reader, writer);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void runWrites([writing(cv, input.valueAsNumber)], cv);
  });

  /** What was typed stays until the decoder's value changes, or is read again. @type {number | null | undefined} */
  let shown;
  reader.addEventListener("click", () => (input.value = String(shown ?? "")));
  function update() {
    setText(name, nameOf(cv));
    if (shown !== values.get(cv)) input.value = String((shown = values.get(cv)) ?? "");
    input.placeholder = shown === null ? t("none") : "";
    [reader.disabled, writer.disabled, reader.hidden] = [isWorking(), isWorking(), !target().canRead];
  }
  return { element: make("li", {}, make("span", {}, make("b", {}, `CV${cv}`), name), form), update };
}

/** @type {ReturnType<typeof searchList<number>>} */
const list = searchList({
  label: t("Name, number or range"),
  className: "lines",
  all: (typed) => (typed === "" ? USUAL : (numbersIn(typed) ?? Object.keys(names ?? {}).map(Number))),
  // A number or a range has chosen its CVs already, so each of them matches it.
  textOf: (cv) => (numbersIn(list.input.value.trim()) ? list.input.value : nameOf(cv)),
  keyOf: (cv) => cv,
  create: newRow,
});
const readAll = button(t("Read these"), () => run(list.shown().map(reading)));

export const cvsCard = card("cvs", "CVs", row(list.input, readAll), hint(t("For example: braking, 49, or 33-46.")), list.results);

whenChanged(cvsCard, ["decoder", "connection"], () => {
  if (!names && state.connection === "live") void fetchNames();
  [readAll.disabled, readAll.hidden] = [isWorking(), !target().canRead];
  list.draw();
});
