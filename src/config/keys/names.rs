//! Keys as people write them: `ctrl-x ctrl-e`, `alt-left`, `f5`.

use rustyline::{KeyCode, KeyEvent, Modifiers};

const MODIFIERS: [(&str, Modifiers); 4] = [
    ("ctrl-", Modifiers::CTRL),
    ("alt-", Modifiers::ALT),
    ("meta-", Modifiers::ALT),
    ("shift-", Modifiers::SHIFT),
];

const NAMED: [(&str, KeyCode); 16] = [
    ("backspace", KeyCode::Backspace),
    ("delete", KeyCode::Delete),
    ("down", KeyCode::Down),
    ("end", KeyCode::End),
    ("enter", KeyCode::Enter),
    ("esc", KeyCode::Esc),
    ("escape", KeyCode::Esc),
    ("home", KeyCode::Home),
    ("insert", KeyCode::Insert),
    ("left", KeyCode::Left),
    ("pagedown", KeyCode::PageDown),
    ("pageup", KeyCode::PageUp),
    ("right", KeyCode::Right),
    ("space", KeyCode::Char(' ')),
    ("tab", KeyCode::Tab),
    ("up", KeyCode::Up),
];

pub fn parse(sequence: &str) -> Result<Vec<KeyEvent>, String> {
    let key = |name| {
        parse_key(name).ok_or_else(|| {
            format!("unknown key `{name}`; write keys as in `ctrl-x`, `alt-f`, `shift-tab`, `up` or `f5`")
        })
    };
    match sequence.trim() {
        "" => Err("no key given".to_owned()),
        names => names.split_whitespace().map(key).collect(),
    }
}

fn parse_key(mut name: &str) -> Option<KeyEvent> {
    let mut modifiers = Modifiers::NONE;
    while let Some((prefix, modifier)) =
        MODIFIERS.iter().find(|(prefix, _)| has_prefix(name, prefix))
    {
        modifiers |= *modifier;
        name = &name[prefix.len()..];
    }
    Some(match key_code(name)? {
        KeyCode::Char(character) => character_key(character, modifiers)?,
        code => KeyEvent::normalize(KeyEvent(code, modifiers)),
    })
}

fn has_prefix(name: &str, prefix: &str) -> bool {
    name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

fn key_code(name: &str) -> Option<KeyCode> {
    if let Ok(character) = name.parse() {
        return Some(KeyCode::Char(character));
    }
    if let Some((_, code)) = NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        return Some(*code);
    }
    let number = name.strip_prefix(['f', 'F'])?.parse().ok()?;
    (1..=12).contains(&number).then_some(KeyCode::F(number))
}

/// Goes through the byte that a terminal sends, so `ctrl-i` is Tab and `ctrl-1` is no key.
fn character_key(character: char, modifiers: Modifiers) -> Option<KeyEvent> {
    let capital = character.to_ascii_uppercase();
    let sent = match capital {
        _ if !modifiers.intersects(Modifiers::CTRL | Modifiers::SHIFT) => character,
        _ if !modifiers.contains(Modifiers::CTRL) => capital,
        ' ' | '@'..='_' => char::from(capital as u8 & 0x1f),
        _ => return None,
    };
    Some(KeyEvent::new(sent, modifiers & Modifiers::ALT))
}
