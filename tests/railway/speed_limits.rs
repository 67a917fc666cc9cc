//! A loco's speed limit, together with the other things that set a speed.

use tests::Layout;

#[test]
fn a_consist_runs_at_its_slowest_members_limit_from_any_source() {
    Layout::with_clients("").play(
        r#"do {"command":"configure","loco":4,"speed_limit":50}
        do {"command":"drive","loco":3,"speed":100}
        do {"command":"link","loco":4,"lead":3}
        do {"command":"link","loco":5,"lead":10,"by_decoder":true}
        do {"command":"configure","loco":5,"speed_limit":10}
        do {"command":"packet","bytes":[10,63,255]}
        do {"command":"configure","loco":6,"speed_limit":20}
        do {"command":"configure_automation","number":1,"loco":6,"steps":[{"do":"drive","speed":126},{"do":"wait","ms":9000}]}
        do {"command":"start_automation","number":1}
        wait 1000
        loco 3 forward 63
        loco 4 forward 63
        loco 5 forward 12
        loco 6 forward 25"#,
    );
}

#[test]
fn a_new_limit_slows_a_train_its_driver_hears_that_and_it_outlasts_everything() {
    let mut layout = Layout::with_clients("");
    layout.play(
        r#"phone > M0+S3<;>S3 , M0A*<;>V100
        do {"command":"configure","loco":3,"speed_limit":40}
        phone has M0AS3<;>V50
        phone > M0A*<;>V120 = M0AS3<;>V50
        ex > <t 3 0 1><- 3>
        restart"#,
    );
    layout.join_clients().play("ex > <1><t 3 126 1> \n wait 600 \n loco 3 forward 50");
}

#[test]
fn rounding_to_coarse_steps_never_goes_over_the_limit() {
    Layout::with_clients("").play(
        r#"do {"command":"configure","loco":3,"steps":14,"speed_limit":42}
        do {"command":"configure","loco":4,"steps":14,"speed_limit":1}
        ex > <t 3 52 1><t 4 126 1>
        wait 300
        rails has 03 66 ck      # step 5 of 14, where 6 would be 43 %
        rails has 04 62 ck      # a loco can always creep"#,
    );
}

#[test]
fn an_automation_stops_its_train_at_its_end_whenever_a_limit_has_slowed_that() {
    let limit = r#"do {"command":"configure","loco":6,"speed_limit":20}"#;
    let slow_partner = r#"do {"command":"configure","loco":7,"speed_limit":20}
        do {"command":"link","loco":7,"lead":6}"#;
    for (before, meanwhile, step) in [(limit, "", 25), ("", limit, 25), ("", slow_partner, 0)] {
        Layout::with_clients("").play(&format!(
            r#"{before}
            do {{"command":"configure_automation","number":1,"loco":6,"steps":[{{"do":"drive","speed":99}},{{"do":"wait","ms":2000}}]}}
            do {{"command":"start_automation","number":1}}
            {meanwhile}
            wait 1000
            loco 6 forward {step}
            wait 1200
            loco 6 forward 0"#
        ));
    }
}
