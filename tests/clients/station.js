// The binary that RAILHEAD names, in a folder of its own and on ports of the system's choosing.

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/**
 * @template T
 * @param {string} what
 * @param {() => T | Promise<T>} look
 */
export async function eventually(what, look) {
  for (const began = Date.now(); Date.now() - began < 30_000; await sleep(20)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`waited in vain for ${what}`);
}

/**
 * @param {import("node:test").TestContext} test The station ends with it.
 * @param {string} sections Each `ANY` in them becomes a free port on loopback.
 */
export async function startStation(test, sections) {
  const folder = mkdtempSync(join(tmpdir(), "railhead-"));
  const config = `[station]\nstate_dir = "state"
    [track.main]\noutput = "sim"\nbuffer_ms = 100
    [track.prog]\noutput = "sim"\nbuffer_ms = 60
    [sim.prog_decoder]\ncvs = { 1 = 3, 7 = 1, 8 = 13, 29 = 6 }
    ${sections.replaceAll("ANY", '"127.0.0.1:0"')}`;
  writeFileSync(join(folder, "railhead.toml"), config);

  const child = spawn(process.env.RAILHEAD ?? "target/debug/railhead", ["--config", join(folder, "railhead.toml")]);
  const ended = new Promise((resolve) => child.on("close", resolve));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  test.after(async () => {
    child.kill("SIGKILL");
    await ended;
    rmSync(folder, { recursive: true });
  });

  /** @param {string} words It waits for them, and then forgets the log up to there. */
  const logs = async (words) => {
    await eventually(`"${words}" in the log`, () => output.includes(words));
    output = output.slice(output.indexOf(words) + words.length);
  };
  await logs("is running");
  const banner = output;
  /** @param {string} protocol */
  const port = (protocol) => Number(new RegExp(`${protocol}.*?127.0.0.1:(\\d+)`).exec(banner)?.[1]);
  return { child, folder, logs, port };
}
