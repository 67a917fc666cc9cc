// The roster with its search, as both the Drive and the Roster tab have it.

import { make, setText } from "./dom.js";
import { nameOfLoco, otherHolders } from "./names.js";
import { searchList } from "./search.js";
import { state, whenChanged } from "./state.js";
import { t } from "./words.js";

/** @typedef {Loco | {id: string, name: string, note: string}} Item */

const ADDRESS = /^[sl]?\d{1,5}$/i;
const ADDRESS_OF_A_NEW_DECODER = "3";

/** @param {Appearance} loco */
export const describeSpeed = ({ speed, forward }) => (speed > 0 ? `${forward ? "▶" : "◀"} ${Math.ceil(speed / 1.26)} %` : "");

/** An address that has been typed comes first, whether or not the station knows it. @param {string} typed @returns {Item[]} */
function all(typed) {
  const locos = [...state.locos.values()].sort((first, second) => first.address - second.address || first.id.length - second.id.length);
  if (typed === "" && locos.length === 0 && state.status?.complete) {
    return [{ id: ADDRESS_OF_A_NEW_DECODER, name: "", note: t("the address of a new decoder") }];
  }
  if (!ADDRESS.test(typed)) return locos;
  return [state.locos.get(typed) ?? { id: typed, name: "", note: t("not in the roster") }, ...locos.filter((loco) => loco.id !== typed)];
}

/** @param {Item} item */
function describe(item) {
  if ("note" in item) return item.note;
  const holders = otherHolders(item).join(", ");
  return [describeSpeed(item), item.follows && t("follows {0}", item.follows.lead), holders && t("in use: {0}", holders)].filter(Boolean).join(" · ");
}

/**
 * @param {(id: string) => unknown} choose
 * @param {(id: string) => Element} newSideButton
 */
export function locoList(choose, newSideButton) {
  /** @param {Item} first */
  const create = ({ id }) => {
    const [name, note] = [make("span", { className: "name" }), make("small")];
    const main = make("button", { type: "button", onclick: () => choose(id) }, make("b", {}, id), make("span", {}, name, note));
    const update = (/** @type {Item} */ item) => {
      setText(name, nameOfLoco(item));
      setText(note, describe(item));
    };
    return { element: make("li", {}, main, newSideButton(id)), update };
  };
  const list = searchList({ label: t("Name or address"), className: "locos", all, textOf: (item) => `${item.id} ${item.name}`, keyOf: (item) => item.id, create });

  const search = make("form", { className: "row" }, list.input);
  search.addEventListener("submit", (event) => {
    event.preventDefault();
    const [first] = list.shown();
    if (first) choose(first.id);
  });
  whenChanged(search, ["locos"], list.draw);
  return { parts: [search, list.results], input: list.input };
}
