// Keeps the screen on while the page drives a train, because a phone that locks puts its pages to sleep.

import { hint } from "../common/dom.js";
import { listen } from "../common/station.js";
import { t } from "../common/words.js";
import { throttles } from "./throttles.js";

export const sleepWarning = Object.assign(hint(t("This browser may let the screen lock, which stops your trains.")), { hidden: true });

/** It gives null if the browser has refused. @type {Promise<WakeLockSentinel | null> | null} */
let lock = null;

/** A browser offers this only to a page from HTTPS or from its own computer. */
const request = async () => (await navigator.wakeLock?.request("screen").catch(() => null)) ?? null;

function follow() {
  const isWanted = !document.hidden && throttles.some((throttle) => throttle.isHeld);
  if (isWanted && !lock) {
    lock = request();
    void lock.then((granted) => (sleepWarning.hidden = granted !== null));
  } else if (!isWanted && lock) {
    void lock.then((granted) => granted?.release());
    lock = null;
  }
}

listen(follow);
document.addEventListener("visibilitychange", follow);
