"""An independent Z21 client drives the running station."""

import asyncio
import unittest

from station import Station
from z21aio import Loco, SystemState, Turnout, TurnoutPosition, Z21Station


class Z21Test(unittest.IsolatedAsyncioTestCase):
    async def test_z21aio_drives_switches_and_reads_back(self) -> None:
        station = Station(self, "[z21]\nlisten = '127.0.0.1:0'")
        client = await Z21Station.connect("127.0.0.1", station.port("Z21"), timeout=30)
        self.addAsyncCleanup(client.close)
        self.assertGreater(await client.get_serial_number(), 0)
        self.assertEqual(await client.get_version(), (0x30, 0x12))

        await client.voltage_on()
        loco = await Loco.control(client, 1234)
        await loco.drive(100, reverse=True)
        await loco.set_headlights(True)
        await loco.function_on(28)
        words = "loco 1234: reverse, step 126 of 126, functions on: F0 F28"
        await asyncio.to_thread(station.logs, words)

        # The first client would answer from its queue of earlier broadcasts.
        other = await Z21Station.connect("127.0.0.1", station.port("Z21"), timeout=30)
        self.addAsyncCleanup(other.close)
        state = await Loco(other, 1234).get_state()
        functions = [number for number, on in enumerate(state.functions or []) if on]
        self.assertEqual((state.address, state.reverse), (1234, True))
        self.assertEqual(functions, [0, 28])

        states: asyncio.Queue[SystemState] = asyncio.Queue()
        polling = client.subscribe_system_state(states.put_nowait, freq_hz=10)
        async with asyncio.timeout(30):
            while (await states.get()).main_current != 270:
                pass
        polling.cancel()

        turnout = await Turnout.control(client, 4)
        await turnout.switch(TurnoutPosition.P1)
        await asyncio.to_thread(station.logs, "turnout 5: closed")
        position = (await Turnout(other, 4).get_state()).position
        self.assertEqual(position, TurnoutPosition.P1)

        await loco.estop(reverse=True)
        await asyncio.to_thread(station.logs, "loco 1234: reverse, emergency stop")


if __name__ == "__main__":
    unittest.main()
