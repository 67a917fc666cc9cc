// A poor network between the browser and the station, on loopback.

import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const PIECE = 1400;

/**
 * All of its connections share its speed towards the browser.
 * @param {import("node:test").TestContext} test
 * @param {number} stationPort
 * @param {number} bitsASecond
 */
export async function startNetwork(test, stationPort, bitsASecond = Infinity) {
  const network = { port: 0, bytesToBrowser: 0, webSockets: 0, isSilent: false, lastSentToStation: 0 };
  /** @type {Set<import("node:net").Socket>} */
  const sockets = new Set();
  let freeAt = 0;

  /** @param {import("node:net").Socket} station @param {import("node:net").Socket} browser */
  async function carryDown(station, browser) {
    for await (const chunk of station) {
      for (let start = 0; start < chunk.length && !network.isSilent; start += PIECE) {
        const piece = chunk.subarray(start, start + PIECE);
        freeAt = Math.max(freeAt, performance.now() - 2) + (8000 * piece.length) / bitsASecond;
        if (freeAt > performance.now()) await sleep(freeAt - performance.now());
        network.bytesToBrowser += piece.length;
        browser.write(piece);
      }
    }
    browser.end();
  }

  const server = createServer({ noDelay: true }, (browser) => {
    const station = connect({ port: stationPort, host: "127.0.0.1", noDelay: true });
    for (const socket of [browser, station]) sockets.add(socket.on("error", () => {}));
    browser.on("data", (chunk) => {
      if (network.isSilent) return;
      network.webSockets += Number(chunk.includes("GET /api/ws"));
      network.lastSentToStation = performance.now();
      station.write(chunk);
    });
    browser.on("close", () => network.isSilent || station.destroy());
    carryDown(station, browser).catch(() => browser.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(null)));
  network.port = /** @type {import("node:net").AddressInfo} */ (server.address()).port;
  test.after(() => {
    server.close();
    sockets.forEach((socket) => socket.destroy());
  });
  return network;
}
