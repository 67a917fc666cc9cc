//! Sensors and turnouts on the Pi, as the buses and automations see them. The test plays the devices' threads.

use railhead::bus_frontends::LinkId;
use serde_json::json;
use tests::Layout;

const DEVICES: &str = "
[io.s88]
data_pin = 5
clock_pin = 6
load_pin = 7
reset_pin = 8
modules = 2
first_sensor = 513
[[io.pca9685]]
i2c_address = 0x42
channels = [{ channel = 3, turnout = 9 }, { channel = 4, turnout = 5, closed_us = 1000, thrown_us = 2000, travel_ms = 3000 }]
";

struct Wired {
    layout: Layout,
    s88: LinkId,
    servos: LinkId,
}

impl Wired {
    fn new(layout: Layout) -> Self {
        let [s88, servos] = [0, 1].map(|port| layout.bed().connect("io", port).unwrap());
        Self { layout, s88, servos }
    }

    fn feedback(&mut self, lines: &str) -> &mut Layout {
        self.layout.bed().send(self.s88, lines.as_bytes());
        self.layout.play("wait 100")
    }

    fn outputs(&self, lines: &str) -> String {
        self.layout.bed().send(self.servos, lines.as_bytes());
        String::from_utf8(self.layout.bed().take(self.servos)).unwrap()
    }

    fn automate(&mut self, steps: serde_json::Value) -> &mut Layout {
        self.layout
            .request(json!({ "command": "configure_automation", "number": 1, "loco": 3, "steps": steps }))
            .unwrap();
        self.layout.play(r#"do {"command":"start_automation","number":1}"#)
    }
}

#[test]
fn an_input_is_a_sensor_on_the_buses_and_one_that_fails_shows_as_occupied() {
    let mut wired = Wired::new(Layout::with_clients(DEVICES));
    wired
        .feedback("0 0\n1 1\n")
        .play("digitrax has B2 00 42 ck , B2 00 72 ck \n merg has 91 01 2C 02 01 , 90 01 2C 02 02");
    wired.layout.peer("digitrax").forget();

    wired.feedback("0 ?\n1 ?\n").play("digitrax < B2 00 52 ck");
    assert_eq!(wired.layout.web_state()["elements"][0]["failed"], true);
    wired.feedback("0 0\n1 1\n99 1\nrubbish\n").play("digitrax < B2 00 42 ck");
    assert_eq!(wired.layout.web_state()["elements"], json!([]));
}

#[test]
fn an_output_follows_its_turnout_from_any_bus_and_is_set_again_when_its_device_is_back() {
    let mut wired = Wired::new(Layout::with_clients(DEVICES));
    assert_eq!(wired.outputs("0 !\n1 !\n"), "");
    wired.layout.play("digitrax > B0 04 10 ck \n phone > PTAC9");
    assert_eq!(wired.outputs(""), "1 1\n0 0\n");

    wired.layout.play(
        r#"do {"command":"configure_turnout","number":9,"inverted":true}
        phone > PTAC9"#,
    );
    assert_eq!(wired.outputs(""), "0 0\n0 1\n");
    assert_eq!(Wired::new(wired.layout.restarted(None)).outputs("0 !\n1 !\n"), "0 1\n1 1\n");
}

#[test]
fn a_sensor_that_fails_stops_the_train_that_waits_for_it_and_starts_none() {
    let mut wired = Wired::new(Layout::with_clients(DEVICES));
    wired.feedback("0 0\n").play(
        r#"wait 1000
        do {"command":"configure_automation","number":2,"loco":4,"start":{"sensor":513,"active":true},"steps":[{"do":"drive","speed":9},{"do":"wait","ms":900}]}"#,
    );
    let steps = json!([{ "do": "drive", "speed": 40 }, { "do": "wait_for", "sensor": 513, "active": true }, { "do": "drive", "speed": 90 }]);
    wired.automate(steps).play("wait 100 \n loco 3 forward 40");

    wired.feedback("0 ?\n").play("loco 3 forward 0 \n phone has HMautomation 1 with loco 3 has ended at step 2: the device of sensor 513 does not answer");
    wired.feedback("0 1\n").play("loco 4 forward 0");
}

#[test]
fn a_train_waits_for_a_slow_servo_and_does_not_leave_if_that_has_failed() {
    for (report, speed) in [("1 !\n", 40), ("1 ?\n", 0)] {
        let mut wired = Wired::new(Layout::with_clients(DEVICES));
        wired.outputs(report);
        let steps = json!([{ "do": "turnout", "number": 5, "closed": false }, { "do": "drive", "speed": 40 }, { "do": "wait", "ms": 900 }]);
        wired
            .automate(steps)
            .play(&format!("wait 2950 \n loco 3 forward 0 \n wait 150 \n loco 3 forward {speed}"));
    }
}
