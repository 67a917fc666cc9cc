"""An independent DCC-EX client drives the running station.

dcc-ex-py takes each read for one message, and its listener ends at two. So every
step here waits for its answer, and the power is switched on before it connects.
"""

import socket
import time
import unittest
from collections.abc import Callable

from dcc_ex_py.DCCEX import DCCEX
from dcc_ex_py.Helpers import ActiveState, Direction, TurnoutState
from station import Station


class DccExTest(unittest.TestCase):
    def wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + 30
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def test_dcc_ex_py_drives_switches_and_programs(self) -> None:
        decoder = "[sim.prog_decoder]\ncvs = { 1 = 3 }"
        station = Station(self, f"[dccex]\nlisten = '127.0.0.1:0'\n{decoder}")
        place = ("127.0.0.1", station.port("DCC-EX"))
        with socket.create_connection(place) as script:
            script.sendall(b"<1>")
            script.recv(1024)
        client = DCCEX(*place)
        self.addCleanup(client.quit)
        engines = client.train_engines

        engines.check_max_engines()
        self.wait_for(lambda: engines.maxEngines == 1024)
        engines.set_speed(1234, 50, Direction.REVERSED)
        station.logs("loco 1234: reverse, step 50 of 126")
        engines.set_cab_function(1234, 2, ActiveState.ON)
        engine = engines.get_engine(1234)
        self.wait_for(lambda: engine.get_function(2) == ActiveState.ON)
        self.assertEqual((engine.speed, engine.direction), (51, Direction.REVERSED))

        client.turnouts.set_turnout(5, TurnoutState.THROWN)
        station.logs("turnout 5: thrown")
        self.wait_for(lambda: 5 in client.turnouts.turnouts)
        self.assertEqual(client.turnouts.turnouts[5].thrown, TurnoutState.THROWN)

        client.track_power.refresh_power_information()
        self.wait_for(lambda: client.track_power.currentMain > 0)
        client.programming.write_cv(3, 10, lambda _cv, _value: None)
        station.logs("stores CV3 = 10")
        engines.emergency_stop()
        station.logs("loco 1234: reverse, emergency stop")


if __name__ == "__main__":
    unittest.main()
