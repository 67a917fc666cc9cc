// Which decoder is being programmed, and what is known of its CVs.

import { card, hint, make, setText } from "../common/dom.js";
import { labelled, locoField, select, valuesOf } from "../common/forms.js";
import { changed, state, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";

/** Null stands for a CV that the decoder does not have. @type {Map<number, number | null>} */
export const values = new Map();

/** @type {{identity: Identity | null, forgettings: number}} */
export const known = { identity: null, forgettings: 0 };

/** What was read may be another decoder's, or out of date. */
export function forgetValues() {
  values.clear();
  known.identity = null;
  known.forgettings += 1;
  changed("decoder");
}

const track = select([["programming", t("Programming track")], ["main", t("Main track")]], "programming", { name: "track" });
const mode = labelled(t("Mode"), select([["direct", t("Direct")], ["paged", t("Paged")], ["register", t("Register")]], "direct", { name: "mode" }));
const kind = labelled(t("Decoder"), select([["loco", t("Loco")], ["turnout", t("Turnout")], ["signal", t("Signal")]], "loco", { name: "kind" }));
const address = locoField(t("Address"), "address");
const fields = make("form", { className: "row" }, labelled(t("Where"), track), mode, kind, address);
fields.addEventListener("submit", (event) => event.preventDefault());
fields.addEventListener("input", forgetValues);

export function target() {
  const { text } = valuesOf(fields);
  const isOnMain = text("track") === "main";
  const isLoco = !isOnMain || text("kind") === "loco";
  return {
    isOnMain,
    isLoco,
    canRead: !isOnMain || Boolean(state.status?.railcom),
    mode: text("mode"),
    address: text("address").trim(),
    /** The fields that name it in a command for the main track. */
    onMain: { [text("kind")]: isLoco ? text("address") : Number(text("address")) },
  };
}

/** Points at the address if it is needed and missing. */
export const isTargetComplete = () => !target().isOnMain || fields.reportValidity();

const help = hint();
export const targetCard = card("target", t("Decoder"), fields, help);

whenChanged(targetCard, ["decoder", "status"], () => {
  const { isOnMain, canRead } = target();
  [mode.hidden, kind.hidden, address.hidden] = [isOnMain, !isOnMain, !isOnMain];
  const onMain = canRead ? t("RailCom reads it where it stands.") : t("Without RailCom, CVs can be written here but not read.");
  setText(help, isOnMain ? onMain : t("Put one loco on the programming track."));
});
