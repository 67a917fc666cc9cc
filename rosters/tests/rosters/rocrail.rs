use crate::{layout, locos, read, savings};

const PLAN: &str = r#"<plan>
  <lclist>
    <lc id="Käthe" addr="10" prot="N" spcnt="28" V_max="39" V_mode="percent" consist="Marked">
      <fundef fn="4" text="Horn" pushbutton="true"/><fundef fn="0" text="Light"/><fundef fn="1" text=""/><cvbyte nr="3" value="12"/>
    </lc>
    <lc id="Marked" addr="5905" prot="N" spcnt="128" V_max="120" V_mode="kmh"/>
    <lc id="Plain" addr="7" prot="L"/>
    <lc id="Odd" addr="8" spcnt="1"/>
    <lc id="Mfx" addr="9" prot="F"/>
  </lclist>
  <carlist><car id="Lit" addr="13" spcnt="28" V_max="60"/><car id="Bare"/></carlist>
  <swlist>
    <sw id="W1" addr1="2" port1="3"/><sw id="W2" addr1="0" port1="17" inv="true"/><sw id="W3" addr1="40" port1="0"/>
    <sw id="Three-way" addr1="3" port1="1" addr2="3" port2="2"/>
  </swlist>
  <stlist>
    <st id="Yard"><swcmd id="W1" cmd="turnout"/><swcmd id="W2" cmd="straight"/></st>
    <st id="Shed"><swcmd id="W1" cmd="straight"/><swcmd id="Three-way" cmd="left"/></st>
  </stlist>
</plan>"#;

#[test]
fn a_plan_gives_locos_turnouts_and_the_routes_that_are_clear() {
    for file in savings(PLAN) {
        let reading = read(file);
        assert_eq!(
            locos(&reading),
            [
                "8 Odd",
                "10 Käthe, F0 Light, F4* Horn, 28 steps, 39 %, CV3=12",
                "13 Lit, 28 steps",
                "0007 Plain, 14 steps",
                "5905 Marked, 128 steps"
            ]
        );
        assert_eq!(
            layout(&reading),
            [
                "turnout 7 W1",
                "turnout 17 W2",
                "turnout 21 W3",
                "17 is inverted",
                "route Yard: [Turnout(7, Thrown), Turnout(17, Closed)]"
            ]
        );
    }
    let notes = read(PLAN).notes.join("\n");
    for subject in [
        "consist of \"Käthe\"",
        "marked short",
        "not in per cent",
        "Rocrail's default",
        "steps, \"1\"",
        "\"Mfx\"",
        "\"Shed\"",
        "skipped \"Three-way\"",
    ] {
        assert!(notes.contains(subject), "{subject} is not in {notes}");
    }
}
