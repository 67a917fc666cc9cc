// The Roster tab.

import { button, card, column, hint } from "../common/dom.js";
import { locoList } from "../common/loco-list.js";
import { t } from "../common/words.js";
import { drive } from "../drive/tab.js";
import { arrivalsCard } from "./arrivals.js";
import { consistsCard } from "./consists.js";
import { edit, editorPlace } from "./editor.js";
import { exportCard, importCard } from "./files.js";

const roster = locoList(edit, (id) => button(t("Drive"), () => drive(id), { ariaLabel: `${t("Drive")} ${id}` }));
const rosterCard = card("roster", t("Locos"), hint(t("Tap a loco to edit it. For a new one, type its address.")), ...roster.parts);

export const cards = [column(arrivalsCard, rosterCard), column(editorPlace, importCard, exportCard, consistsCard)];
