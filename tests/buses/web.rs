use serde_json::{Value, json};
use tests::{Bus, Layout, Peer};

fn layout() -> (Layout, Peer) {
    let layout =
        Layout::powered("[web] \n [sim.prog_decoder] \n cvs = { 1 = 3, 7 = 2, 8 = 13, 19 = 138, 29 = 6 }");
    let page = layout.join(Bus::Web, 0);
    page.say(r#"{"command":"subscribe"}"#);
    (layout, page)
}

fn heard(page: &mut Peer, kind: &str) -> Vec<Value> {
    let messages = page.hear().into_iter().map(|line| serde_json::from_str::<Value>(&line).unwrap());
    messages.filter(|message| message["type"] == kind).collect()
}

/// Returns the result, or the error's code.
fn ask(layout: &mut Layout, page: &mut Peer, mut request: Value) -> Value {
    request["id"] = 7.into();
    page.say(&request.to_string());
    let reply = std::iter::repeat_with(|| {
        heard(page, "reply").pop().or_else(|| {
            layout.run(100);
            None
        })
    })
    .take(200)
    .flatten()
    .next()
    .expect("a reply");
    assert_eq!(reply["id"], 7);
    reply[if reply["ok"] == true { "result" } else { "code" }].clone()
}

#[test]
fn it_can_do_whatever_a_throttle_can() {
    let (mut layout, mut page) = layout();
    for request in [
        json!({ "command": "link", "loco": 4, "lead": 1234, "reversed": true }),
        json!({ "command": "drive", "loco": 1234, "speed": 50, "forward": false }),
        json!({ "command": "function", "loco": "1234", "number": 68, "on": true }),
        json!({ "command": "configure", "loco": "L3", "steps": 28 }),
        json!({ "command": "drive", "loco": "0003", "speed": 126 }),
        json!({ "command": "turnout", "number": 5, "closed": true }),
        json!({ "command": "signal", "number": 1, "aspect": 5 }),
        json!({ "command": "write_on_main", "loco": 1234, "cv": 3, "value": 10 }),
        json!({ "command": "write_on_main", "turnout": 1, "cv": 3, "bit": 1, "value": 1 }),
        json!({ "command": "write_on_main", "signal": 1, "cv": 3, "value": 10 }),
    ] {
        assert_eq!(ask(&mut layout, &mut page, request), Value::Null);
    }
    layout.play(
        "wait 1000
        loco 1234 reverse 50
        loco 4 forward 50
        loco 1234 functions 68
        turnout 5 closed
        rails has C0 03 7F BC
        rails has 81 71 05 F5 , C4 D2 EC 02 0A F2 , 81 F8 E8 02 F9 6A , 81 71 EC 02 0A 14",
    );
}

#[test]
fn bad_requests_get_an_error_and_change_nothing() {
    let (mut layout, mut page) = layout();
    for request in [
        json!({ "command": "drive", "loco": 3, "speed": 127 }),
        json!({ "command": "drive", "loco": 3, "sped": 5 }),
        json!({ "command": "drive", "loco": "", "speed": 5 }),
        json!({ "command": "drive", "loco": 10240, "speed": 5 }),
        json!({ "command": "function", "loco": 3, "number": 69, "on": true }),
        json!({ "command": "read_cv", "cv": 1025 }),
        json!({ "command": "fly" }),
    ] {
        assert_eq!(ask(&mut layout, &mut page, request), "invalid");
    }
    assert_eq!(ask(&mut layout, &mut page, json!({ "command": "state" }))["locos"], json!([]));
}

#[test]
fn a_page_hears_of_changes_and_of_what_the_virtual_locos_do() {
    let (mut layout, mut page) = layout();
    let name = "<img src=x onerror=alert(1)>\n\"";
    page.say(&json!({ "command": "configure", "loco": 3, "name": name }).to_string());
    page.say(r#"{"command":"drive","loco":3,"speed":20}"#);
    layout.run(200);

    let updates = heard(&mut page, "update");
    let loco = &updates[0]["locos"][0];
    assert_eq!(
        (&loco["name"], &loco["speed"], &loco["holders"][0]["bus"]),
        (&name.into(), &20.into(), &"web".into())
    );
    assert!(updates.iter().any(|update| update["virtual_locos"][0]["speed"] == 20));
}

#[test]
fn a_page_that_goes_stops_its_locos_but_a_single_request_holds_none() {
    let (mut layout, page) = layout();
    let request = layout.join(Bus::Web, 0);
    page.say(r#"{"command":"drive","loco":3,"speed":20}"#);
    request.say(r#"{"command":"drive","loco":4,"speed":20}"#);
    layout.run(100);

    [page, request].iter().for_each(Peer::leave);
    layout.play("wait 100 \n loco 3 forward 0 \n loco 4 forward 20");
}

#[test]
fn a_loco_is_identified_and_given_an_address() {
    let (mut layout, mut page) = layout();
    let found = ask(&mut layout, &mut page, json!({ "command": "identify" }));
    let consist = json!({ "address": 10, "reversed": true });
    assert_eq!(
        found,
        json!({ "id": "3", "address": 3, "long": false, "consist": consist, "manufacturer": 13,
            "manufacturer_name": "Public Domain & Do-It-Yourself Decoders", "version": 2 })
    );

    assert_eq!(ask(&mut layout, &mut page, json!({ "command": "set_address", "loco": 1234 })), Value::Null);
    let found = ask(&mut layout, &mut page, json!({ "command": "identify" }));
    assert_eq!((&found["id"], &found["consist"]), (&"1234".into(), &Value::Null));
    assert_eq!(
        ask(&mut layout, &mut page, json!({ "command": "read_cv", "cv": 29 })),
        json!({ "value": 38 })
    );
}

#[test]
fn the_monitor_puts_messages_and_packets_in_words() {
    let (mut layout, mut page) = layout();
    page.say(r#"{"command":"monitor","on":true}"#);
    page.say(r#"{"command":"drive","loco":3,"speed":20}"#);
    layout.run(200);

    let entries: Vec<Value> = heard(&mut page, "monitor")
        .iter()
        .flat_map(|batch| batch["entries"].as_array().unwrap().clone())
        .collect();
    let packet = entries.iter().find(|entry| entry["source"] == "dcc").unwrap();
    assert_eq!(packet["raw"], "03 3F 95 A9");
    assert!(packet["words"].as_str().unwrap().contains("step 20"), "{packet}");
}

#[test]
fn a_large_state_comes_whole_and_first_and_a_change_to_every_loco_comes_in_pieces() {
    let (mut layout, mut first) = layout();
    layout.fill_table();
    layout.run(2000);

    let mut page = layout.join(Bus::Web, 0);
    page.send(b"{\"command\":\"subscribe\"}\n{\"command\":\"stop_all\"}\n");
    let lines = page.hear();
    let state: Value = serde_json::from_str(&lines[0]).unwrap();
    assert_eq!((state["locos"].as_array().unwrap().len(), lines.len()), (1024, 2));

    first.forget();
    layout.run(1000);
    let updates = heard(&mut first, "update");
    let stopped = updates.iter().flat_map(|update| update["locos"].as_array().unwrap());
    assert_eq!(stopped.filter(|loco| loco["emergency"] == true).count(), 1024);
    assert!(updates.iter().all(|update| update.to_string().len() < 40_000));
}
