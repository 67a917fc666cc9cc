// The frame of the page: power, stop, tabs, and the state of the connection.

import { find, onSubmit, part, say } from "./dom.js";
import { ask, connect, listen, state, tell } from "./station.js";
import "./automation.js";
import "./health.js";
import "./layout.js";
import "./locos.js";
import "./loop.js";
import "./monitor.js";
import "./oval.js";
import "./programmer.js";
import "./railcom.js";

const power = find("power", HTMLButtonElement);

/** The words for the power, their colour, and what the button beside them offers. */
function describePower() {
  const track = state.status?.track;
  if (state.connection !== "live" || !track) return [state.connection === "lost" ? "No connection" : "Unknown", "", "Power on"];
  if (track.power === "on") return track.hold ? ["All stopped", "hold", "Resume"] : ["On", "on", "Power off"];
  if (track.power === "overload") return ["Short circuit", "fault", "Power off"];
  if (track.power === "lent") return ["Programming", "hold", "Power off"];
  return track.fault ? [`Off: ${track.fault}`, "fault", "Power on"] : ["Off", "", "Power on"];
}

/** What the decoders have yet to hear. With the power on it is gone too soon to read. */
function describeWaiting() {
  const status = state.connection === "live" ? state.status : null;
  if (!status || status.track.power === "on") return "";
  const { consists, turnouts, packets } = status.waiting;
  const parts = [
    consists.length ? `the consist of loco ${consists.slice(0, 8).join(", ")}${consists.length > 8 ? " and more" : ""}` : "",
    turnouts.length ? `turnout commands (${turnouts.length})` : "",
    packets ? `other packets (${packets})` : "",
  ].filter((words) => words !== "");
  return parts.length ? `Waiting for power: ${parts.join("; ")}.` : "";
}

/**
 * @param {string} id
 * @param {string} words
 */
function showNotice(id, words) {
  if (part(id).textContent !== words) Object.assign(part(id), { textContent: words, hidden: words === "" });
}

listen(() => {
  const [words = "", colour, offer = ""] = describePower();
  Object.assign(part("power-state"), { textContent: words }).dataset.state = colour;
  if (power.textContent !== offer) power.textContent = offer;
  power.disabled = state.connection !== "live";
  power.classList.toggle("primary", offer !== "Power off");

  part("lost").hidden = state.connection !== "lost";
  const fault = state.connection === "live" ? state.status?.saving.fault : null;
  showNotice("not-saved", fault ? `Changes are not being saved. The station ${fault}.` : "");
  showNotice("waiting", describeWaiting());
  part("login").hidden = state.connection !== "locked";
  for (const main of document.querySelectorAll("main")) {
    [main.inert, main.hidden] = [state.connection !== "live", state.connection === "locked"];
  }
});

power.addEventListener("click", () => tell("power", { on: power.textContent !== "Power off" }));

// Both ways at once: the socket is quicker, and the request needs neither it nor the password.
part("stop").addEventListener("click", async () => {
  const bySocket = ask("stop");
  const response = await fetch("api/stop", { method: "POST", signal: AbortSignal.timeout(3000) }).catch(() => null);
  if (!response?.ok && !(await bySocket).ok) say("The stop did NOT reach the station.");
  else if (state.connection !== "live") say("All trains are stopped.");
});

onSubmit("login", async (field) => {
  const response = await fetch("api/login", { method: "POST", body: field("password") }).catch(() => null);
  if (response?.ok) connect();
  else say(response ? "The password is wrong." : "The station does not answer.");
});

function showTab() {
  const links = [...document.querySelectorAll("nav a")].filter((link) => link instanceof HTMLAnchorElement);
  const chosen = links.some((link) => link.hash === location.hash) ? location.hash : "#drive";
  for (const link of links) link.ariaCurrent = link.hash === chosen ? "page" : null;
  for (const section of document.querySelectorAll("section")) section.hidden = `#${section.dataset.tab}` !== chosen;
  window.scrollTo(0, 0);
}

window.addEventListener("hashchange", showTab);
showTab();
connect();
