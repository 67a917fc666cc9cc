//! Typed messages as words, for the monitor.

use std::fmt::Debug;

/// Turns `SetSpeed { slot: 1, speed: Some(64) }` into `set speed: slot 1, speed 64`.
pub(crate) fn words(message: &impl Debug) -> String {
    let source = format!("{message:?}").replace("Some(", "(");
    let (mut text, mut named) = (String::new(), false);
    let mut characters = source.chars().peekable();
    let mut quoted = false;

    while let Some(character) = characters.next() {
        let starts_word = characters.peek().is_some_and(char::is_ascii_lowercase);
        match character {
            '"' => quoted = !quoted,
            '\\' if quoted => text.extend(characters.next()),
            _ if quoted => text.push(character),
            '(' | '{' => {
                text.truncate(text.trim_end().len());
                text.push_str(if std::mem::replace(&mut named, true) { " " } else { ": " });
            }
            ')' | '}' => text.truncate(text.trim_end().len()),
            ':' if characters.peek() == Some(&' ') => {}
            ' ' | '_' if text.ends_with(' ') => {}
            '_' => text.push(' '),
            'A'..='Z' if starts_word => {
                if text.ends_with(|last: char| last.is_ascii_alphanumeric()) {
                    text.push(' ');
                }
                text.push(character.to_ascii_lowercase());
            }
            _ => text.push(character),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use dcc_gen::{Functions, LocoAddress};

    #[derive(Debug)]
    #[expect(dead_code, reason = "the fields are there to be shown")]
    enum Message {
        SetLoco { loco_address: Option<LocoAddress>, on: Functions, name: &'static str },
    }

    #[test]
    fn names_become_words_and_text_stays_as_it_is() {
        let (loco_address, on) = (LocoAddress::long(3).ok(), Functions::run(0, 8, 0x05));
        let message = Message::SetLoco { loco_address, on, name: "Big \"Boy\" (UP)" };
        assert_eq!(super::words(&message), "set loco: loco address 0003, on F0 F2, name Big \"Boy\" (UP)");
    }
}
