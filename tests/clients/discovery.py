"""An independent mDNS client finds the station.

It runs only in an empty network namespace: `unshare --net python discovery.py`.
"""

import socket
import subprocess
import time
import unittest

from station import Station
from zeroconf import ServiceBrowser, Zeroconf

ADDRESS = "192.168.77.1"
SERVICES = {
    "loconet": ("_loconetovertcpserver._tcp.local.", 1234),
    "xpressnet": ("_xpressnet._tcp.local.", 5550),
    "lcc": ("_openlcb-can._tcp.local.", 12021),
    "withrottle": ("_withrottle._tcp.local.", 12090),
    "z21": ("_z21._udp.local.", 21105),
    "dccex": ("_dcc-ex._tcp.local.", 2560),
    "web": ("_http._tcp.local.", 8080),
}
HIDDEN = "_cbus._tcp.local."


class DiscoveryTest(unittest.TestCase):
    def setUp(self) -> None:
        outside = [n for _, n in socket.if_nameindex() if n.startswith(("e", "w"))]
        self.assertEqual(outside, [], "this is no empty network namespace")
        for command in [
            "link set lo up",
            "link add layout type veth peer name far",
            f"address add {ADDRESS}/24 dev layout",
            "link set layout up",
            "link set far up",
        ]:
            subprocess.run(["ip", *command.split()], check=True)

    def test_each_service_is_announced_unless_it_is_on_loopback(self) -> None:
        sections = "".join(f"[{name}]\nlisten = '0.0.0.0'\n" for name in SERVICES)
        Station(self, f"{sections}[cbus]\nlisten = '127.0.0.1'")
        client = self.enterContext(Zeroconf(interfaces=[ADDRESS]))
        names: dict[str, str] = {}

        def note(service_type: str, name: str, **_: object) -> None:
            names[service_type] = name

        kinds = [kind for kind, _ in SERVICES.values()]
        ServiceBrowser(client, [*kinds, HIDDEN], handlers=[note])
        deadline = time.monotonic() + 30
        while len(names) < len(kinds) and time.monotonic() < deadline:
            time.sleep(0.1)
        time.sleep(1)

        self.assertCountEqual(names, kinds)
        for kind, port in SERVICES.values():
            info = client.get_service_info(kind, names[kind], timeout=10_000)
            found = info and (info.parsed_addresses(), info.port)
            self.assertEqual(found, ([ADDRESS], port), kind)


if __name__ == "__main__":
    unittest.main()
