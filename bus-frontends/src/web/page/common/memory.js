// What this browser keeps from one visit to the next. The page works without it, as it must in some private windows.

/**
 * @param {string} name
 * @returns {unknown} Null if there is nothing.
 */
export function recall(name) {
  try {
    // Each tab comes back as it was itself, and a new one as the last was.
    return JSON.parse(sessionStorage.getItem(name) ?? localStorage.getItem(name) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 * @param {unknown} forNewTabs
 */
export function remember(name, value, forNewTabs = value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
    localStorage.setItem(name, JSON.stringify(forNewTabs));
  } catch {
    // It is only a convenience.
  }
}
