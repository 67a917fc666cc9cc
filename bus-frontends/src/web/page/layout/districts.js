// Switching the power districts.

import { button, card, make, setText, showList } from "../common/dom.js";
import { ignoreBriefly } from "../common/forms.js";
import { nameOfDistrict, stateOfBridge } from "../common/names.js";
import { state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";

/** @typedef {Bridge & {title: string, command: string, number?: number}} Switch */

/** @param {Switch} first */
function newSwitch(first) {
  let shown = first;
  const chip = button("", () => tell(shown.command, { number: shown.number, on: shown.power === "off" }));
  /** @param {Switch} bridge */
  function update(bridge) {
    if (shown.power !== "off" && bridge.power === "off") ignoreBriefly(chip);
    shown = bridge;
    setText(chip, `${bridge.title}: ${stateOfBridge(bridge)}`).ariaPressed = String(bridge.power === "on");
  }
  return { element: make("li", {}, chip), update };
}

const list = make("ul", { className: "chips" });
export const districtsCard = card("districts", t("Districts"), list);

whenChanged(districtsCard, ["status"], () => {
  const { districts = [], joined = null } = state.status ?? {};
  /** @type {Switch[]} */
  const switches = districts.map((district) => ({ ...district, title: nameOfDistrict(district), command: "district" }));
  if (joined) switches.push({ ...joined, title: t("Programming track as main"), command: "join" });
  districtsCard.hidden = switches.length === 0;
  showList(list, switches, (own) => own.number ?? 0, newSwitch);
});
