mod accessories;
mod consists;
mod interface;
mod locos;
mod master;
mod programming;
mod station;
mod wire;

use tests::Layout;

const OK: &str = "01 04 05";

/// Running, with `jmri` and `other` connected. The keys are those of `[xpressnet]`.
fn layout(keys: &str) -> Layout {
    let mut layout = Layout::powered(&format!("[xpressnet]\n{keys}"));
    layout.play("join jmri xpressnet \n join other xpressnet");
    layout
}
