use rosters::export::{csv, jmri_backup, jmri_roster};

use crate::{locos, read};

const PLAN: &str = r#"<plan><lclist>
  <lc id="=1+1" addr="3" spcnt="28" V_max="40" desc="007"><fundef fn="1" text="@&quot;Horn&quot;, &lt;loud&gt;" pushbutton="true"/>
    <fundef fn="68" pushbutton="true"/><cvbyte nr="16.0.257" value="9"/></lc>
  <lc id="'-Käthe" addr="3" prot="L" spcnt="128"/>
</lclist></plan>"#;

#[test]
fn what_is_written_is_read_back() {
    let original = read(PLAN);
    assert_eq!(locos(&read(jmri_backup(&original.contents).unwrap())), locos(&original));
    let without_cvs: Vec<String> =
        locos(&original).iter().map(|line| line.replace(", CV16.0.257=9", "")).collect();
    for write in [csv, jmri_roster] {
        assert_eq!(locos(&read(write(&original.contents).unwrap())), without_cvs);
    }
}

#[test]
fn a_spreadsheet_gets_no_formula_and_loses_no_zero() {
    let text = String::from_utf8(csv(&read(PLAN).contents).unwrap()).unwrap();
    let lines: Vec<&str> = text.split("\r\n").map(|line| line.trim_end_matches(',')).collect();
    assert!(
        lines[0]
            .starts_with("\u{FEFF}RosterID,Address,Is Long?,Speed Limit,Steps,Comment,Momentary,Fn00,Fn01,")
    );
    assert_eq!(
        lines[1..],
        [r#"'=1+1,3,No,40%,28,'007,F1 F68,,"'@""Horn"", <loud>""#, "''-Käthe,3,Yes,100%,128", ""]
    );
}

#[test]
fn jmri_gets_no_two_locos_of_one_name() {
    let written = jmri_roster(&read("Name,Address\nTram,3\nTram,4").contents).unwrap();
    assert_eq!(locos(&read(written)), ["3 Tram", "4 Tram (4)"]);
}
