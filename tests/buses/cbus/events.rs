use super::layout;

#[test]
fn short_events_throw_turnouts_and_can_be_asked_for() {
    layout("").play(
        "cab > 9A 00 00 00 05 = nothing
        cab > 98 00 00 00 05 , 99 12 34 00 FD = nothing
        wait 300
        rails has 82 F9 7B , 82 F1 73
        turnout 253 thrown
        cab > 9A 00 00 00 05 , 9A 00 00 00 FD = 9D ?? ?? 00 05 , 9E ?? ?? 00 FD",
    );
}

#[test]
fn long_events_do_so_only_from_the_chosen_node() {
    layout("turnout_node = 300").play(
        "cab > 90 01 2C 00 05 , 90 01 2D 00 06 , 98 01 2C 00 07
        wait 300
        turnout 5 closed
        turnout 6 untouched
        turnout 7 untouched
        cab > 92 01 2C 00 05 = 93 01 2C 00 05",
    );
}

#[test]
fn a_cabs_function_keys_never_throw_turnouts() {
    layout("").play(
        "cab > 90 FF FF 00 01 , 96 FF FE 0B FF , 96 FF FE 0C FF , 90 FF FF 00 01
        wait 300
        turnout 1 untouched",
    );
}

#[test]
fn a_sensors_event_is_not_also_a_turnouts() {
    layout("sensors = [{ sensor = 10, node = 0, event = 5, count = 2 }]").play(
        "cab > 98 00 00 00 06
        wait 300
        turnout 6 untouched
        cab > 9A 00 00 00 06 = 9D ?? ?? 00 06",
    );
}

#[test]
fn the_clock_is_set_and_then_sent_each_minute() {
    layout("").play("cab > CF 2D 0D C3 3C 14 05 = nothing \n wait 1100 \n cab < CF 2E 0D C3 3C 14 05");
}

#[test]
fn the_track_current_is_an_event() {
    layout("current_report_s = 1")
        .play("cab > 40 00 03 , 47 01 FF \n wait 2000 \n cab has D0 FF FE 00 01 01 0E");
}
