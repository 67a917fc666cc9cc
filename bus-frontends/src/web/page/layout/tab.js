// The Layout tab.

import { column } from "../common/dom.js";
import { t } from "../common/words.js";
import { accessoryCard } from "./accessories.js";
import { automationsCard } from "./automations.js";
import { clockCard } from "./clock.js";
import { districtsCard } from "./districts.js";
import { drawingCard } from "./drawing.js";
import { routesCard } from "./routes.js";
import { simulatorCard } from "./simulator.js";

export const cards = [
  drawingCard,
  simulatorCard("simulator"),
  column(routesCard, automationsCard, districtsCard, clockCard),
  column(accessoryCard("turnout", t("Turnouts")), accessoryCard("signal", t("Signals")), accessoryCard("sensor", t("Sensors"))),
];
