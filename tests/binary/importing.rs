//! Import, export and decoders from the command line.

use std::fs;

use rustix::process::Signal;
use tests::Bus;

use crate::command_line::{remote, succeeds};
use crate::start;

#[test]
fn a_roster_is_previewed_imported_exported_and_restored_elsewhere() {
    let mut station = start("[web]\n[dccex]\n");
    fs::write(
        station.path("myAutomation.h"),
        "#include \"config.h\"\n#include \"myRoster.h\"\nTURNOUTL(5, 5, \"Yard\")",
    )
    .unwrap();
    fs::write(station.path("MYROSTER.H"), "ROSTER(3, \"Tram\", \"Light/*Horn\")\nROSTER(3, \"Twin\")")
        .unwrap();
    fs::write(station.path("config.h"), "ROSTER(9, \"Password\")").unwrap();

    let preview = succeeds(&station, "import myAutomation.h --dry-run");
    for words in [
        "loco 3 \"Tram\": new",
        "skipped \"Twin\"",
        "Locos: 1 new, 0 changed, 0 unchanged.",
        "nothing was changed",
    ] {
        assert!(preview.contains(words), "{preview}");
    }
    station.join(Bus::DccEx).ask("<JR>", "<jR>");
    succeeds(&station, "import myAutomation.h --invert-turnouts");
    succeeds(&station, "limit 3 40");
    station.end(Signal::TERM);
    station.run(&[]);
    station.join(Bus::DccEx).ask("<JR 3>", r#"<jR 3 "Tram" "Light/*Horn">"#);

    let backup = succeeds(&station, "export");
    assert!(
        backup.contains(r#"{"inverted_turnout":5}"#) && backup.contains(r#""speed_limit":40"#),
        "{backup}"
    );
    for (name, start) in
        [("a.json", "{"), ("a.csv", "\u{FEFF}RosterID"), ("a.xml", "<?xml"), ("a.roster", "PK")]
    {
        let other = crate::start("[web]\n");
        succeeds(&station, &format!("export {name}"));
        assert!(station.read(name).starts_with(start));
        fs::copy(station.path(name), other.path("file")).unwrap();
        succeeds(&other, "import file");
        let has_layout = name == "a.json";
        let lines = |text: &str| {
            text.lines()
                .filter(|line| has_layout || line.contains("loco"))
                .map(|line| line.trim_end_matches(',').into())
                .collect::<Vec<String>>()
        };
        assert_eq!(lines(&succeeds(&other, "export")), lines(&backup), "{name}");
    }
}

#[test]
fn a_file_that_cannot_be_used_gets_its_cause_and_a_large_one_needs_the_password() {
    let station = start("[web]\npassword = 'open'\n");
    fs::write(station.path("cut.xml"), "<roster-config><roster>").unwrap();
    fs::write(station.path("large.csv"), format!("Name,Address\nTram,3\n{}", ",,\n".repeat(1_000_000)))
        .unwrap();

    let (status, output) = remote(&station, "import cut.xml --password open");
    assert_eq!(
        (status, output.as_str()),
        (
            2,
            "railhead: cut.xml: nothing was imported: the XML is damaged or cut short: line 1: it ends too soon\n"
        )
    );
    assert!(remote(&station, "import large.csv").1.contains("the password is missing"));
    assert!(remote(&station, "export").1.contains("the password is missing"));
    assert!(succeeds(&station, "import large.csv --password open").contains("1 new"));
}

#[test]
fn a_decoder_is_named_backed_up_compared_and_restored() {
    let station = start("[sim.prog_decoder]\ncvs = { 1 = 3, 3 = 12, 7 = 5, 8 = 99, 29 = 6 }\n[web]\n");
    fs::create_dir_all(station.path("jmri/xml/decoders")).unwrap();
    let index = r#"<i><manufacturer mfg="L" mfgID="99"/><family name="Gold" mfg="L" file="g.xml"><model model="Mini" lowVersionID="5"/></family></i>"#;
    fs::write(station.path("jmri/xml/decoderIndex.xml"), index).unwrap();
    fs::write(
        station.path("jmri/xml/decoders/g.xml"),
        r#"<d><decoder><variables><variable CV="3" item="Inertia"/></variables></decoder></d>"#,
    )
    .unwrap();

    let identity = succeeds(&station, "identify --jmri jmri");
    assert!(
        identity.contains("Maker    Lenz Elektronik GmbH (NMRA number 99)")
            && identity.contains("Model    Mini (Gold)"),
        "{identity}"
    );
    assert_eq!(succeeds(&station, "decoder backup 3 --cvs 1-8"), "Loco 3: read 8 of 8 CVs.\n");
    assert!(succeeds(&station, "decoder show 3 --jmri jmri").contains("CV3          12  Inertia\n"));

    succeeds(&station, "cv write 3 0");
    let (status, output) = remote(&station, "decoder compare 3");
    assert!(
        status == 1
            && output.starts_with("CV3          12 in the backup,   0 in the decoder  Acceleration\n"),
        "{output}"
    );
    assert!(succeeds(&station, "decoder restore 3").ends_with("and wrote 1.\n"));
    assert_eq!(succeeds(&station, "cv read 3"), "12\n");
}
