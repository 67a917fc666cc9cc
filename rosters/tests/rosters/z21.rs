use cs_core::{AddressKind, Settings};
use rusqlite::{Connection, MAIN_DB};

use crate::{error, locos, read, zip};

fn database(statements: &str) -> Vec<u8> {
    let mut database = Connection::open_in_memory().unwrap();
    database.execute_batch(statements).unwrap();
    database.serialize(MAIN_DB).unwrap().to_vec()
}

const LAYOUT: &str = "
    CREATE TABLE vehicles (id INTEGER PRIMARY KEY, name TEXT, later TEXT, type INTEGER, address INTEGER, position INTEGER);
    INSERT INTO vehicles VALUES (1, 'Second', '', 0, 3, 2), (2, 'Rübe', '', 0, 3, 1), (3, 'Coach', '', 1, '108', 3), (4, 'Pair', '', 3, 0, 4);
    CREATE TABLE functions (vehicle_id INTEGER, position INTEGER, function INTEGER, shortcut TEXT, image_name TEXT, button_type INTEGER);
    INSERT INTO functions VALUES (2, 5, 0, '', 'light', 0), (2, 0, 7, 'Horn', 'bugle', 1), (3, 0, 1, 'Door', NULL, 2), (9, 0, 1, 'Lost', '', 0);
    CREATE TABLE control_station_routes (id INTEGER, name TEXT);
    INSERT INTO control_station_routes VALUES (1, 'Yard');";
const LOCOS: [&str; 2] = ["3 Rübe, F0 light, F7* Horn", "108 Coach, F1* Door"];

#[test]
fn a_database_reads_the_same_bare_and_in_an_archive() {
    let bare = database(LAYOUT);
    let mut with_a_log = bare.clone();
    with_a_log[18..20].fill(2);
    for file in
        [zip(&[("export/0B13/photo.png", b"\x89PNG"), ("export/0B13/Loco.sqlite", &bare)]), with_a_log, bare]
    {
        let reading = read(file);
        assert_eq!(locos(&reading), LOCOS);
        let subjects = [
            "\"Pair\": it is a train",
            "\"Second\": it has the same",
            "taken for a short address",
            "made momentary (1)",
            "\"Yard\"",
        ];
        assert_eq!(reading.notes.len(), subjects.len());
        assert!(
            reading.notes.iter().zip(subjects).all(|(note, subject)| note.contains(subject)),
            "{:?}",
            reading.notes
        );
    }
}

#[test]
fn the_stations_setting_decides_the_addresses_from_100() {
    let mut settings = Settings::default();
    settings.addresses_100_to_127 = Some(AddressKind::Long);
    assert_eq!(locos(&rosters::read(&database(LAYOUT), &settings).unwrap())[1], "0108 Coach, F1* Door");
}

#[test]
fn a_database_is_not_let_run_anything() {
    let endless = "CREATE VIEW vehicles AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id, id AS address FROM n";
    assert!(error(database(endless)).contains("no table of the Z21 app's vehicles"));
    let computed =
        "CREATE TABLE vehicles (id, address, name AS (hex(id))); INSERT INTO vehicles VALUES (1, 3)";
    assert_eq!(locos(&read(database(computed))), ["3 Loco 3"]);
    assert!(error(&database(LAYOUT)[..5000]).starts_with("the database is damaged or cut short"));
}

#[test]
fn the_first_apps_list_has_names_and_labels() {
    let list = "<locos><loco><address>5</address><name>V 60</name><functions><function_element>
        <function>1</function><shortcut/><image_name>bell</image_name></function_element></functions></loco></locos>";
    assert_eq!(locos(&read(zip(&[("export/loco_data.xml", list.as_bytes())]))), ["5 V 60, F1 bell"]);
}
