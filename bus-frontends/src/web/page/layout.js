// Turnouts, sensors and the clock.

import { make, onSubmit, part, showList } from "./dom.js";
import { listen, state, tell } from "./station.js";

/**
 * @template {{number: number}} T
 * @param {Map<number, T>} table
 */
const inOrder = (table) => [...table.values()].sort((first, second) => first.number - second.number);

/** @param {number} number */
const twoDigits = (number) => String(number).padStart(2, "0");

listen((message) => {
  if (message?.type !== "state" && message?.type !== "update") return;
  const { hour, minute, rate, running } = message.clock;
  part("time").textContent = `${twoDigits(hour)}:${twoDigits(minute)}`;
  part("rate").textContent = running ? `${rate} to 1` : "stopped";
  const offer = running ? "Stop" : "Start";
  if (part("run-clock").textContent !== offer) part("run-clock").textContent = offer;

  if (message.type === "state" || message.turnouts.length) {
    showList("turnouts", inOrder(state.turnouts), (turnout) => turnout.number, ({ number, closed }) => {
      const onclick = () => tell("turnout", { number, closed: !closed });
      return make("button", { type: "button", ariaPressed: String(!closed), onclick }, `${number} ${closed ? "closed" : "thrown"}`);
    });
  }
  if (message.type === "state" || message.sensors.length) {
    showList("sensors", inOrder(state.sensors), (sensor) => sensor.number, ({ number, active }) =>
      make("span", { className: active ? "active" : "" }, `${number} ${active ? "active" : "clear"}`),
    );
  }
});

onSubmit("turnout", (field, button) => tell("turnout", { number: Number(field("number")), closed: button === "closed" }));
onSubmit("clock", (field) => {
  const [hour, minute] = field("time").split(":").map(Number);
  return tell("clock", { hour, minute, rate: Number(field("rate")) });
});
part("run-clock").addEventListener("click", () => tell("clock", { running: !state.status?.clock.running }));
