mod events;
mod node;
mod programming;
mod sessions;

use tests::Layout;

/// Running, with `cab` and `other` connected. The keys are those of `[cbus]`.
fn layout(keys: &str) -> Layout {
    let mut layout = Layout::powered(&format!("[cbus]\n{keys}"));
    layout.play("join cab cbus \n join other cbus");
    layout
}

/// The same, with loco 1234 in session 1, at step 50 with its light on.
fn driving(keys: &str) -> Layout {
    let mut layout = layout(keys);
    layout.play("cab > 40 C4 D2 , 47 01 B3 , 60 01 01 10");
    layout
}
