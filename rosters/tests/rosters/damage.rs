//! Files that are cut short or mistyped. Nothing is lost without a word.

use crate::{error, layout, locos, read};

#[test]
fn a_quote_that_swallows_rows_is_named_with_its_line() {
    for rows in ["A,21,\"12 inch\nB,22,x\nC,23,y\n", "\"A,21,x\nB,22,x\n\"C\",23,y\n"] {
        assert!(
            error(format!("Name,Address,Comment\n{rows}")).ends_with("a quote in line 2 is never closed")
        );
    }
    assert_eq!(
        locos(&read("Name,Address,Comment\nA,21,\"two\nlines\"\nB 12\",22,x\n")),
        ["21 A", "22 B 12\""]
    );
}

#[test]
fn a_table_that_ends_within_an_address_does_not_give_another_loco() {
    let reading = read("Name,Address,Comment\nA,21,x\nB,10");
    assert_eq!(locos(&reading), ["21 A"]);
    assert_eq!(reading.notes[0], "the file may be cut short, as it ends within line 3");
    assert_eq!(read("Name,Address\nB,10").notes, [""; 0]);
}

#[test]
fn a_source_that_is_cut_short_gives_no_half_route_and_drops_no_lines() {
    let reading = read("TURNOUTL(1,1,\"A\")\nROUTE(1,\"r\")\nTHROW(1)\n");
    assert_eq!(layout(&reading), ["turnout 1 A"]);
    assert!(reading.notes[1].ends_with("the file ends before the route's DONE"));
    assert!(error("ROSTER(3,\"A\")\n/* old\nROSTER(4,\"B\")").ends_with("a comment is never closed"));
    assert!(error("ROSTER(3,\"A\")\n#if 0\nROSTER(4,\"B\")").ends_with("an #if has no #endif"));
}

#[test]
fn a_value_that_cannot_be_read_is_quoted_in_a_note() {
    assert_eq!(
        read("Name,Address,Speed Limit,Steps\nA,3,40 km/h,28/128 Steps\nB,4,300%,126\n").notes,
        [
            r#""A" (3): skipped its speed limit, "40 km/h""#,
            r#""B" (4): skipped its speed limit, "300%""#,
            r#""B" (4): skipped its number of steps, "126""#
        ]
    );
    assert_eq!(read("ROSTER(41,“Köf”)").notes, [r#""" (41): skipped its name, "“Köf”""#]);
    let roster = r#"<roster-config><locomotive id="A" dccAddress="3" maxSpeed="62.4%"/></roster-config>"#;
    assert_eq!(locos(&read(roster)), ["3 A, 62 %"]);
}

#[test]
fn a_title_a_space_or_an_encoding_does_not_mislead() {
    for title in ["<< My locos >>", "{draft} locos"] {
        let file = format!("{title}\nAddress, Name\n3, \"A\"\n");
        assert_eq!((locos(&read(&file)), rosters::json_text(file.as_bytes())), (vec!["3 A".into()], None));
    }
    let wide: Vec<u8> =
        "Name,Address\nA,21".chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
    assert!(error(wide).contains("UTF-32"));
}

#[test]
fn an_address_may_have_a_separator_for_its_thousands() {
    let reading = read("Name;Address\nA;1,029\nB;1.030\nC;1\u{A0}031\nD;3.000\nE;4,0\nF;0.500\n");
    assert_eq!(locos(&reading), ["4 E", "1029 A", "1030 B", "1031 C"]);
    assert_eq!(reading.notes.len(), 2);
}
