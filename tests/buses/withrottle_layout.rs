//! WiThrottle's lists of turnouts, routes and consists. The lines follow JMRI's description of the protocol.

use tests::Layout;

#[test]
fn a_phone_lists_named_turnouts_and_routes_and_sets_one() {
    Layout::with_clients("").play(
        r#"do {"command":"configure_turnout","number":5,"name":"Yard]\\[throat"}
        do {"command":"configure_route","number":7,"name":"Yard 1","steps":[{"number":5,"closed":false}]}
        do {"command":"configure_route","number":8,"steps":[{"number":5,"closed":true}]}
        wait 400
        phone has PTL]\[5}|{Yard]/[throat}|{1 , PRL]\[IR7}|{Yard 1}|{4]\[IR8}|{Route 8}|{4
        phone > PRA2IR7 = PTA45 , PRA2IR7
        phone > PRA2IR7 = PRA2IR7
        phone > PRA2IR8 = PTA25 , PRA4IR7 , PRA2IR8
        wait 600
        phone < nothing
        turnout 5 closed
        phone > PRA2IR9 = HMthere is no such route
        join late withrottle
        late has PRT]\[Routes}|{Route]\[Active}|{2]\[Inactive}|{4 , PRL]\[IR7}|{Yard 1}|{4]\[IR8}|{Route 8}|{2
        api > {"command":"delete_route","number":7} , {"command":"delete_route","number":8}
        wait 400
        late has PRL"#,
    );
}

#[test]
fn a_phone_makes_turns_orders_and_dissolves_a_decoder_consist() {
    let mut layout = Layout::with_clients("");
    layout.play(
        r"phone > RC+<;>S74<;>Coal<:>L3374<;>true , RC+<;>S74<;>Coal<:>L346<;>true , RC+<;>S74<;>Coal<:>L346<;>false
        wait 600
        phone < RCC1 , RCD}|{74(S)}|{Coal]\[3374(L)}|{true]\[346(L)}|{false
        phone > RCP<;>S74<:>L346<;>L3374 , RCF<;>L346<:>21<;>3
        wait 600
        phone < RCC1 , RCD}|{74(S)}|{Coal]\[346(L)}|{false]\[3374(L)}|{true
        rails has C1 5A EC 14 03 ck
        phone > M0+S74<;>S74 , M0A*<;>V30
        wait 200
        loco 3374 forward 30
        loco 346 reverse 30
        phone > RC+<;>S74<;>Coal<:>L346<;>true = HMthe loco is moving
        restart",
    );
    layout.join_clients().play(
        r"phone has RCC1 , RCD}|{74(S)}|{Coal]\[346(L)}|{false]\[3374(L)}|{true , RL0
        phone > PPA1 , RC-<;>S74<:>L346
        wait 1500
        phone has RCD}|{74(S)}|{Coal]\[3374(L)}|{true
        phone > RC-<;>S74<:>L346 = HMthe loco is in no consist
        phone > RCR<;>S74 , M0+S74<;>S74 , M0A*<;>V30
        wait 600
        phone has RCC0
        loco 3374 forward 0
        loco 346 reverse 0",
    );
}

#[test]
fn a_long_address_or_a_roster_locos_leads_a_consist_that_the_station_runs() {
    Layout::with_clients("").play(
        r#"do {"command":"configure","loco":3,"name":"Mogul"}
        phone > RC+<;>S3<;><:>S3<;>true , RC+<;>S3<;><:>S4<;>false , RC+<;>L1234<;>Ore<:>S5<;>true
        wait 600
        phone has RCC2 , RCD}|{3(S)}|{Mogul]\[3(S)}|{true]\[4(S)}|{false , RCD}|{1234(L)}|{Ore]\[1234(L)}|{true]\[5(S)}|{true
        rails lacks 04 12 * , 04 13 * , 05 12 *
        phone > RC+<;>S4<;><:>S3<;>true = HMthat consist is not possible
        phone > RC+<;>S3<:>X4 = HMThat change to a consist is not understood"#,
    );
}
