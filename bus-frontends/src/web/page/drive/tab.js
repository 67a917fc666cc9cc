// The Drive tab. A wide screen has the roster beside all its throttles, and a phone has either it or one throttle.

import { button, card, make, setText, showList } from "../common/dom.js";
import { describeSpeed, locoList } from "../common/loco-list.js";
import { nameOfLoco } from "../common/names.js";
import { changed, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { simulatorCard } from "../layout/simulator.js";
import { keyboardHelp } from "./keyboard.js";
import { newThrottleView } from "./throttle.js";
import { choose, current, makeCurrent, throttles } from "./throttles.js";
import { sleepWarning } from "./wake-lock.js";

let isChoosing = false;

/** @param {boolean} value */
function setChoosing(value) {
  isChoosing = value;
  changed("throttles");
}

/**
 * @param {string} id
 * @param {boolean} isBeside
 */
export async function drive(id, isBeside = false) {
  if (!(await choose(id, isBeside))) return;
  location.hash = "#drive";
  // The keyboard is for the throttle now.
  roster.input.blur();
  window.scrollTo(0, 0);
  setChoosing(false);
}

const roster = locoList(drive, (id) => button("+", () => drive(id, true), { ariaLabel: t("Add a throttle for {0}", id), title: t("Add a throttle for {0}", id) }));

/** @param {import("./throttles.js").Throttle} throttle */
function newSwitch(throttle) {
  const element = button("", () => {
    makeCurrent(throttle);
    setChoosing(false);
  });
  function update() {
    const loco = throttle.loco;
    setText(element, `${throttle.notice ? "⚠ " : ""}${nameOfLoco(loco ?? throttle)} ${loco ? describeSpeed(loco) : ""}`);
    element.ariaPressed = String(throttle === current && !isChoosing);
  }
  return { element, update };
}

const [switches, views] = [make("div"), make("div", { id: "throttles" })];
const chooser = button(t("Locos"), () => setChoosing(!isChoosing));
const bar = make("div", { id: "throttle-bar" }, chooser, switches);
const rosterCard = card("chooser", t("Choose a loco"), ...roster.parts);

whenChanged(views, ["throttles", "locos", "status", "reports"], () => {
  showList(views, throttles, (throttle) => throttle.id, newThrottleView);
  showList(switches, throttles, (throttle) => throttle.id, newSwitch);
  views.closest(".tab")?.classList.toggle("choosing", isChoosing || throttles.length === 0);
  chooser.ariaExpanded = String(isChoosing);
  bar.hidden = keyboardHelp.hidden = throttles.length === 0;
});

export const cards = [bar, rosterCard, make("div", { id: "driving" }, views, sleepWarning, keyboardHelp, simulatorCard("drive-simulator"))];
