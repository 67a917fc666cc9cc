//! The track diagram is drawn, kept, and carried to another station.

use railhead::Builder;
use serde_json::{Value, json};
use tests::Layout;

fn draw(layout: &mut Layout, mut tile: Value) -> bool {
    tile["command"] = "configure_tile".into();
    layout.request(tile).is_ok()
}

fn tiles(layout: &mut Layout) -> Value {
    layout.request(json!({ "command": "state" })).unwrap()["tiles"].clone()
}

fn turnout() -> Value {
    json!({ "x": 95, "y": 47, "ends": [4, 0, 7], "turnout": 5, "signal": 2, "sensor": 9, "route": 1, "label": "<Köln>" })
}

#[test]
fn a_drawing_outlasts_a_restart_and_an_empty_tile_clears_its_square() {
    let mut layout = Layout::powered("[web]");
    for tile in [turnout(), json!({ "x": 0, "y": 0, "ends": [0] }), json!({ "x": 0, "y": 0 })] {
        assert!(draw(&mut layout, tile));
    }
    assert_eq!(tiles(&mut layout), json!([turnout()]));

    let saved = layout.bed().saved_state();
    let mut restarted = Layout::of(Builder::from_toml("[web]").unwrap().saved_state(&saved).unwrap());
    assert_eq!(tiles(&mut restarted), json!([turnout()]));
}

#[test]
fn a_tile_that_cannot_be_drawn_is_refused() {
    let mut layout = Layout::powered("[web]");
    for tile in [
        json!({ "x": 96, "y": 0, "ends": [0] }),
        json!({ "x": 0, "y": 48, "ends": [0] }),
        json!({ "x": 0, "y": 0, "ends": [8] }),
        json!({ "x": 0, "y": 0, "ends": [1, 1] }),
        json!({ "x": 0, "y": 0, "ends": [0, 1, 2, 3, 4] }),
        json!({ "x": 0, "y": 0, "turnout": 0 }),
        json!({ "x": 0, "y": 0, "label": "x".repeat(64) }),
    ] {
        assert!(!draw(&mut layout, tile.clone()), "{tile}");
    }
    assert_eq!(tiles(&mut layout), json!([]));
}

#[test]
fn a_backup_brings_the_diagram_and_draws_over_another_only_when_told_to() {
    let [mut old, mut new, mut other] = [(); 3].map(|()| Layout::powered("[web]"));
    draw(&mut old, turnout());
    let backup = old.export();
    new.import(backup.as_bytes(), false).unwrap();
    assert_eq!(tiles(&mut new), json!([turnout()]));

    let own = json!({ "x": 1, "y": 1, "ends": [0, 4] });
    draw(&mut other, own.clone());
    let report = other.import(backup.as_bytes(), false).unwrap();
    assert_eq!((&report.entries[0]["kept"], tiles(&mut other)), (&json!(["squares"]), json!([own])));
    other.import(backup.as_bytes(), true).unwrap();
    assert_eq!(tiles(&mut other), json!([own, turnout()]));
}
