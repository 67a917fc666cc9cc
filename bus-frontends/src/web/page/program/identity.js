// Which loco is on the programming track, its address, and the options in its CV29.

import { button, card, make, row } from "../common/dom.js";
import { carefulButton, form, locoField, tick } from "../common/forms.js";
import { whenChanged } from "../common/state.js";
import { ask } from "../common/station.js";
import { t } from "../common/words.js";
import { suggestLoco } from "./backups.js";
import { isWorking, reading, run, runWrites, writingBit } from "./decoder.js";
import { forgetValues, known, target, values } from "./target.js";

export const CONFIGURATION = 29;
const OPTIONS = [t("Runs the other way"), t("28 or 128 speed steps"), t("Runs on DC (safer off)"), "RailCom", t("Speed table"), t("Long address")];
/** On the main, the decoder could not be reached again after a change to these. */
const BITS_OF_THE_ADDRESS = [5];

const facts = make("dl");

/** @param {Identity} identity */
function factsOf({ id, long, consist, manufacturer, manufacturer_name: maker, version }) {
  const all = [
    [t("Address"), id === null ? t("none") : long ? t("{0} (long)", id) : t("{0} (short)", id)],
    [t("Consist"), consist ? t("{0}: it takes its speed from that address, not from its own", consist.address) : t("none")],
    [t("Maker"), maker ?? t("unknown (number {0})", manufacturer)],
    [t("Version"), String(version)],
  ];
  return all.flatMap(([name = "", value = ""]) => [make("dt", {}, name), make("dd", {}, value)]);
}

/**
 * A job after which nothing that was read before can be trusted.
 * @param {string} words
 * @param {string} command
 * @param {Fields} fields
 * @returns {import("./decoder.js").Step}
 */
function wholeJob(words, command, fields = {}) {
  async function take() {
    forgetValues();
    const reply = await ask(command, fields);
    if (reply.ok && command === "identify") known.identity = /** @type {Identity} */ (reply.result);
    if (known.identity?.id) suggestLoco(known.identity.id);
    return reply.ok ? undefined : reply.error;
  }
  return { words, take };
}

const identifying = wholeJob(t("Identifying"), "identify");
const addressing = form([locoField(t("New address"), "loco")], {
  [t("Set address")]: ({ text }) => run([wholeJob(t("Setting the address"), "set_address", { loco: text("loco") }), identifying]),
});
const actions = make(
  "fieldset",
  { className: "stack" },
  row(button(t("Identify"), () => run([identifying]), { className: "primary" }), carefulButton(t("Factory reset"), () => run([wholeJob(t("Factory reset"), "factory_reset")]))),
  facts,
  addressing,
);
export const identityCard = card("identity", t("Loco"), actions);

const ticks = OPTIONS.map((words, bit) => {
  const label = tick(words, {});
  const box = /** @type {HTMLInputElement} */ (label.firstChild);
  box.addEventListener("change", () => runWrites(writingBit(CONFIGURATION, bit, box.checked), CONFIGURATION).then(draw));
  return { label, box, bit };
});
const reader = button(t("Read"), () => run([reading(CONFIGURATION)]));
export const optionsCard = card("options", t("Options (CV29)"), make("div", { className: "ticks" }, ...ticks.map(({ label }) => label)), row(reader));

function draw() {
  const [{ isOnMain, isLoco, canRead }, options] = [target(), values.get(CONFIGURATION)];
  [identityCard.hidden, optionsCard.hidden] = [isOnMain, !isLoco || !canRead];
  facts.replaceChildren(...(known.identity ? factsOf(known.identity) : []));
  actions.disabled = reader.disabled = isWorking();
  for (const { box, bit } of ticks) {
    box.disabled = isWorking() || typeof options !== "number" || (isOnMain && BITS_OF_THE_ADDRESS.includes(bit));
    if (!isWorking()) box.checked = Boolean(((options ?? 0) >> bit) & 1);
  }
}
whenChanged(identityCard, ["decoder", "connection"], draw);
