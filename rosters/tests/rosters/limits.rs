use crate::{error, locos, read, zip};

#[test]
fn a_file_of_another_kind_gets_a_message_that_says_so() {
    for (file, words) in [
        (b" \n".to_vec(), "is empty"),
        (b"\x89PNG\r\n\x1A\n".to_vec(), "this is not a file of JMRI"),
        (b"<html></html>".to_vec(), "holds <html>"),
        (b"<roster-config>\n<roster>".to_vec(), "line 2: it ends too soon"),
        (b"<roster-config/>".to_vec(), "has no loco, turnout or route"),
        (zip(&[("xl/workbook.xml", b"<workbook/>")]), "save it as CSV"),
        (zip(&[("photo.png", b"")]), "has no roster"),
        (zip(&[("roster.xml", b"<roster-config/>")])[..60].to_vec(), "the archive is damaged or cut short"),
    ] {
        assert!(error(&file).contains(words), "{}", error(&file));
    }
}

#[test]
fn size_nesting_and_unpacked_size_have_limits() {
    assert_eq!(error(vec![b' '; (64 << 20) + 1]), "a file can have 64 MB at most");
    assert_eq!(error(vec![b' '; (16 << 20) + 1]), "a text file can have 16 MB at most");
    assert_eq!(error("<a>".repeat(1_000_000)), "a file can have 64 levels of XML at most");
    assert_eq!(
        error(format!("<plan>{}</plan>", "<a/>".repeat(1_000_000))),
        "a file can have 1000000 XML elements and attributes at most"
    );
    assert_eq!(error(zip(&[("Loco.sqlite", &vec![0; 17 << 20])])), "an unpacked file can have 16 MB at most");
    let rows: String = (1..=2049).map(|address| format!("Loco,{address}\n")).collect();
    assert_eq!(error(format!("Name,Address\n{rows}")), "a file can have 2048 locos at most");
}

#[test]
fn no_entity_is_expanded_or_fetched() {
    let file = r#"<!DOCTYPE r [<!ENTITY outside SYSTEM "file:///etc/hostname"><!ENTITY many "&outside;&outside;">]>
        <roster-config><locomotive id="&many;" dccAddress="3"><functionlabels><functionlabel num="0">&outside;</functionlabel>
        </functionlabels></locomotive></roster-config>"#;
    assert_eq!(locos(&read(file)), ["3 &many;, F0 &outside;"]);
}

#[test]
fn a_long_name_is_cut_between_letters_with_a_note() {
    let reading = read(format!("Name,Address\n\"{}\",3\n\"a\u{1B}[2Jb\",4", "ü".repeat(40)));
    assert_eq!(locos(&reading), [format!("3 {}", "ü".repeat(31)), "4 a [2Jb".into()]);
    assert!(reading.notes[0].starts_with("a name of loco 3 was cut"));
}
