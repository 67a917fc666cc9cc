// Starting, watching and editing automations, and freeing their sections.

import { button, card, make, row, setText, showList } from "../common/dom.js";
import { ignoreBriefly, locoField } from "../common/forms.js";
import { nameOfAutomation, nameOfElement, nameOfLoco } from "../common/names.js";
import { changed, inOrder, state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { fromStation, t } from "../common/words.js";
import { newDefinitionEditor } from "./definition-editor.js";
import { AUTOMATION_STEPS, startControl } from "./kinds.js";

/** @type {import("./steps.js").Control} */
function locoControl(automation) {
  const label = locoField(t("Loco"), "loco", { value: String(automation.loco ?? ""), required: false });
  label.addEventListener("input", (event) => (automation.loco = /** @type {HTMLInputElement} */ (event.target).value.trim() || undefined));
  return label;
}

const editor = newDefinitionEditor({
  kind: "automation",
  table: state.automations,
  titleOf: (number) => t("Automation {0}", number),
  controls: [locoControl, startControl],
  kinds: AUTOMATION_STEPS,
});

/** @param {string} id */
const nameOf = (id) => nameOfLoco(state.locos.get(id) ?? { id });

/** @param {Run} run @param {number} own The automation that was started. */
function describeRun({ loco, step, waits_for }, own) {
  const sensor = /^sensor (\d+)$/.exec(waits_for ?? "")?.[1];
  const awaited = sensor ? nameOfElement("sensor", Number(sensor)) : waits_for && fromStation(waits_for);
  const called = step && step.automation !== own && nameOfAutomation(step.automation);
  return [loco && nameOf(loco), called, step ? t("step {0}", step.number) : t("paused"), awaited && t("waiting for {0}", awaited)].filter(Boolean).join(", ");
}

/** @param {Automation} first */
function newRow({ number }) {
  const [name, words] = [make("b"), make("small")];
  const start = button(t("Start"), () => tell("start_automation", { number }));
  const end = button(t("End"), () => tell("end_automation", { number }), { className: "on" });
  const steps = button(t("Steps"), () => editor.open(number).then(() => changed("automations")));
  const element = make("li", {}, make("span", {}, name, words), row(start, end, steps));

  /** @param {Automation} automation */
  function update({ runs, last_run }) {
    setText(name, nameOfAutomation(number));
    const running = runs.map((run) => describeRun(run, number)).join("; ");
    setText(words, running || (last_run ? t("ended: {0}", fromStation(last_run.reason)) : "")).className = !running && last_run?.fault ? "bad" : "";
    if (start.hidden && runs.length === 0) ignoreBriefly(start);
    [start.hidden, end.hidden] = [runs.length > 0, runs.length === 0];
  }
  return { element, update };
}

/** @param {Status["sections"][number]} first */
function newSection({ number }) {
  const chip = button("", () => tell("free_section", { number }));
  /** @param {Status["sections"][number]} section */
  const update = ({ loco, automation }) => setText(chip, t("Free section {0} from {1}", number, loco ? nameOf(loco) : nameOfAutomation(automation ?? 0)));
  return { element: make("li", {}, chip), update };
}

const [list, sections] = [make("ul", { className: "lines" }), make("ul", { id: "sections", className: "chips" })];
const actions = Object.assign(row(button(t("New"), () => editor.open())), { className: "row actions" });

export const automationsCard = card("automations", t("Automations"), actions, list, sections, editor.element);

whenChanged(automationsCard, ["automations", "elements"], () => {
  showList(list, inOrder(state.automations), (automation) => automation.number, newRow);
  const [opened, steps] = [editor.opened(), [...state.automations.values()].flatMap(({ runs }) => runs.flatMap((run) => run.step ?? []))];
  opened?.markRunning(steps.filter((step) => step.automation === opened.number).map((step) => step.number));
});
whenChanged(automationsCard, ["status"], () => {
  // The key has the owner, so that a touch meant for one train's section cannot free the next train's.
  showList(sections, state.status?.sections ?? [], (section) => JSON.stringify(section), newSection);
});
