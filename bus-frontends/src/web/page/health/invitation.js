// A QR code with which another phone opens the page.

import { card, hint, make, row, shape } from "../common/dom.js";
import { select } from "../common/forms.js";
import { state, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";

/** A scanner needs this many light squares round the code. */
const BORDER = 4;

/** @typedef {{url: string, qr: string[], only_this_computer: boolean}} Address */

/** @param {Address} address */
function pictureOf({ url, qr }) {
  const squares = qr.flatMap((line, y) => [...line].map((digit, x) => (digit === "1" ? `M${x + BORDER} ${y + BORDER}h1v1h-1z` : "")));
  const side = qr.length + 2 * BORDER;
  return shape("svg", { class: "qr", viewBox: `0 0 ${side} ${side}`, role: "img", "aria-label": t("QR code for {0}", url) }, shape("path", { d: squares.join("") }));
}

const content = make("div", { className: "stack" });
export const invitationCard = card("invitation", t("Open it on another phone"), content);

/** @param {Address[]} addresses */
function show(addresses) {
  // The address that has worked for this browser is the likeliest to work for the next.
  const likeliest = addresses.find(({ url }) => new URL(url).host === location.host) ?? addresses[0];
  if (!likeliest) return content.replaceChildren(hint(t("The station is on no network.")));
  const chooser = select(addresses.map(({ url }) => [url, url]), likeliest.url, { ariaLabel: t("Address") });
  const picture = make("div", {}, pictureOf(likeliest));
  chooser.addEventListener("change", () => picture.replaceChildren(pictureOf(addresses[chooser.selectedIndex] ?? likeliest)));

  const advice = likeliest.only_this_computer
    ? t("Only this computer can open it. For phones, set listen = \"0.0.0.0:8080\" in [web].")
    : t("Scan it on the same network. The browser's menu can then add the page to the home screen.");
  content.replaceChildren(picture, addresses.length > 1 ? row(chooser) : make("p", {}, likeliest.url), hint(advice));
}

whenChanged(invitationCard, ["connection"], async () => {
  const reply = state.connection === "live" && (await fetch("api/addresses").then((response) => response.json(), () => null));
  if (reply?.addresses) show(reply.addresses);
});
