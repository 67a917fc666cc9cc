// The frame of the page: its tabs, and the order in which they are loaded.

import { make, part, shape } from "./common/dom.js";
import { changed, state, whenChanged } from "./common/state.js";
import { connect, listen } from "./common/station.js";
import { languageChooser, t } from "./common/words.js";
import * as drive from "./drive/tab.js";
import { login } from "./header.js";

/** @type {{name: string, title: string, icon: string, load: () => Promise<{cards: Element[]}>}[]} */
const TABS = [
  { name: "drive", title: t("Drive"), icon: "M4 18a9 9 0 1 1 16 0M12 14l4-5", load: async () => drive },
  { name: "layout", title: t("Layout"), icon: "M2 17h20M7 17l7-10h8", load: () => import("./layout/tab.js") },
  { name: "roster", title: t("Roster"), icon: "M3 16v-6h10V5h7v11zM6 10V6M7 20h1M16 20h1", load: () => import("./roster/tab.js") },
  { name: "program", title: t("Program"), icon: "M6 6h12v12H6zM10 2v4M14 2v4M10 18v4M14 18v4", load: () => import("./program/tab.js") },
  { name: "health", title: t("Health"), icon: "M2 12h5l3-7 4 14 3-7h5", load: () => import("./health/tab.js") },
  { name: "monitor", title: t("Monitor"), icon: "M4 6h16M4 12h10M4 18h13", load: () => import("./monitor.js") },
];

const tabs = TABS.map((tab) => {
  const icon = shape("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, shape("path", { d: tab.icon }));
  const link = make("a", { href: `#${tab.name}` }, icon, tab.title);
  return { ...tab, link, section: make("section", { className: `tab ${tab.name}`, ariaLabel: tab.title, hidden: true }) };
});

/** @param {(typeof tabs)[number]} tab */
async function fill({ section, load }) {
  if (section.childElementCount > 0) return;
  section.replaceChildren(...(await load()).cards);
  changed();
}

function showTab() {
  const chosen = tabs.find((tab) => tab.link.hash === location.hash) ?? tabs[0];
  for (const tab of tabs) [tab.link.ariaCurrent, tab.section.hidden] = tab === chosen ? ["page", false] : [null, true];
  if (chosen) void fill(chosen);
  changed();
  window.scrollTo(0, 0);
}

const content = make("div", {}, ...tabs.map((tab) => tab.section));
whenChanged(content, ["connection"], () => {
  [content.inert, content.hidden] = [state.connection !== "live", state.connection === "locked"];
});

// The other tabs wait until they no longer slow the throttle and the roster down.
let isLoaded = false;
listen((message) => {
  if (isLoaded || !("complete" in message) || !message.complete) return;
  isLoaded = true;
  tabs.forEach(fill);
});

document.querySelector("nav")?.append(...tabs.map((tab) => tab.link));
document.querySelector("main")?.append(login, content, make("footer", {}, languageChooser));
part("stop").title = t("Stops every train. The Esc key does the same.");
window.addEventListener("hashchange", showTab);
// A browser would leave the page to show a file that misses the place for it, and that would stop the trains.
for (const name of ["dragover", "drop"]) window.addEventListener(name, (event) => event.preventDefault());
showTab();
connect();
