// The fast clock.

import { button, card, make, setText } from "../common/dom.js";
import { field, form, labelled, numberInput } from "../common/forms.js";
import { state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";

/** @param {number} number */
const twoDigits = (number) => String(number).padStart(2, "0");

const [time, rate] = [make("strong"), make("span")];
const starter = button("", () => tell("clock", { running: !state.status?.clock.running }));
const fields = [
  field(t("Time"), { name: "time", type: "time", value: "06:00", required: true }),
  labelled(t("Rate"), numberInput([1, 127], 4, { name: "rate", required: true })),
];
const setting = form(
  fields,
  {
    [t("Set")]: (values) => {
      const [hour, minute] = values.text("time").split(":").map(Number);
      return tell("clock", { hour, minute, rate: values.number("rate") });
    },
  },
  [starter],
);

export const clockCard = card("clock", t("Fast clock"), make("p", { className: "readout" }, time, rate), setting);

whenChanged(clockCard, ["status"], () => {
  const clock = state.status?.clock;
  if (!clock) return;
  setText(time, `${twoDigits(clock.hour)}:${twoDigits(clock.minute)}`);
  setText(rate, clock.running ? t("{0} to 1", clock.rate) : t("paused"));
  setText(starter, clock.running ? t("Pause") : t("Start"));
});
