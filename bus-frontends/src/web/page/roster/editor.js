// All that the roster keeps of one loco.

import { button, card, make, row, say } from "../common/dom.js";
import { LONGEST_NAME, RANGES, carefulButton, hasUnsavedForm, labelled, nameField, numberInput, select, tick, valuesOf } from "../common/forms.js";
import { nameOfLoco } from "../common/names.js";
import { get, tell } from "../common/station.js";
import { t } from "../common/words.js";

const STEP_MODES = ["128", "28", "27", "14"];
const [USUAL_KEYS, MORE_KEYS] = [5, 8];

export const editorPlace = make("div", { hidden: true });

function close() {
  editorPlace.replaceChildren();
  editorPlace.hidden = true;
}

/** @param {WholeLoco} loco */
function keysEditor(loco) {
  const list = make("ul", { className: "labels" });
  const more = button(t("More keys"), () => showUpTo(list.childElementCount + MORE_KEYS));
  /** @param {number} count */
  function showUpTo(count) {
    for (let number = list.childElementCount; number < count && number <= RANGES.function[1]; number += 1) {
      const label = make("input", { name: `label-${number}`, value: loco.labels[number] ?? "", maxLength: LONGEST_NAME, className: "long", autocomplete: "off" });
      const momentary = tick(t("Momentary"), { name: `momentary-${number}`, checked: loco.momentary.includes(number), ariaLabel: `F${number} ${t("Momentary")}` });
      list.append(make("li", {}, labelled(`F${number}`, label), momentary));
    }
    more.hidden = list.childElementCount > RANGES.function[1];
  }
  showUpTo(Math.max(USUAL_KEYS, ...[...Object.keys(loco.labels), ...loco.momentary].map((number) => Number(number) + 1)));
  return { parts: [list, row(more)], count: () => list.childElementCount };
}

/**
 * Only what has been changed is sent, so that what someone else has changed meanwhile stays.
 * @param {WholeLoco} loco
 * @param {ReturnType<typeof valuesOf>} values
 * @param {number} keys
 * @returns {[string, Fields][]}
 */
function commandsFor(loco, values, keys) {
  /** @param {Fields} old @param {Fields} entered */
  const changes = (old, entered) => Object.fromEntries(Object.entries(entered).filter(([name, value]) => value !== old[name]));
  const entered = { name: values.text("name"), description: values.text("description"), steps: values.number("steps"), speed_limit: values.number("speed_limit") };
  const ofKeys = Array.from({ length: keys }, (_, number) => {
    const old = { label: loco.labels[number] ?? "", momentary: loco.momentary.includes(number) };
    return { number, fields: changes(old, { label: values.text(`label-${number}`), momentary: values.isTicked(`momentary-${number}`) }) };
  });
  const changedKeys = ofKeys.filter(({ fields }) => Object.keys(fields).length > 0);
  return [
    ["configure", changes({ ...loco }, entered)],
    ...changedKeys.map(({ number, fields }) => /** @type {[string, Fields]} */ (["configure_function", { number, ...fields }])),
  ];
}

/** @param {string} address */
export async function edit(address) {
  if (hasUnsavedForm(editorPlace)) return;
  /** @type {WholeLoco | undefined} */
  const loco = await get("get_loco", { loco: address });
  if (!loco) return;

  const keys = keysEditor(loco);
  /** @param {string} command @param {string} outcome */
  const finishWith = (command, outcome) => async () => {
    if (!(await tell(command, { loco: loco.id }))) return;
    say(outcome);
    close();
  };
  const form = make(
    "form",
    { className: "stack" },
    row(nameField(t("Name"), "name", loco.name), nameField(t("Description"), "description", loco.description)),
    row(
      labelled(t("Speed steps"), select(STEP_MODES.map((mode) => [mode, mode]), String(loco.steps), { name: "steps" })),
      labelled(t("Speed limit, %"), numberInput([1, 100], loco.speed_limit, { name: "speed_limit", required: true })),
    ),
    ...keys.parts,
    row(
      make("button", { className: "primary" }, t("Save")),
      button(t("Cancel"), close),
      button(t("Dispatch"), finishWith("dispatch", t("A LocoNet throttle can take it now.")), { title: t("Leaves it for a LocoNet throttle") }),
      carefulButton(t("Delete"), finishWith("forget", t("{0} is deleted.", nameOfLoco(loco)))),
    ),
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    for (const [command, fields] of commandsFor(loco, valuesOf(form), keys.count())) if (!(await tell(command, { loco: loco.id, ...fields }))) return;
    close();
  });

  editorPlace.hidden = false;
  editorPlace.replaceChildren(card("loco-editor", t("Loco {0}", loco.id), form));
  editorPlace.scrollIntoView({ block: "nearest" });
  form.querySelector("input")?.focus({ preventScroll: true });
}
