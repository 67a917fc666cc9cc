//! The id by which some makers tell their models apart.

/// A decoder that can be asked.
pub trait Decoder {
    type Error;

    /// None if it does not have that CV.
    fn read(&mut self, cv: u16) -> Result<Option<u8>, Self::Error>;

    fn write(&mut self, cv: u16, value: u8) -> Result<(), Self::Error>;
}

/// None if this maker has no such id. An index CV that it has to write is put back.
pub fn product_id<D: Decoder>(maker: u8, version: u8, decoder: &mut D) -> Result<Option<u32>, D::Error> {
    match (maker, version) {
        // Hornby.
        (48, 254) => highest_first(&[47, 48, 49], decoder),
        (48, _) => match decoder.read(159)? {
            Some(143) => highest_first(&[158, 159], decoder),
            low => Ok(low.map(u32::from)),
        },
        // Doehler & Haass, Dietz, SoundTraxx, ZIMO and TCS.
        (97, _) => highest_first(&[261], decoder),
        (115, _) => highest_first(&[128], decoder),
        (141, 70..=72) => highest_first(&[253, 256], decoder),
        (145, _) => highest_first(&[250], decoder),
        (153, _) => highest_first(&[249], decoder),
        // ESU and QSI.
        (151, 255) => on_page([(31, 0), (32, 255)], &[264, 263, 262, 261], decoder),
        (113, _) => {
            let high = on_page([(49, 254), (50, 4)], &[56], decoder)?;
            let low = on_page([(49, 254), (50, 5)], &[56], decoder)?;
            Ok(high.zip(low).map(|(high, low)| high << 8 | low))
        }
        _ => Ok(None),
    }
}

fn highest_first<D: Decoder>(cvs: &[u16], decoder: &mut D) -> Result<Option<u32>, D::Error> {
    let mut id = 0;
    for cv in cvs {
        let Some(byte) = decoder.read(*cv)? else { return Ok(None) };
        id = id << 8 | u32::from(byte);
    }
    Ok(Some(id))
}

fn on_page<D: Decoder>(page: [(u16, u8); 2], cvs: &[u16], decoder: &mut D) -> Result<Option<u32>, D::Error> {
    let (Some(first), Some(second)) = (decoder.read(page[0].0)?, decoder.read(page[1].0)?) else {
        return Ok(None);
    };
    page.into_iter().try_for_each(|(cv, value)| decoder.write(cv, value))?;
    let id = highest_first(cvs, decoder)?;
    decoder.write(page[0].0, first)?;
    decoder.write(page[1].0, second)?;
    Ok(id)
}
