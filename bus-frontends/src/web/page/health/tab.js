// The Health tab: the signal, saving, each loco's reception, and what is connected.

import { card, column, hint, make, setText, textTable } from "../common/dom.js";
import { nameOfBus, nameOfLoco } from "../common/names.js";
import { state, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { currentsCard } from "./currents.js";
import { invitationCard } from "./invitation.js";

/** A loco that misses more of its packets than this, in per cent, has dirty wheels or rails. */
const POOR_RECEPTION = 10;
const MOST_REPORTS = 100;

/** Each has its name, what it means, and its value with whether that is bad. @type {[string, string, (status: Status) => [string | number, unknown]][]} */
const FACTS = [
  [t("Saving"), "", ({ saving }) => [saving.fault ? t("The station {0}.", saving.fault) : t("works"), saving.fault]],
  [t("Short circuits"), "", ({ counters }) => [counters.overloads, false]],
  [t("Gaps"), t("breaks in the signal, which only a loopback wire can see"), ({ counters }) => [counters.gaps, counters.gaps]],
  [t("Underruns"), t("the computer was so late that the rails went dead for a moment"), ({ counters }) => [counters.underruns, counters.underruns]],
  [t("Stalls"), t("the station stopped answering, so trains were stopped"), ({ counters }) => [counters.core_stalls, counters.core_stalls]],
  [t("Method"), t("how packets reach the output"), ({ methods }) => [methods.main ?? "", false]],
  [t("Version"), "", () => [state.version, false]],
];
const facts = FACTS.map(([name, meaning, valueOf]) => ({ term: make("dt", {}, name, make("small", {}, meaning)), value: make("dd"), valueOf }));
const stationCard = card("station", t("Station"), make("dl", { className: "figures" }, ...facts.flatMap(({ term, value }) => [term, value])));

/** @param {Bus} bus */
function rowsOf({ name, ports, received, sent, garbage, dropped, restarts }) {
  const faults = [garbage > 0 && t("{0} skipped", garbage), dropped > 0 && t("{0} dropped", dropped), restarts > 0 && t("{0} restarts", restarts)];
  const traffic = [t("{0} in, {1} out", received, sent), ...faults.filter(Boolean)].join(", ");
    if (ports.length === 0) return [{ cells: [nameOfBus(name), traffic] }];
  return ports.map(({ place, links, fault }, index) => ({
    cells: [`${nameOfBus(name)}\n${place}`, `${fault ?? t("{0} connected", links)}\n${index === 0 ? traffic : ""}`],
    isBad: fault !== null,
  }));
}

const buses = textTable(t("Connections"), [t("Bus"), t("State")]);
const busesCard = card("buses", t("Connections"), buses.element);

whenChanged(stationCard, ["status"], () => {
  if (!state.status) return;
  for (const { value, valueOf } of facts) {
    const [shown, isBad] = valueOf(state.status);
    setText(value, String(shown)).className = isBad ? "bad" : "";
  }
  buses.show(state.status.buses.flatMap(rowsOf));
});

/** @param {LocoReport} report */
function rowOf({ id, kmh, bad_packets, celsius, volts, faces_west, silent, zone }) {
  const more = [
    kmh !== null && `${kmh} km/h`,
    celsius !== null && `${celsius} °C`,
    volts !== null && `${volts} V`,
    faces_west !== null && (faces_west ? t("faces west") : t("faces east")),
    zone !== null && t("zone {0}", zone),
  ];
  const reception = silent ? t("no answer") : bad_packets === null ? t("heard") : `${100 - bad_packets} %`;
  const name = state.locos.get(id)?.name;
  return { cells: [name ? `${name} (${id})` : nameOfLoco({ id }), reception, more.filter(Boolean).join(", ")], isBad: silent || (bad_packets ?? 0) > POOR_RECEPTION };
}

const [reports, noReports] = [textTable("RailCom", [t("Loco"), t("Reception"), t("Reports")]), hint()];
const receptionCard = card("reception", "RailCom", noReports, reports.element);

whenChanged(receptionCard, ["reports", "locos"], () => {
  const inOrder = [...state.reports.values()].sort((first, second) => first.id.localeCompare(second.id, "en", { numeric: true })).map(rowOf);
  reports.show([...inOrder.filter((own) => own.isBad), ...inOrder.filter((own) => !own.isBad)].slice(0, MOST_REPORTS));
  setText(noReports, state.status?.railcom ? t("No loco has answered yet.") : t("It needs [railcom] in the configuration.")).hidden = inOrder.length > 0;
});

export const cards = [column(currentsCard, receptionCard, busesCard), column(stationCard, invitationCard)];
