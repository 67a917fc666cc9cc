use std::cell::RefCell;

use crate::{error, layout, locos, read, savings};

const SOURCE: &str = r#"
#include "config.h"
#define MOGUL 1234 // its cab number
#define KEYS "Light/" "*Horn"
ALIAS(SHED, 200)
ALIAS(YARD)
// ROSTER(1, "Sold")
/* ROSTER(2, "Broken")
   ROSTER(4, "Lent") */
ROSTER(MOGUL, "Mogul \"Käthe\"", "Light/Bell, big/*Horn//Smoke /* or not")
ROSTER(3,
       "Tram", KEYS)
ROSTER(0, "Default", "Light")
#ifdef VISITORS
ROSTER(5, "Visitor")
#else
ROSTER(0x10, "Own")
#endif
TURNOUTL(SHED, 17, "Shed")
TURNOUT(YARD, 1, 2)
SERVO_TURNOUT(9, 100, 400, 200, Slow, "Servo")
ROUTE(1, "Main") THROW(SHED) DELAY(500) PRINT("set") CLOSE(YARD) DONE
ROUTE(2, "With a servo") THROW(9) DONE
ROUTE(3, "With a signal") CLOSE(SHED) GREEN(30) DONE
AUTOMATION(4, "Shuttle") FWD(40) DONE
"#;

#[test]
fn a_source_is_read_as_its_compiler_would() {
    for file in savings(SOURCE) {
        let reading = read(file);
        assert_eq!(
            locos(&reading),
            [
                "3 Tram, F0 Light, F1* Horn",
                "16 Own",
                "1234 Mogul \"Käthe\", F0 Light, F1 Bell, big, F2* Horn, F4 Smoke, F5* or not"
            ]
        );
        assert_eq!(
            layout(&reading),
            [
                "turnout 3 YARD",
                "turnout 17 Shed",
                "route 1 Main: [Turnout(17, Thrown), Delay(500ms), Turnout(3, Closed)]"
            ]
        );
    }
    let notes = read(SOURCE).notes.join("\n");
    for subject in [
        "\"config.h\"",
        "\"VISITORS\"",
        "\"Default\"",
        "id 200",
        "SERVO_TURNOUT(9)",
        "THROW(9)",
        "GREEN(30)",
        "\"Shuttle\"",
    ] {
        assert!(notes.contains(subject), "{subject} is not in {notes}");
    }
}

#[test]
fn only_a_roster_beside_it_is_included() {
    let source = r#"#include "config.h"
        #include "../myRoster.h"
        #include "/etc/roster.h"
        #include "secrets.h"
        // #include "oldRoster.h"
        #include "myRoster.h""#;
    let opened = RefCell::new(Vec::new());
    let open = |name: &str| {
        opened.borrow_mut().push(name.to_owned());
        Some(b"#include \"myRoster.h\"\nROSTER(3, \"Tram\")".to_vec())
    };
    assert_eq!(locos(&read(rosters::with_roster_included(source.as_bytes(), open).unwrap())), ["3 Tram"]);
    assert_eq!(rosters::with_roster_included(b"Name,Address\n\"\n#include myRoster.h\n\",3", open), None);
    assert_eq!(*opened.borrow(), ["myRoster.h"]);
}

#[test]
fn names_that_are_defined_by_one_another_come_to_an_end() {
    assert_eq!(
        error("#define A A A\nROSTER(A, \"Tram\")"),
        "a file can have 1000000 words and signs at most"
    );
    assert!(error("ROSTER(3, \"Tram\"").contains("never closed"));
}
