use std::collections::BTreeMap;
use std::fs;

use rosters::definitions::{Decoder, Folder, product_id};
use tempfile::TempDir;

const INDEX: &str = r#"<decoderIndex-config><decoderIndex>
  <mfgList><manufacturer mfg="Acme" mfgID="145"/><manufacturer mfg="ACME Ltd" mfgID="145"/><manufacturer mfg="Other" mfgID="13"/></mfgList>
  <familyList>
    <family name="Silent" mfg="Acme" file="acme.xml" lowVersionID="10" highVersionID="19">
      <model model="S1" productID="1,2"/><model model="S2" productID="3"><versionCV lowVersionID="40"/></model>
    </family>
    <family name="Sound" mfg="ACME Ltd" file="loop.xml"><model model="L1" lowVersionID="30"/></family>
    <family name="Theirs" mfg="Other" file="../../secret.xml"><model model="T" lowVersionID="10"/></family>
  </familyList>
</decoderIndex></decoderIndex-config>"#;
const ACME: &str = r#"<decoder-config xmlns:xi="http://www.w3.org/2001/XInclude"><decoder>
  <programming><capability><name>Indexed CV access</name><parameter>31</parameter><parameter>32</parameter><parameter>false</parameter></capability></programming>
  <variables>
    <xi:include href="http://jmri.org/xml/decoders/parts/common.xml"/>
    <variables include="3"><variable CV="50" item="Only in S2"/></variables>
    <variable CV="51" item="Not in S1" exclude="S1"/>
    <variable CV="16.1.259" mask="XXXXVVXX" item="key" label="old"><label xml:lang="de">Lautstärke</label><label>Volume</label></variable>
    <variable CV="60" item="Delay"><splitVal highCV="62" upperMask="XXXXXXXV"/></variable>
  </variables>
</decoder></decoder-config>"#;

fn jmri() -> (TempDir, Folder) {
    let root = TempDir::new().unwrap();
    fs::create_dir_all(root.path().join("xml/decoders/parts")).unwrap();
    let endless =
        r#"<variables><xi:include href="http://jmri.org/xml/decoders/parts/loop.xml"/></variables>"#;
    for (name, text) in [
        ("xml/decoderIndex.xml", INDEX),
        ("xml/decoders/acme.xml", ACME),
        (
            "xml/decoders/parts/common.xml",
            r#"<variables><variable CV="7" label="Firmware" readOnly="yes"/></variables>"#,
        ),
        ("xml/decoders/loop.xml", &format!("<decoder-config><decoder>{endless}</decoder></decoder-config>")),
        ("xml/decoders/parts/loop.xml", endless),
        ("secret.xml", ACME),
    ] {
        fs::write(root.path().join(name), text).unwrap();
    }
    let folder = Folder::open(root.path()).unwrap();
    (root, folder)
}

#[test]
fn maker_version_and_product_id_narrow_the_models() {
    let (_root, folder) = jmri();
    let names = |version, product| {
        folder.models(145, version, product).unwrap().into_iter().map(|model| model.name).collect::<Vec<_>>()
    };
    assert_eq!(names(12, None), ["S1", "S2"]);
    assert_eq!(names(12, Some(2)), ["S1"]);
    assert_eq!(names(40, None), ["S2"]);
    assert_eq!(names(30, Some(9)), ["L1"]);
    assert!(names(31, None).is_empty());
}

#[test]
fn a_models_variables_come_through_its_includes() {
    let (_root, folder) = jmri();
    let variables = folder.variables(&folder.models(145, 12, Some(1)).unwrap()[0]).unwrap();
    let lines = variables
        .iter()
        .map(|found| format!("{} {:02X} {} {}", found.cv, found.mask, found.label, found.is_read_only));
    assert_eq!(
        lines.collect::<Vec<_>>(),
        [
            "7 FF Firmware true",
            "16.1.259 0C Volume false",
            "60 FF Delay false",
            "62 01 Delay, second part false"
        ]
    );
}

#[test]
fn a_definition_leads_neither_outside_nor_round_in_a_circle() {
    let (root, folder) = jmri();
    let error = |maker, version| {
        folder.variables(&folder.models(maker, version, None).unwrap()[0]).unwrap_err().to_string()
    };
    assert!(error(13, 10).ends_with("it is not a file in JMRI's folder"));
    assert!(error(145, 30).ends_with("without end"));
    assert!(
        Folder::open(&root.path().join("xml/decoders"))
            .unwrap_err()
            .to_string()
            .contains("is not JMRI's folder")
    );
}

/// Its CVs from 257 answer only on page 0.255.
struct Esu(BTreeMap<u16, u8>);

impl Decoder for Esu {
    type Error = ();

    fn read(&mut self, cv: u16) -> Result<Option<u8>, ()> {
        Ok(self.0.get(&cv).copied().filter(|_| cv < 257 || (self.0[&31], self.0[&32]) == (0, 255)))
    }

    fn write(&mut self, cv: u16, value: u8) -> Result<(), ()> {
        self.0.insert(cv, value);
        Ok(())
    }
}

#[test]
fn an_id_on_another_page_is_read_and_the_page_put_back() {
    let cvs = BTreeMap::from([(31, 16), (32, 1), (261, 0x41), (262, 0), (263, 0), (264, 2)]);
    let mut decoder = Esu(cvs.clone());
    assert_eq!(product_id(151, 255, &mut decoder), Ok(Some(0x0200_0041)));
    assert_eq!(decoder.0, cvs);
}
