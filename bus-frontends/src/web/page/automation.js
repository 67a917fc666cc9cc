// Routes, automations and their sections, and the power districts.

import { make, part, say, showList } from "./dom.js";
import { inOrder, listen, state, tell } from "./station.js";

/**
 * @param {string} label
 * @param {string} command
 * @param {Record<string, unknown>} fields
 * @param {boolean} [isPressed]
 */
function button(label, command, fields, isPressed) {
  const ariaPressed = isPressed === undefined ? null : String(isPressed);
  return make("button", { type: "button", ariaPressed, onclick: () => tell(command, fields) }, label);
}

/** @param {import("./station.js").Automation} automation */
const titleOf = ({ name, number }) => name || `Automation ${number}`;

/** @param {import("./station.js").Automation} automation */
function describe({ runs, last_run }) {
  const running = runs.map(({ loco, step, waits_for }) =>
    [loco && `loco ${loco}`, step ? `step ${step.number}` : "paused", waits_for && `waiting for ${waits_for}`].filter(Boolean).join(", "),
  );
  return running.join("; ") || (last_run ? `ended: ${last_run.reason}` : "");
}

/** The button and the words are apart, so that a new step does not take the button from under a finger. */
function showAutomations() {
  const parts = inOrder(state.automations).flatMap((automation) => {
    const { number, runs } = automation;
    const label = `${runs.length ? "End" : "Start"} ${titleOf(automation)}`;
    return [
      { key: `button ${number}`, number, label, command: runs.length ? "end_automation" : "start_automation" },
      { key: `words ${number}`, number, label: describe(automation), command: "" },
    ];
  });
  part("automations-card").hidden = parts.length === 0;
  showList("automations", parts, ({ key }) => key, ({ number, label, command }) =>
    command ? button(label, command, { number }) : make("span", {}, label),
  );
}

/** @param {import("./station.js").Status} status */
function showBridges({ districts, joined }) {
  const switches = [
    ...districts.map(({ number, name, power, fault }) => ({ title: name || `District ${number}`, command: "district", fields: { number }, power, fault })),
    ...(joined ? [{ title: "Programming track as main", command: "join", fields: {}, ...joined }] : []),
  ];
  part("districts-card").hidden = switches.length === 0;
  showList("districts", switches, ({ command, fields }) => command + JSON.stringify(fields), ({ title, command, fields, power, fault }) =>
    button(`${title}: ${fault ?? (power === "overload" ? "short circuit" : power)}`, command, { ...fields, on: power === "off" }, power === "on"),
  );
}

listen((message) => {
  if (message?.type !== "state" && message?.type !== "update") return;
  showBridges(message);
  showList("sections", message.sections, (section) => section.number, ({ number, loco, automation }) =>
    button(`Free section ${number} from ${loco ? `loco ${loco}` : `automation ${automation}`}`, "free_section", { number }),
  );

  if (message.type === "state" || message.routes.length) {
    part("routes-card").hidden = state.routes.size === 0;
    showList("routes", inOrder(state.routes), (route) => route.number, ({ number, name, active }) =>
      button(name || `Route ${number}`, "route", { number }, active),
    );
  }
  if (message.type === "state" || message.automations.length) showAutomations();
  for (const automation of message.type === "update" ? message.automations : []) {
    if (automation.last_run?.fault && automation.runs.length === 0) say(`${titleOf(automation)} has ended: ${automation.last_run.reason}`);
  }
});
