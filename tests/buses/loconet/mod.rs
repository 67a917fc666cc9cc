mod consists;
mod driving;
mod expanded;
mod links;
mod programming;
mod routes;
mod slots;
mod switches;
mod system;

use tests::Layout;

/// Running, with `jmri` and `other` connected. The keys are those of `[loconet]`.
fn layout(keys: &str) -> Layout {
    let mut layout = Layout::powered(&format!("[loconet]\n{keys}"));
    layout.play("join jmri loconet \n join other loconet");
    layout
}

/// The same, with loco 1234 in use in slot 1.
fn driving(keys: &str) -> Layout {
    let mut layout = layout(keys);
    layout.play("jmri > BF 09 52 1B , BA 01 01 45");
    layout
}

/// Asks for a loco with `BF` or `BE` and takes its slot. Returns that slot's page and number.
fn take(layout: &mut Layout, opcode: u8, loco: u16) -> Option<(u8, u8)> {
    let jmri = layout.peer("jmri");
    match tests::bytes(&jmri.ask(&format!("{opcode:02X} {:02X} {:02X} ck", loco >> 7, loco & 0x7F))[0])[..] {
        [0xE7, _, slot, ..] => {
            jmri.say(&format!("BA {slot:02X} {slot:02X} ck"));
            Some((0, slot))
        }
        [0xE6, _, page, slot, ..] => {
            jmri.say(&format!("D4 {:02X} {slot:02X} {page:02X} {slot:02X} ck", 0x38 + page));
            Some((page, slot))
        }
        _ => None,
    }
}
