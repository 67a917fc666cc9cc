// The table of locos, and the consists among them.

import { make, onSubmit, part, showList } from "./dom.js";
import { listen, state, tell } from "./station.js";
import { choose, describeSpeed } from "./throttle.js";

/** @param {import("./station.js").Loco} loco */
function row(loco) {
  const holders = loco.holders.map(({ bus, device }) => (bus === "web" && device === state.device ? "this page" : bus));
  return make(
    "tr",
    {},
    make("td", {}, make("button", { type: "button", title: "Drive it", onclick: () => choose(loco.id) }, loco.id)),
    make("td", {}, loco.name),
    make("td", {}, describeSpeed(loco)),
    make("td", { className: "wide" }, loco.functions.map((number) => `F${number}`).join(" ")),
    make("td", {}, holders.join(", ")),
  );
}

/** @param {{id: string, lead: string, reversed: boolean, by_decoder: boolean}} member */
function coupling({ id, lead, reversed, by_decoder }) {
  const words = `${id} follows ${lead}${reversed ? ", reversed" : ""}${by_decoder ? ", by CV19" : ""}`;
  return make("li", {}, words, make("button", { type: "button", onclick: () => tell("unlink", { loco: id }) }, "Uncouple"));
}

listen((message) => {
  if (message?.type !== "state" && !(message?.type === "update" && (message.locos.length || message.removed?.length))) return;
  const locos = [...state.locos.values()].sort((first, second) => first.address - second.address);
  part("loco-count").textContent = String(locos.length || "none yet");
  showList("locos", locos, (loco) => loco.id, row);
  showList("consists", locos.flatMap(({ id, follows }) => (follows ? [{ id, ...follows }] : [])), (member) => member.id, coupling);
});

onSubmit("link", (field) =>
  tell("link", { loco: field("loco"), lead: field("lead"), reversed: field("reversed") !== "", by_decoder: field("by_decoder") !== "" }),
);
