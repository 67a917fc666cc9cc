//! The paced WebSocket that the page uses.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tests::{Bus, Layout, Peer};

/// A client that answers each update, and keeps the newest of each loco.
struct Page {
    peer: Peer,
    locos: BTreeMap<String, Value>,
    /// The messages that are neither the state nor updates.
    others: Vec<Value>,
    relabelled: Vec<Value>,
    longest_message: usize,
}

impl Page {
    fn open(layout: &Layout) -> Self {
        let peer = layout.join(Bus::Web, 0);
        peer.say(r#"{"command":"subscribe","paced":true}"#);
        Self { peer, locos: BTreeMap::new(), others: Vec::new(), relabelled: Vec::new(), longest_message: 0 }
    }

    /// Returns how many updates had come.
    fn read(&mut self) -> usize {
        let mut updates = 0;
        for line in self.peer.hear() {
            self.longest_message = self.longest_message.max(line.len());
            let message: Value = serde_json::from_str(&line).unwrap();
            let Some(locos) = message["locos"].as_array() else {
                self.others.push(message);
                continue;
            };
            self.locos.extend(locos.iter().map(|loco| (loco["id"].as_str().unwrap().into(), loco.clone())));
            self.relabelled.extend(message["relabelled"].as_array().unwrap().iter().cloned());
            self.peer.say(r#"{"command":"seen"}"#);
            updates += 1;
        }
        updates
    }

    fn stay_awake(&mut self, layout: &mut Layout, milliseconds: u64) {
        for _ in 0..milliseconds / 20 {
            layout.run(20);
            self.read();
        }
    }

    fn drive(&self, loco: u16, speed: u8) {
        self.peer.say(&json!({ "command": "drive", "loco": loco, "speed": speed }).to_string());
    }

    fn was_told(&self, notice: Value) -> bool {
        self.others.contains(&notice)
    }
}

#[test]
fn a_client_that_stops_answering_loses_its_train_after_four_seconds() {
    let mut layout = Layout::with_clients("");
    let mut page = Page::open(&layout);
    page.stay_awake(&mut layout, 6000);
    page.drive(3, 40);
    page.stay_awake(&mut layout, 9000);
    page.drive(3, 50);

    layout.play("wait 3950 \n loco 3 forward 50 \n wait 100 \n loco 3 forward 0");
    page.read();
    assert!(page.was_told(json!({ "type": "lapsed" })) && !page.peer.is_open());
}

#[test]
fn a_silent_client_keeps_its_link_if_it_is_plain_or_holds_nothing() {
    let mut layout = Layout::with_clients("");
    let mut onlooker = Page::open(&layout);
    layout.play(
        r#"api > {"command":"subscribe"} , {"command":"drive","loco":3,"speed":40}
        wait 20000
        loco 3 forward 40"#,
    );
    assert_eq!(onlooker.read(), 2);
    onlooker.stay_awake(&mut layout, 100);
    assert_eq!(onlooker.locos["3"]["speed"], 40);
}

#[test]
fn a_claim_passes_to_a_new_driver_whose_loss_then_stops_the_train() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"do {"command":"link","loco":4,"lead":3}"#);
    let (mut first, second) = (Page::open(&layout), Page::open(&layout));
    first.drive(4, 30);
    second.drive(3, 60);
    first.stay_awake(&mut layout, 200);
    assert!(first.was_told(json!({ "type": "overruled", "loco": "4", "by": "web", "stopped": false })));

    second.peer.leave();
    layout.play("wait 100 \n loco 3 forward 0 \n loco 4 forward 0");
}

#[test]
fn a_horn_makes_nobody_the_driver_of_a_train_that_is_held_and_ends_when_its_client_is_silent() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"do {"command":"configure_function","loco":3,"number":2,"momentary":true}"#);
    let (mut driver, other) = (Page::open(&layout), Page::open(&layout));
    driver.drive(3, 30);
    other.peer.say(r#"{"command":"function","loco":3,"number":2,"on":true}"#);
    driver.stay_awake(&mut layout, 3000);
    layout.play("loco 3 functions 2");
    assert_eq!(driver.locos["3"]["holders"].as_array().unwrap().len(), 1);

    driver.stay_awake(&mut layout, 1200);
    layout.play("loco 3 functions \n loco 3 forward 30");
}

#[test]
fn a_speed_from_someone_who_holds_nothing_leaves_the_claim() {
    let mut layout = Layout::with_clients("");
    let page = Page::open(&layout);
    page.drive(3, 30);
    layout.play("do {\"command\":\"drive\",\"loco\":3,\"speed\":60} \n wait 100 \n loco 3 forward 60");
    page.peer.leave();
    layout.play("wait 100 \n loco 3 forward 0");
}

#[test]
fn a_driver_is_told_who_stopped_the_train() {
    let mut layout = Layout::with_clients("");
    let mut page = Page::open(&layout);
    page.drive(3, 30);
    layout.play("phone > MT+S3<;>S3 , MTAS3<;>X \n lenz > E4 13 00 03 80 ck");
    page.drive(3, 30);
    layout.play("merg > 0A");
    page.read();
    assert!(page.others.iter().any(|notice| notice["type"] == "overruled" && notice["stopped"] == true));
    assert!(page.was_told(json!({ "type": "all_stopped", "by": "cbus" })));
}

#[test]
fn a_release_that_asks_for_it_stops_a_train_that_nobody_else_drives() {
    let mut layout = Layout::with_clients("");
    let page = Page::open(&layout);
    layout.play(r#"api > {"command":"subscribe"} , {"command":"acquire","loco":4}"#);
    for loco in [3, 4] {
        page.drive(loco, 30);
        page.peer.say(&json!({ "command": "release", "loco": loco, "stop": true }).to_string());
    }
    layout.play("wait 100 \n loco 3 forward 0 \n loco 4 forward 30");
}

#[test]
fn a_full_table_comes_in_short_pieces_and_only_as_fast_as_they_are_answered() {
    let mut layout = Layout::powered("[web]");
    layout.fill_table();
    let mut page = Page::open(&layout);
    layout.run(1000);
    assert_eq!(page.read(), 2);
    page.stay_awake(&mut layout, 400);
    assert_eq!(page.locos.len(), 1024);

    layout.play("do {\"command\":\"stop_all\"} \n wait 3000");
    assert_eq!(page.read(), 2);
    page.stay_awake(&mut layout, 400);
    assert!(page.locos.values().all(|loco| loco["emergency"] == true));
    assert!(page.longest_message < 20_000 && page.peer.is_open());
}

#[test]
fn labels_come_only_when_they_are_asked_for_and_a_look_takes_no_loco() {
    let mut layout = Layout::powered("[web]");
    let mut page = Page::open(&layout);
    layout.play(r#"do {"command":"configure_function","loco":3,"number":2,"label":"Horn"}"#);
    page.stay_awake(&mut layout, 100);
    assert_eq!((page.locos["3"].get("labels"), &page.relabelled[..]), (None, &[json!("3")][..]));

    let get = |loco| layout.request(json!({ "command": "get_loco", "loco": loco })).unwrap();
    assert_eq!((&get("3")["labels"], &get("L5")["id"]), (&json!({ "2": "Horn" }), &json!("0005")));
    assert_eq!(layout.web_state()["locos"].as_array().unwrap().len(), 1);
}

#[test]
fn a_client_that_reads_at_random_ends_up_with_the_whole_state() {
    let mut random = fastrand::Rng::with_seed(24);
    let mut layout = Layout::powered("[web]");
    let mut page = Page::open(&layout);
    for _ in 0..1500 {
        let (loco, speed) = (random.u16(1..300), random.u8(..=126));
        layout.request(json!({ "command": "drive", "loco": loco, "speed": speed })).unwrap();
        match random.u16(..300) {
            0 => page = Page::open(&layout),
            1..3 => drop(page.read()),
            _ => layout.run(1),
        }
    }
    page.stay_awake(&mut layout, 400);
    for loco in layout.web_state()["locos"].as_array().unwrap() {
        assert_eq!(page.locos[loco["id"].as_str().unwrap()]["speed"], loco["speed"]);
    }
}
