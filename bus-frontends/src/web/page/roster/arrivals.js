// The locos that RailCom has found on the rails: those that have logged on, and those that have no name yet.

import { button, card, make, row, setText, showList } from "../common/dom.js";
import { nameOfLoco } from "../common/names.js";
import { state, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { drive } from "../drive/tab.js";
import { edit } from "./editor.js";

const MOST_SHOWN = 16;

/** @param {string} id */
function newRow(id) {
  const name = make("b");
  const element = make("li", {}, make("span", {}, name, make("small", {}, t("address {0}", id))), row(button(t("Drive"), () => drive(id)), button(t("Edit"), () => edit(id))));
  return { element, update: () => setText(name, nameOfLoco(state.locos.get(id) ?? { id })) };
}

const [list, disturbance] = [make("ul", { className: "lines" }), make("p", { className: "bad" }, t("A decoder talks out of turn, so new locos cannot log on."))];
export const arrivalsCard = card("arrivals", t("New on the rails"), disturbance, list);

whenChanged(arrivalsCard, ["status"], () => {
  const unnamed = [...state.reports.values()].filter(({ id, silent }) => !silent && !state.locos.get(id)?.name).map(({ id }) => id);
  const ids = [...new Set([...(state.status?.arrivals ?? []), ...unnamed])].slice(0, MOST_SHOWN);
  disturbance.hidden = !state.status?.railcom?.logon_disturbed;
  arrivalsCard.hidden = ids.length === 0 && disturbance.hidden;
  showList(list, ids, (id) => id, newRow);
});
