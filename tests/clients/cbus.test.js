// An independent codec builds every request, and decodes every kind of reply.

import assert from "node:assert/strict";
import { connect } from "node:net";
import { test } from "node:test";

import cbus from "cbuslibrary";

import { eventually, startStation } from "./station.js";

const NODE = 0xfffe;
const LONG_1234 = 0xc4d2;

/**
 * @param {import("node:test").TestContext} context
 * @param {string} more Keys and sections of the configuration.
 */
async function join(context, more = "") {
  const station = await startStation(context, `[cbus]\nlisten = ANY\n${more}`);
  const socket = connect(station.port("CBUS"), "127.0.0.1");
  context.after(() => socket.destroy());
  let stream = "";
  socket.on("data", (text) => (stream += text)).on("error", () => {});

  /**
   * @param {string} request
   * @param {string} mnemonic
   * @param {Record<string, unknown>} fields
   */
  async function ask(request, mnemonic, fields = {}) {
    socket.write(request);
    const reply = await eventually(mnemonic, () => {
      const frames = stream.match(/:S\w{4}N\w+;/g) ?? [];
      const frame = frames.find((frame) => cbus.decode(frame).mnemonic === mnemonic);
      if (frame) stream = stream.slice(stream.indexOf(frame) + frame.length);
      return frame ? cbus.decode(frame) : undefined;
    });
    assert.deepEqual(reply, { ...reply, ...fields });
  }

  return { station, socket, ask };
}

test("cbuslibrary and the station understand each other", async (context) => {
  const { station, socket, ask } = await join(context);
  await ask("", "ARST");
  await ask(cbus.encodeRTON(), "TON");
  await ask(cbus.encodeRSTAT(), "STAT", { nodeNumber: NODE, CS: 0, flags: 0x0c, major: 4 });
  await ask(cbus.encodeRLOC(LONG_1234), "PLOC", { session: 1, address: 1234, speed: 0, direction: "Forward" });
  await ask(cbus.encodeRLOC(LONG_1234), "ERR", { data1: 0xc4, data2: 0xd2, errorNumber: 2 });
  socket.write(cbus.encodeDSPD(1, 51, "Reverse") + cbus.encodeDFUN(1, 1, 0x10) + cbus.encodeDFNON(1, 9));
  await station.logs("loco 1234: reverse, step 50 of 126, functions on: F0 F9");
  await ask(cbus.encodeGLOC(LONG_1234, 1), "ERR", { data1: 1, errorNumber: 8 });
  await ask("", "PLOC", { session: 1, speed: 51, direction: "Reverse", Fn1: 0x10, Fn2: 0, Fn3: 1 });

  // What a packet changes is mirrored to the cab, as another bus's command would be.
  await ask(":SB020NC001C4D23F90B9;", "DSPD", { session: 1, speed: 16, direction: "Forward" });
  await ask(":SB020NA001C4D2B1A7;", "DFUN", { session: 1, Fn1: 2, Fn2: 1 });
  await ask(cbus.encodeRESTP(), "ESTOP");

  await ask(cbus.encodeQCVS(0xff, 29, 1), "PCVS", { session: 0xff, CV: 29, value: 6 });
  await ask(cbus.encodeWCVS(0xff, 1, 0, 5), "SSTAT", { session: 0xff, status: 3 });

  await ask(cbus.encodeQNN(), "PNN", { nodeNumber: NODE, manufacturerId: 165, moduleId: 10 });
  await ask(cbus.encodeRQNPN(NODE, 0), "PARAN", { parameterIndex: 0, parameterValue: 20 });
  await ask(cbus.encodeRQNPN(NODE, 99), "CMDERR", { nodeNumber: NODE, errorNumber: 9 });
  await ask(cbus.encodeNVRD(NODE, 5), "NVANS", { nodeVariableIndex: 5, nodeVariableValue: 60 });
  await ask(cbus.encodeRQEVN(NODE), "NUMEV", { eventCount: 0 });
  await ask(cbus.encodeNNEVN(NODE), "EVNLF", { EVSPC: 0 });
  await ask(cbus.encodeENUM(NODE), "NNACK", { nodeNumber: NODE });
  await ask(cbus.encodeNVSET(NODE, 13, 1), "WRACK", { nodeNumber: NODE });
  await ask("", "ACON2", { eventNumber: 1, data1: 0, data2: 20 });

  await ask(cbus.encodeASON(0, 5) + cbus.encodeASRQ(0, 5), "ARSON", { deviceNumber: 5 });
  await station.logs("turnout 5: closed");
  await ask(cbus.encodeFCLK(45, 13, 3, 20, 12, 120, 5), "FCLK", { minutes: 46, hours: 13, dayOfWeek: 3, month: 12, div: 120 });
  await ask(cbus.encodeRTOF(), "TOF");
});

test("it understands a new node that asks for its number", async (context) => {
  const { ask } = await join(context, "setup_mode = true");
  await ask("", "RQNN", { nodeNumber: NODE });
  await ask(cbus.encodeRQNP(), "PARAMS", { param1: 165, param3: 10 });
  await ask(cbus.encodeRQMN(), "NAME", { name: "CMD    " });
  await ask(cbus.encodeSNN(300), "NNACK", { nodeNumber: 300 });
});

test("it understands consists, and the news from another bus", async (context) => {
  const { station, ask } = await join(context, "[[cbus.sensors]]\nsensor = 7\nnode = 300\nevent = 1\n[web]\nlisten = ANY");
  /** @param {object} command */
  const elsewhere = async (command) => {
    const url = `http://127.0.0.1:${station.port("Web page")}/api/command`;
    assert.ok((await fetch(url, { method: "POST", body: JSON.stringify(command) })).ok);
  };

  await ask(cbus.encodeRLOC(LONG_1234), "PLOC", { session: 1 });
  await elsewhere({ command: "configure", loco: 1234, steps: 14 });
  await ask("", "STMOD", { session: 1, modeByte: 1 });
  for (const on of [true, false]) {
    const event = on ? "ON" : "OF";
    await elsewhere({ command: "function", loco: 1234, number: 68, on });
    await ask("", `DFN${event}`, { session: 1, functionNumber: 68 });
    await elsewhere({ command: "turnout", number: 5, closed: on });
    await ask("", `AS${event}`, { deviceNumber: 5 });
    await ask(cbus.encodeASRQ(0, 5), `ARS${event}`, { deviceNumber: 5 });
    await elsewhere({ command: "sensor", number: 7, active: on });
    await ask("", `AC${event}`, { nodeNumber: 300, eventNumber: 1 });
    await ask(cbus.encodeAREQ(300, 1), `AR${event}`, { nodeNumber: 300, eventNumber: 1 });
  }

  await ask(cbus.encodePCON(1, 9) + cbus.encodeQCON(9, 0), "PLOC", { address: 1234 });
  await ask(cbus.encodeQLOC(99), "ERR", { data1: 99, errorNumber: 3 });
});
