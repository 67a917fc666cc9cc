// Bus messages and DCC packets, in words. The station sends them only while this tab is open.

import { find, make, part } from "./dom.js";
import { ask, listen } from "./station.js";

const MOST_KEPT = 3000;
const MOST_SHOWN = 200;

const filter = find("filter", HTMLInputElement);
const repeats = find("refresh", HTMLInputElement);
const pause = find("pause", HTMLInputElement);

/** @type {{text: string, isRepeat: boolean, element: HTMLElement}[]} */
let entries = [];
/** The last packet about each thing, by its words up to the value. @type {Map<string, string>} */
const lastPackets = new Map();

/** @param {import("./station.js").Entry} entry */
function add({ time, source, incoming, raw, words }) {
  const subject = /^[^:]*:( F\d+-F\d+)?/.exec(words)?.[0] ?? words;
  const isRepeat = source === "dcc" && lastPackets.get(subject) === raw;
  if (source === "dcc") lastPackets.set(subject, raw);
  if (isRepeat && !repeats.checked) return;

  const who = make("span", {}, `${incoming ? "→" : "←"} ${source}`);
  const element = make("li", {}, make("time", {}, time.toFixed(3)), who, make("span", {}, words), make("code", {}, raw));
  entries.push({ text: `${source} ${words} ${raw}`.toLowerCase(), isRepeat, element });
}

function draw() {
  const wanted = filter.value.toLowerCase().split(",").map((words) => words.trim());
  const matches = entries.filter(({ text, isRepeat }) => (repeats.checked || !isRepeat) && wanted.some((words) => text.includes(words)));
  part("entries").replaceChildren(...matches.slice(-MOST_SHOWN).reverse().map((entry) => entry.element));
}

const subscribe = () => ask("monitor", { on: location.hash === "#monitor" });

listen((message) => {
  if (message?.type === "state") void subscribe();
  if (message?.type !== "monitor" || pause.checked) return;
  message.entries.forEach(add);
  if (message.skipped) add({ time: message.entries.at(-1)?.time ?? 0, source: "web", incoming: false, raw: "", words: `${message.skipped} more were skipped` });
  entries = entries.slice(-MOST_KEPT);
  draw();
});

window.addEventListener("hashchange", subscribe);
for (const input of [filter, repeats]) input.addEventListener("input", draw);
