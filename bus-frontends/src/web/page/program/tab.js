// The Program tab.

import { column } from "../common/dom.js";
import { backupsCard } from "./backups.js";
import { curveCard } from "./curve.js";
import { cvsCard } from "./cvs.js";
import { jobBar } from "./decoder.js";
import { identityCard, optionsCard } from "./identity.js";
import { targetCard } from "./target.js";

export const cards = [column(targetCard, identityCard, cvsCard), column(optionsCard, curveCard, backupsCard), jobBar];
