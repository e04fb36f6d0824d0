//! The spelling of variables.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Mathematica's functions, whose calls look like indexed names.
const FUNCTIONS: [&str; 16] = [
    "Abs", "ArcCos", "ArcSin", "ArcTan", "Complex", "Cos", "Cosh", "CubeRoot", "Exp", "Log", "Power", "Rational",
    "Sin", "Sinh", "Sqrt", "Tan",
];

/// The length in bytes of the name that `text` starts with, or 0.
pub(super) fn length(text: &str) -> usize {
    let mut end = stem_length(text);
    if end == 0 || !text[end..].starts_with(['[', '{']) || FUNCTIONS.contains(&&text[..end]) {
        return end;
    }
    if text[..end].ends_with('_') {
        end += bracket_length(&text[end..], '{', '}', char::is_ascii_alphanumeric);
    }
    let is_index = if &text[..end] == "Subscript" { char::is_ascii_alphanumeric } else { char::is_ascii_digit };
    while let index @ 1.. = bracket_length(&text[end..], '[', ']', is_index) {
        end += index;
    }
    end
}

fn stem_length(text: &str) -> usize {
    // Mathematica spells α as \[Alpha].
    let mut end = match text.strip_prefix('\\').map(|rest| bracket_length(rest, '[', ']', char::is_ascii_alphabetic)) {
        Some(escape @ 1..) => 1 + escape,
        _ if text.starts_with(is_letter) => 0,
        _ => return 0,
    };
    end += text[end..].bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    end + text[end..].find(|character| !continues(character)).unwrap_or(text.len() - end)
}

/// The length of a bracketed list of `allowed` characters at the start of `text`, or 0.
fn bracket_length(text: &str, open: char, close: char, allowed: fn(&char) -> bool) -> usize {
    let Some(rest) = text.strip_prefix(open) else { return 0 };
    let after = rest.trim_start_matches(|character| allowed(&character) || matches!(character, ',' | ' '));
    let inside = &rest[..rest.len() - after.len()];
    let is_list = inside.split(',').map(str::trim).all(|item| !item.is_empty() && !item.contains(' '));
    if after.starts_with(close) && is_list { inside.len() + 2 } else { 0 }
}

fn is_letter(character: char) -> bool {
    // A raised letter is an exponent, not part of a name.
    let is_raised = matches!(character, 'ª' | 'º' | 'ⁱ' | 'ⁿ' | '\u{2B0}'..='\u{2FF}' | '\u{374}')
        || matches!(character, '\u{1D2C}'..='\u{1D61}' | '\u{1D9B}'..='\u{1DBF}');
    character == '_' || (character.is_alphabetic() && !is_raised && !is_combining_mark(character))
}

pub(super) fn continues(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || matches!(character, '_' | '\'');
    }
    is_letter(character) || matches!(character, '₀'..='₉' | '′') || is_combining_mark(character)
}

/// The one spelling of a name: accents composed, and no spaces in an index.
pub(super) fn canonical(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii_graphic()) {
        Cow::Borrowed(name)
    } else {
        name.nfc().filter(|&character| character != ' ').collect()
    }
}

/// The candidate that takes the fewest edits to become `name`.
pub(super) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // The distance is quadratic in the length, and a name can be as long as the file.
    let key = |name: &str| name.nfkc().flat_map(char::to_lowercase).take(40).collect::<String>();
    let name = key(name);
    candidates.min_by_key(|candidate| strsim::osa_distance(&name, &key(candidate)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_canonical_spelling_of_a_name_is_a_name() {
        for character in '\0'..='\u{2FFFF}' {
            for name in [format!("{character}\u{303}"), format!("x{character}")] {
                let spelling = canonical(&name);
                assert!(length(&name) < name.len() || length(&spelling) == spelling.len(), "{name:?}");
            }
        }
    }
}
