// Turnouts, signals, sensors and the clock.

import { make, onSubmit, part, showList } from "./dom.js";
import { listen, state, tell } from "./station.js";

/**
 * Those that have a state or a name, each with its label.
 * @template {{number: number}} T
 * @param {string} kind
 * @param {Map<number, T>} table
 */
function labelled(kind, table) {
  const named = [...state.elements.values()].filter((element) => element.kind === kind && element.name !== "");
  const numbers = [...new Set([...table.keys(), ...named.map((element) => element.number)])];
  return numbers.sort((first, second) => first - second).map((number) => {
    const element = state.elements.get(`${kind} ${number}`);
    return { number, label: element?.name || String(number), failed: element?.failed, known: table.get(number) };
  });
}

/** @param {number} number */
const twoDigits = (number) => String(number).padStart(2, "0");

listen((message) => {
  if (message?.type !== "state" && message?.type !== "update") return;
  const { hour, minute, rate, running } = message.clock;
  part("time").textContent = `${twoDigits(hour)}:${twoDigits(minute)}`;
  part("rate").textContent = running ? `${rate} to 1` : "stopped";
  const offer = running ? "Stop" : "Start";
  if (part("run-clock").textContent !== offer) part("run-clock").textContent = offer;

  const hasNewNames = message.type === "state" || message.elements.length > 0;
  if (hasNewNames || message.turnouts.length) {
    showList("turnouts", labelled("turnout", state.turnouts), (turnout) => turnout.number, ({ number, label, failed, known }) => {
      const onclick = () => tell("turnout", { number, closed: !known?.closed });
      const position = known ? (known.closed ? "closed" : "thrown") : "unknown";
      return make("button", { type: "button", ariaPressed: String(position === "thrown"), onclick }, `${label} ${failed ? "failed" : position}`);
    });
  }
  if (hasNewNames || message.sensors.length) {
    showList("sensors", labelled("sensor", state.sensors), (sensor) => sensor.number, ({ label, failed, known }) => {
      const level = known ? (known.active ? "active" : "clear") : "unknown";
      return make("span", { className: known?.active ? "active" : "" }, `${label} ${failed ? "failed" : level}`);
    });
  }
  if (hasNewNames || message.signals.length) {
    const signals = labelled("signal", state.signals);
    part("signals-card").hidden = signals.length === 0;
    showList("signals", signals, (signal) => signal.number, ({ label, known }) => make("span", {}, `${label}: aspect ${known?.aspect ?? "unknown"}`));
  }
});

onSubmit("turnout", (field, button) => tell("turnout", { number: Number(field("number")), closed: button === "closed" }));
onSubmit("clock", (field) => {
  const [hour, minute] = field("time").split(":").map(Number);
  return tell("clock", { hour, minute, rate: Number(field("rate")) });
});
part("run-clock").addEventListener("click", () => tell("clock", { running: !state.status?.clock.running }));
