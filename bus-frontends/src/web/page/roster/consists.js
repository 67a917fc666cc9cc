// Coupling and uncoupling locos.

import { button, card, make, setText, showList } from "../common/dom.js";
import { form, locoField, tick } from "../common/forms.js";
import { nameOfLoco } from "../common/names.js";
import { state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";

/** @param {Loco} first */
function newRow({ id }) {
  const words = make("span");
  /** @param {Loco} loco */
  function update(loco) {
    const { lead = "", reversed = false, by_decoder = false } = loco.follows ?? {};
    const parts = [t("{0} follows {1}", nameOfLoco(loco), nameOfLoco(state.locos.get(lead) ?? { id: lead })), reversed && t("reversed"), by_decoder && "CV19"];
    setText(words, parts.filter(Boolean).join(", "));
  }
  return { element: make("li", {}, words, button(t("Uncouple"), () => tell("unlink", { loco: id }))), update };
}

const fields = [locoField(t("Loco"), "loco"), locoField(t("follows"), "lead"), tick(t("reversed"), { name: "reversed" }), tick(t("by CV19"), { name: "by_decoder" })];
const coupling = form(fields, {
  [t("Couple")]: ({ text, isTicked }) => tell("link", { loco: text("loco"), lead: text("lead"), reversed: isTicked("reversed"), by_decoder: isTicked("by_decoder") }),
});
const list = make("ul", { className: "lines" });

export const consistsCard = card("consists", t("Consists"), coupling, list);

whenChanged(consistsCard, ["locos"], () => {
  const followers = [...state.locos.values()].filter((loco) => loco.follows).sort((first, second) => first.address - second.address);
  showList(list, followers, (loco) => loco.id, newRow);
});
