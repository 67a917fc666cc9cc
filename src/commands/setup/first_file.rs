//! A new station's configuration, which takes the place of the packaged one.

use std::path::Path;

use railhead::config::Config;

use crate::commands::Failure;

/// What the package installs.
const PACKAGED: &str = include_str!("../../../config/examples/simulator.toml");
/// An upgrade leaves the installed file alone, so it may have these comments of an earlier package.
const ONCE_PACKAGED: &str = "\
# As it stands, this runs the simulator for this computer alone. For real rails, start from pi3.toml, pi4.toml or
# pi5.toml, which the package puts in /usr/share/doc/railhead/config/examples.
";
const FIRST_FILE: &str = include_str!("first.toml");

/// The file to edit, and what it says. It is the old one, if the owner has changed a key in that.
pub(super) fn starting_point(old: Option<(String, Config)>) -> Result<(String, Config), Failure> {
    let parse = |text: &str| {
        Config::parse(text, Path::new("railhead.toml")).map_err(|error| Failure::Failed(error.to_string()))
    };
    let mut packaged = parse(PACKAGED)?;
    // The earlier package had no such section.
    if old.as_ref().is_some_and(|(text, config)| text.contains(ONCE_PACKAGED) && config.dccex.is_none()) {
        packaged.dccex = None;
    }
    let text = match old {
        Some((text, config)) if config != packaged => return Ok((text, config)),
        Some((text, _)) => with_comments_of(&text),
        None => FIRST_FILE.into(),
    };
    let config = parse(&text)?;
    Ok((text, config))
}

/// Each of the owner's comments stays with its key or section. If that is gone, it goes above the next one.
fn with_comments_of(old: &str) -> String {
    let packaged: Vec<Line<'_>> = [PACKAGED, ONCE_PACKAGED].into_iter().flat_map(lines_of).collect();
    let first = lines_of(FIRST_FILE);
    let is_the_owners = |comment: &&str| !packaged.iter().any(|line| line.comment == Some(comment));
    let mut new: Vec<String> = FIRST_FILE.lines().map(String::from).collect();
    let mut waiting = String::new();

    for line in lines_of(old) {
        let comment = line.comment.filter(is_the_owners);
        match first.iter().position(|other| line.setting.is_some() && other.setting == line.setting) {
            Some(index) => {
                new[index].insert_str(0, &std::mem::take(&mut waiting));
                new[index].extend(comment.map(|comment| format!("  #{comment}")));
            }
            None => waiting.extend(comment.map(|comment| format!("#{comment}\n"))),
        }
    }
    new.join("\n") + "\n" + &waiting
}

struct Line<'a> {
    setting: Option<Setting<'a>>,
    /// What follows the `#`.
    comment: Option<&'a str>,
}

#[derive(PartialEq)]
struct Setting<'a> {
    section: &'a str,
    /// A section's heading is its own key.
    key: &'a str,
}

/// The text has the packaged file's values, and none of those has a `#` in it.
fn lines_of(text: &str) -> Vec<Line<'_>> {
    let (mut lines, mut section) = (Vec::new(), "");
    for line in text.lines() {
        let key = line.split(['=', '#']).next().unwrap_or_default().trim();
        if key.starts_with('[') {
            section = key;
        }
        lines.push(Line {
            setting: (!key.is_empty()).then_some(Setting { section, key }),
            comment: line.split_once('#').map(|(_, comment)| comment.trim_end()),
        });
    }
    lines
}
