// The form in which a whole route or automation is made, changed or deleted.

import { button, make, row } from "../common/dom.js";
import { carefulButton, hasUnsavedForm, nameField } from "../common/forms.js";
import { ask, get } from "../common/station.js";
import { t } from "../common/words.js";
import { newStepsEditor } from "./steps.js";

/**
 * @param {object} options
 * @param {"route" | "automation"} options.kind
 * @param {Map<number, unknown>} options.table Those that the station has.
 * @param {(number: number) => string} options.titleOf
 * @param {import("./steps.js").Control[]} options.controls For its other fields.
 * @param {import("./steps.js").Kind[]} options.kinds
 */
export function newDefinitionEditor({ kind, table, titleOf, controls, kinds }) {
  const element = make("div");
  /** @type {{number: number, markRunning: (numbers: number[]) => void} | null} */
  let opened = null;

  function close() {
    opened = null;
    element.replaceChildren();
  }

  function freeNumber() {
    let number = 1;
    while (table.has(number)) number += 1;
    return number;
  }

  /** @param {number} [number] With none, it is a new one. */
  async function open(number) {
    if (hasUnsavedForm(element)) return;
    /** @type {(Fields & {name: string, steps: Fields[]}) | undefined} */
    const definition = number === undefined ? { name: "", steps: [] } : await get(`get_${kind}`, { number });
    if (!definition) return;

    const [steps, error] = [newStepsEditor(definition.steps, kinds), make("p", { className: "bad", role: "alert" })];
    /** A refusal stays beside the steps that it names. @param {string} command @param {Fields} fields */
    async function finish(command, fields) {
      const reply = await ask(command, fields);
      if (reply.ok) close();
      else error.textContent = t("The station refuses it: {0}.", reply.error);
    }
    const name = nameField(t("Name"), "name", definition.name);
    name.addEventListener("input", (event) => (definition.name = /** @type {HTMLInputElement} */ (event.target).value));
    const deletion = number === undefined ? [] : [carefulButton(t("Delete"), () => finish(`delete_${kind}`, { number }))];

    const form = make(
      "form",
      { className: "editor" },
      make("h3", {}, titleOf(number ?? freeNumber())),
      row(name, ...controls.map((control) => control(definition))),
      steps.element,
      error,
      row(make("button", { className: "primary" }, t("Save")), button(t("Cancel"), close), ...deletion),
    );
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      // A new one is numbered only now, as another page may have made one meanwhile.
      void finish(`configure_${kind}`, { ...definition, number: number ?? freeNumber() });
    });
    opened = { number: number ?? 0, markRunning: steps.markRunning };
    element.replaceChildren(form);
    form.scrollIntoView({ block: "nearest" });
  }
  return { element, open, opened: () => opened };
}
