// The throttle. It shows what the station says, never what was last asked for.

import { find, make, onSubmit, part, say } from "./dom.js";
import { ask, listen, state, tell } from "./station.js";

const FIRST_KEYS = 16;
/** The slider is left to the user's finger for this long, or the station's answers would drag it back. */
const SLIDER_GRACE_MS = 400;

const slider = find("speed", HTMLInputElement);
let [lastMoved, shown] = [-Infinity, ""];
/** @type {string | null} */
let driven = null;

const loco = () => (driven === null ? undefined : state.locos.get(driven));

/** @param {import("./station.js").Appearance} loco */
export function describeSpeed({ speed, emergency, forward }) {
  return emergency ? "emergency stop" : `${forward ? "▶" : "◀"} ${speed}`;
}

/** @param {string} wanted */
export async function choose(wanted) {
  let reply = await ask("acquire", { loco: wanted });
  if (!reply.ok && reply.code === "held") {
    say("Someone else is driving this loco too.");
    reply = await ask("acquire", { loco: wanted, manner: "share" });
  }
  if (!reply.ok) return say(reply.error);
  // The last loco stays ours, so that it too stops if this page goes.
  driven = /** @type {{loco: string}} */ (reply.result).loco;
  draw();
}

const keys = Array.from({ length: 69 }, (_, number) => {
  const key = make("button", { type: "button" });
  const isMomentary = () => loco()?.momentary.includes(number) ?? false;
  /** @param {boolean} on */
  const set = (on) => tell("function", { loco: driven, number, on });

  key.addEventListener("click", () => isMomentary() || set(!loco()?.functions.includes(number)));
  key.addEventListener("pointerdown", (event) => {
    key.setPointerCapture(event.pointerId);
    if (isMomentary()) void set(true);
  });
  key.addEventListener("keydown", (event) => isMomentary() && [" ", "Enter"].includes(event.key) && set(true));
  for (const ending of ["lostpointercapture", "keyup"]) key.addEventListener(ending, () => isMomentary() && set(false));
  key.addEventListener("contextmenu", (event) => event.preventDefault());
  part(number < FIRST_KEYS ? "functions" : "more-functions").append(key);
  return key;
});

function draw() {
  const current = loco();
  part("controls").hidden = part("release").hidden = !current;
  part("throttle-hint").hidden = Boolean(current) && state.status?.track.power === "on";
  if (!current) return;

  part("driven").textContent = current.name ? `${current.id} · ${current.name}` : `Loco ${current.id}`;
  part("speed-text").textContent = describeSpeed(current);
  if (performance.now() - lastMoved > SLIDER_GRACE_MS) slider.value = String(current.speed);
  part("forward").ariaPressed = String(current.forward);
  part("reverse").ariaPressed = String(!current.forward);
  keys.forEach((key, number) => {
    const label = current.labels[number] ?? (number === 0 ? "Light" : `F${number}`);
    if (key.textContent !== label) [key.textContent, key.title] = [label, `F${number}`];
    key.ariaPressed = String(current.functions.includes(number));
  });

  if (shown !== current.id) {
    shown = current.id;
    for (const [form, name, value] of [["choose", "loco", current.id], ["configure", "name", current.name], ["configure", "steps", current.steps]]) {
      Object.assign(find(String(form), HTMLFormElement).elements.namedItem(String(name)) ?? {}, { value });
    }
  }
}

listen((message) => {
  if (message?.type === "taken" && message.loco === driven) {
    say(`Another throttle has taken loco ${driven}.`);
    driven = null;
  }
  draw();
});

/** @param {Record<string, unknown>} fields */
const drive = (fields) => tell("drive", { loco: driven, ...fields });

slider.addEventListener("input", () => {
  lastMoved = performance.now();
  void drive({ speed: slider.valueAsNumber });
});
part("halt").addEventListener("click", () => {
  lastMoved = -Infinity;
  void drive({ speed: 0 });
});
part("forward").addEventListener("click", () => drive({ forward: true }));
part("reverse").addEventListener("click", () => drive({ forward: false }));
part("release").addEventListener("click", async () => {
  if (await tell("release", { loco: driven })) driven = null;
  draw();
});

onSubmit("choose", (field) => choose(field("loco")));
onSubmit("configure", (field) => tell("configure", { loco: driven, name: field("name"), steps: Number(field("steps")) }));
onSubmit("configure-function", (field) =>
  tell("configure_function", { loco: driven, number: Number(field("number")), label: field("label"), momentary: field("momentary") !== "" }),
);
