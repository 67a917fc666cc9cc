// What is in sight on every tab: the power, what became of a STOP, and anything that is wrong.

import { button, make, part, say, setText, showList } from "./common/dom.js";
import { field, form, ignoreBriefly } from "./common/forms.js";
import { nameOfDistrict } from "./common/names.js";
import { state, whenChanged } from "./common/state.js";
import { ask, connect, listen, tell } from "./common/station.js";
import { fromStation, t } from "./common/words.js";

/** Whether the button beside the words switches on. It is what was last shown, and so what the user meant. */
let offersPower = true;

/** @returns {{words: string, colour: string, offer: string}} */
function describePower() {
  const [track, on, off] = [state.status?.track, t("Power on"), t("Power off")];
  if (state.connection !== "live" || !track) {
    return { words: state.connection === "connecting" ? t("Connecting") : t("No connection"), colour: "", offer: "" };
  }
  if (track.power === "on" && track.hold) return { words: t("All stopped"), colour: "warn", offer: t("Resume") };
  if (track.power === "on") return { words: t("On"), colour: "good", offer: off };
  if (track.power === "overload") return { words: t("Short circuit"), colour: "bad", offer: off };
  if (track.power === "lent") return { words: t("Programming"), colour: "warn", offer: off };
  return { words: t("Off"), colour: track.fault ? "bad" : "", offer: on };
}

/** What the decoders have yet to hear. With the power on it is gone too soon to read. @param {Status} status */
function describeWaiting({ track, waiting: { consists, turnouts, packets } }) {
  const parts = [
    consists.length > 0 && t("consists ({0})", consists.length),
    turnouts.length > 0 && t("turnout commands ({0})", turnouts.length),
    packets > 0 && t("other packets ({0})", packets),
  ].filter(Boolean);
  return track.power !== "on" && parts.length ? t("Waiting for power: {0}.", parts.join(", ")) : "";
}

/** @typedef {{key: string, words: string, action?: () => Element}} Alert @returns {Alert[]} */
function faults() {
  if (state.connection === "lost") {
    const trains = state.stopsOnLapse
      ? t("The trains that only this page was driving are being stopped.")
      : t("This station is set to let this page's trains run on.");
    return [{ key: "lost", words: `${t("Connection lost. Nothing here is live.")} ${trains}` }];
  }
  if (state.connection !== "live" || !state.status) return [];

  const { track, saving, districts } = state.status;
  const shorted = districts.filter((district) => district.power === "overload" && track.power === "on").map(nameOfDistrict);
  return [
    { key: "fault", words: track.fault ? t("The power is off: {0}.", fromStation(track.fault)) : "" },
    { key: "shorted", words: shorted.length ? t("Short circuit in {0}.", shorted.join(", ")) : "" },
    { key: "not-saved", words: saving.fault ? t("Changes are not being saved. The station {0}.", saving.fault) : "" },
  ];
}

/** These come only while no train can move. They lie over the page, so that they move nothing from under a finger. @returns {Alert[]} */
function notes() {
  if (state.connection !== "live" || !state.status) return [];
  const { track } = state.status;
  const willMove = (track.hold || track.power === "off") && [...state.locos.values()].some((loco) => loco.speed > 0);
  const isHeld = track.hold && track.power === "on";
  return [
    { key: "waiting", words: describeWaiting(state.status) },
    { key: "speeds", words: willMove ? t("Some trains still have a speed set.") : "", action: () => button(t("Set all to 0"), () => tell("stop_all")) },
    { key: "held", words: isHeld ? t("The rails are still live.") : "", action: () => button(t("Power off"), () => tell("power", { on: false })) },
  ];
}

/** @param {string} id @param {Alert[]} alerts */
function showAlerts(id, alerts) {
  showList(part(id), alerts.filter((alert) => alert.words !== ""), (alert) => alert.key, ({ key, action }) => {
    const words = make("span");
    return { element: make("p", { id: key }, words, action?.() ?? ""), update: (alert) => setText(words, alert.words) };
  });
}

// A fault makes the header taller. The throttle gives up that room, so its stop buttons stay where they are.
new ResizeObserver(() => document.body.style.setProperty("--faults", `${part("faults").offsetHeight}px`)).observe(part("faults"));

export const login = make(
  "div",
  { id: "login", className: "card", hidden: true },
  make("p", { className: "hint" }, t("This station has a password. STOP works without it.")),
  form([field(t("Password"), { name: "password", type: "password", autocomplete: "current-password", required: true })], {
    [t("Log in")]: async (values) => {
      const response = await fetch("api/login", { method: "POST", body: values.text("password") }).catch(() => null);
      if (response?.ok) connect();
      else say(response ? t("The password is wrong.") : t("The station does not answer."));
    },
  }),
);

whenChanged(part("faults"), ["connection", "status"], () => {
  const { words, colour, offer } = describePower();
  if (!offersPower && offer !== t("Power off")) ignoreBriefly(part("power"));
  offersPower = offer !== t("Power off");
  setText(part("power-state"), words).className = colour;
  Object.assign(setText(part("power"), offer), { hidden: offer === "", className: offersPower ? "primary" : "" });
  showAlerts("faults", faults());
  showAlerts("notes", notes());
  login.hidden = state.connection !== "locked";
});

part("power").addEventListener("click", () => tell("power", { on: offersPower }));

// The socket is quicker than the request that has gone already, and is in order with this page's other commands.
document.addEventListener("stoppressed", async (event) => {
  const bySocket = ask("stop");
  const hasArrived = await /** @type {CustomEvent<Promise<boolean>>} */ (event).detail;
  if (!hasArrived && !(await bySocket).ok) say(t("The stop did NOT reach the station."));
  else if (state.connection !== "live") say(t("All trains are stopped."));
});

/** The automations that have been seen running, whose end is therefore news. @type {Set<number>} */
const running = new Set();
listen((message) => {
  for (const { number, name, runs, last_run } of "automations" in message ? message.automations : []) {
    if (runs?.length) running.add(number);
    else if (running.delete(number) && last_run?.fault) say(t("{0} has ended: {1}.", name || t("Automation {0}", number), fromStation(last_run.reason)));
  }
});
