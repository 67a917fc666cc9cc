// The Monitor tab: bus messages and DCC packets, in words. The station sends them only while it is open.

import { make, row } from "./common/dom.js";
import { tick } from "./common/forms.js";
import { ask, listen } from "./common/station.js";
import { t } from "./common/words.js";

const MOST_KEPT = 3000;
const MOST_SHOWN = 200;

const filter = make("input", { id: "filter", type: "search", className: "long", ariaLabel: t("Filter"), placeholder: "loconet, loco 3, turnout …" });
const [repeats, pause] = [tick(t("Repeats"), {}), tick(t("Pause"), {})];
const list = make("ol", { id: "entries", lang: "en" });

/** @param {HTMLLabelElement} label */
const isTicked = (label) => label.querySelector(":checked") !== null;

/** @type {{text: string, isRepeat: boolean, element: HTMLElement}[]} */
let entries = [];
/** The last packet about each thing, by its words up to the value. @type {Map<string, string>} */
const lastPackets = new Map();

/** @param {MonitorEntry} entry */
function add({ time, source, incoming, raw, words }) {
  const subject = /^[^:]*:( F\d+-F\d+)?/.exec(words)?.[0] ?? words;
  const isRepeat = source === "dcc" && lastPackets.get(subject) === raw;
  if (source === "dcc") lastPackets.set(subject, raw);
  if (isRepeat && !isTicked(repeats)) return;

  const who = make("span", {}, `${incoming ? "→" : "←"} ${source}`);
  const element = make("li", {}, make("time", {}, time.toFixed(3)), who, make("span", {}, words), make("code", {}, raw));
  entries.push({ text: `${source} ${words} ${raw}`.toLowerCase(), isRepeat, element });
}

function draw() {
  const [wanted, showsRepeats] = [filter.value.toLowerCase().split(",").map((words) => words.trim()), isTicked(repeats)];
  const matches = entries.filter(({ text, isRepeat }) => (showsRepeats || !isRepeat) && wanted.some((words) => text.includes(words)));
  list.replaceChildren(...matches.slice(-MOST_SHOWN).reverse().map((entry) => entry.element));
}

const subscribe = () => ask("monitor", { on: location.hash === "#monitor" });

listen((message) => {
  if (message.type === "state") void subscribe();
  if (message.type !== "monitor" || isTicked(pause)) return;
  message.entries.forEach(add);
  if (message.skipped) add({ time: message.entries.at(-1)?.time ?? 0, source: "web", incoming: false, raw: "", words: t("{0} more were skipped", message.skipped) });
  entries = entries.slice(-MOST_KEPT);
  draw();
});

window.addEventListener("hashchange", subscribe);
for (const input of [filter, repeats]) input.addEventListener("input", draw);
void subscribe();

export const cards = [make("div", { className: "card full" }, row(filter, repeats, pause), list)];
