//! Typed messages as words, for the monitor.

use std::fmt::Debug;

/// Turns `SetSpeed { slot: 1, speed: Some(64), id: None }` into `set speed: slot 1, speed 64`.
pub(crate) fn words(message: &impl Debug) -> String {
    value(&mut format!("{message:?}").as_str(), true)
}

/// Takes one value from the front. Of structs, only the outermost is worth naming.
fn value(rest: &mut &str, is_outermost: bool) -> String {
    if let Some(quoted) = rest.strip_prefix('"') {
        *rest = quoted;
        return text(rest);
    }

    let name;
    (name, *rest) = rest.split_at(rest.find(['(', '{', '[', ',', ')', '}', ']']).unwrap_or(rest.len()));
    let Some(inside) = rest.strip_prefix(['(', '{', '[']) else { return spaced(name) };
    let is_struct = std::mem::replace(rest, inside).starts_with('{');

    match (spaced(name), fields(rest).join(", ")) {
        (name, fields) if fields.is_empty() => name,
        (name, fields) if is_outermost => format!("{name}: {fields}"),
        (name, fields) if is_struct || ["", "some", "ok"].contains(&name.as_str()) => fields,
        (name, fields) => format!("{name} {fields}"),
    }
}

/// Takes them up to the closing bracket, and leaves out those that say nothing.
fn fields(rest: &mut &str) -> Vec<String> {
    let mut fields = Vec::new();
    loop {
        *rest = rest.trim_start_matches([',', ' ']);
        if let Some(after) = rest.strip_prefix([')', '}', ']']).or(rest.is_empty().then_some("")) {
            *rest = after;
            return fields;
        }

        let is_name =
            |(name, _): &(&str, _)| name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        let name;
        (name, *rest) = rest.split_once(": ").filter(is_name).unwrap_or(("", rest));
        let (name, value) = (name.trim_start_matches("is_").replace('_', " "), value(rest, false));
        fields.extend(match (name.as_str(), value.as_str()) {
            ("", _) => Some(value),
            ("on", "false") => Some("off".into()),
            ("active", "false") => Some("clear".into()),
            (_, "none" | "false" | "") => None,
            (_, "true") => Some(name),
            _ if value.starts_with(&name) => Some(value),
            _ => Some(format!("{name} {value}")),
        });
    }
}

/// Takes it up to the closing quote.
fn text(rest: &mut &str) -> String {
    let (mut characters, mut text) = (rest.chars(), String::new());
    while let Some(character) = characters.next().filter(|character| *character != '"') {
        text.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    *rest = characters.as_str();
    text
}

/// `SetSpeed` becomes `set speed`, and `F0` stays.
fn spaced(name: &str) -> String {
    let (mut characters, mut text) = (name.trim().chars().peekable(), String::new());
    while let Some(character) = characters.next() {
        let starts_word =
            character.is_ascii_uppercase() && characters.peek().is_some_and(char::is_ascii_lowercase);
        if starts_word && text.ends_with(|last: char| last.is_ascii_alphanumeric()) {
            text.push(' ');
        }
        text.push(if starts_word { character.to_ascii_lowercase() } else { character });
    }
    text
}

#[cfg(test)]
mod tests {
    use cs_core::{Command, Motion, NameOf};
    use dcc_gen::LocoAddress;

    use super::words;

    #[test]
    fn names_become_words_and_text_stays_as_it_is() {
        let address = LocoAddress::long(3).unwrap();
        let named = Command::SetName { address, of: NameOf::Loco, text: "Big \"Boy\", (UP".into() };
        assert_eq!(words(&named), "set name: address 0003, of loco, text Big \"Boy\", (UP");
        let driven = Command::Drive { address, motion: Motion::default() };
        assert_eq!(words(&driven), "drive: address 0003, motion direction forward, speed stop");
        assert_eq!(words(&Command::Lapse { address, stop: false }), "lapse: address 0003");
    }
}
