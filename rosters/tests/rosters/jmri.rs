use cs_core::NameOf;

use crate::{error, locos, read, savings, zip};

const ROSTER: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE roster-config SYSTEM "/xml/DTD/roster-config.dtd">
<roster-config><roster>
  <locomotive id="Köf &amp; wagon " roadName="DB" roadNumber="323" dccAddress="9" maxSpeed="40">
    <locoaddress><dcclocoaddress number="9" longaddress="no"/><number>9</number><protocol>dcc_short</protocol></locoaddress>
    <functionlabels>
      <functionlabel num="0" lockable="true">Licht &lt;vorn&gt;</functionlabel>
      <functionlabel num="2" lockable="false">Pfeife &#228;</functionlabel>
      <functionlabel num="99" lockable="true">Beyond</functionlabel>
    </functionlabels>
    <soundlabels><soundlabel num="1">Not a key</soundlabel></soundlabels>
  </locomotive>
  <locomotive id="Long nine"><locoaddress><dcclocoaddress number="9" longaddress="yes"/></locoaddress></locomotive>
  <locomotive id="Twin" dccAddress="9"/>
  <locomotive id="Oldest" dccAddress="1234" maxSpeed="100"/>
  <locomotive id="Three-rail"><locoaddress><number>78</number><protocol>motorola</protocol></locoaddress></locomotive>
  <locomotive id="Analogue" dccAddress="0"/>
</roster></roster-config>
"#;
const ROSTER_LOCOS: [&str; 3] =
    ["9 Köf & wagon, F0 Licht <vorn>, F2* Pfeife ä, 40 %", "0009 Long nine", "1234 Oldest"];

const LOCO_FILE: &str = r#"<locomotive-config><locomotive id="Oldest" dccAddress="1234"><values>
  <decoderDef><varValue item="Acceleration" value="5"/></decoderDef>
  <CVvalue name="29" value="4"/><CVvalue name="1" value="3"/><CVvalue name="16.4.335" value="7"/><CVvalue name="T2CV.5" value="1"/>
</values></locomotive></locomotive-config>"#;

#[test]
fn a_roster_gives_each_address_once_and_says_what_it_leaves_out() {
    let reading = read(ROSTER);
    assert_eq!(locos(&reading), ROSTER_LOCOS);
    assert_eq!(reading.contents.locos.values().next().unwrap().name(NameOf::Description), "DB 323");
    assert_eq!(
        reading.notes,
        [
            r#"skipped "Three-rail": its protocol is "motorola", and not DCC"#,
            r#""Köf & wagon" (9): skipped 1 of its labels, which are not for F0 to F68"#,
            r#"skipped "Twin": it has the same address, 9, as "Köf & wagon""#,
            r#"skipped "Analogue": "0" is not a DCC address"#,
        ]
    );
}

#[test]
fn a_roster_reads_the_same_however_it_is_saved() {
    let in_capitals = ROSTER
        .replace("locomotive", "LOCOMOTIVE")
        .replace("dcc_short", "DCC_SHORT")
        .replace("false", "False");
    for file in savings(ROSTER).into_iter().chain([in_capitals.into()]) {
        assert_eq!(locos(&read(file)), ROSTER_LOCOS);
    }
    let czech = "<?xml version='1.0' encoding='windows-1250'?><roster-config><locomotive id='Čmelák' dccAddress='3'/></roster-config>";
    assert_eq!(locos(&read(encoding_rs::WINDOWS_1250.encode(czech).0)), ["3 Čmelák"]);
}

#[test]
fn a_loco_file_has_cvs_and_its_entry_has_the_last_word_on_the_address() {
    let reading = read(LOCO_FILE);
    assert_eq!(locos(&reading), ["1234 Oldest, 14 steps, CV1=3, CV29=4, CV16.4.335=7"]);
    assert!(
        reading.notes[1].contains("has CVs for the address 3")
            && reading.notes[2].contains("skipped 1 of its CVs")
    );
}

#[test]
fn a_whole_backup_has_each_loco_once_with_its_cvs() {
    let files = [
        ("roster/Oldest.xml", LOCO_FILE),
        ("__MACOSX/._roster.xml", "\0\u{5}"),
        ("consist.xml", "<consists/>"),
        ("roster.xml", ROSTER),
    ];
    let reading = read(zip(&files.map(|(name, text)| (name, text.as_bytes()))));
    assert_eq!(
        locos(&reading),
        [ROSTER_LOCOS[0], ROSTER_LOCOS[1], "1234 Oldest, 14 steps, CV1=3, CV29=4, CV16.4.335=7"]
    );
    assert!(reading.notes.iter().all(|note| !note.contains("same address, 1234")));
}

const TABLE: &str = "RosterID,RoadName,Address,Is Long?,Speed Limit,Comment,Fn00,Fn01,Speed Steps (CV29.1)
\"Mogul, green\",GWR,41,Yes,40%,\"two
lines\",Lämp,Bell,28/128 Steps
Tram,,3,No,100%,,,,14 Steps
";
const TABLE_LOCOS: [&str; 2] = ["3 Tram, 14 steps", "0041 Mogul, green, F0 Lämp, F1 Bell, 40 %"];

#[test]
fn a_table_reads_the_same_however_a_spreadsheet_saves_it() {
    let with_separator =
        |separator| TABLE.replace(',', separator).replace(&format!("Mogul{separator}"), "Mogul,");
    let edits = [
        TABLE.into(),
        with_separator(";"),
        with_separator("\t"),
        format!("sep=;\n{}", with_separator(";").replace("40%", "0,4").replace("100%", "1")),
        format!("My \"locos,,,\n,,,\n{}\n,,,\n", TABLE.replace("Tram,", ",,,,\n\nTram,")),
        TABLE
            .replace("RosterID", " ROSTER ID")
            .replace("Yes", "TRUE")
            .replace("No,", "false,")
            .replace(",41,", ",41.0,"),
    ];
    for file in edits.iter().flat_map(|text| savings(text)) {
        assert_eq!(locos(&read(&file)), TABLE_LOCOS, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_table_that_is_broken_says_where() {
    let reading = read(format!("{TABLE}Goods, black,,5,No,100%,,,,14 Steps\nShunter,,6,Perhaps\n"));
    assert_eq!(locos(&reading), TABLE_LOCOS);
    assert_eq!(reading.notes[0], r#"skipped "Goods": line 5: it has more cells than the heading"#);
    assert_eq!(
        reading.notes[1],
        r#"skipped "Shunter": line 6: "Perhaps" does not say whether its address is long"#
    );
    assert_eq!(
        error(TABLE.replace("Tram", "\"Tram")),
        "the table is damaged or cut short: a quote in line 4 is never closed"
    );
}

#[test]
fn a_list_of_cvs_names_its_loco_by_its_address() {
    assert_eq!(locos(&read("CV,value\n17,196\n18,210\n29,38\n5,\n")), ["1234 , CV17=196, CV18=210, CV29=38"]);
    assert!(error("cv,value\n3,5\n").contains("must say which loco it is"));
}
