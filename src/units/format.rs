//! Numbers and text as people read them.

use std::fmt::Display;

/// `1234567` as `1,234,567`.
pub(crate) fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `2 blocks`, `1 block`.
pub(crate) fn plural(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Three significant digits, in the unit that keeps them under a thousand.
pub(crate) fn scaled(mut value: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value >= 999.5 && unit + 1 < units.len() {
        value /= 1e3;
        unit += 1;
    }
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    let digits = format!("{value:.decimals$}");
    let digits = if decimals > 0 { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
    format!("{digits}{}", units[unit])
}

/// `26 EB`. It may be more than a [`super::Bytes`] holds.
pub(crate) fn byte_size(bytes: f64) -> String {
    scaled(bytes, &[" B", " kB", " MB", " GB", " TB", " PB", " EB"])
}

/// Dollars to so many significant digits, as `$27,000` is to two.
pub(crate) fn rounded_dollars(dollars: f64, digits: i32) -> String {
    let size = dollars.abs();
    let decimals = if size > 0.0 { (digits - 1 - size.log10().floor() as i32).min(6) } else { 0 };
    let rounded = (size * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals);
    let sign = if dollars < 0.0 && rounded > 0.0 { "-" } else { "" };
    if decimals <= 0 || rounded == 0.0 {
        format!("{sign}${}", count(rounded.round() as u64))
    } else {
        format!("{sign}${rounded:.*}", decimals.max(2) as usize)
    }
}

/// A share as a percentage that shows as 0% or 100% only when it is.
pub(crate) fn percent(share: f64) -> String {
    match share * 100.0 {
        0.0 => "0%".to_owned(),
        100.0 => "100%".to_owned(),
        tiny if (0.0..0.05).contains(&tiny) => "<0.1%".to_owned(),
        nearly if (99.95..100.0).contains(&nearly) => ">99.9%".to_owned(),
        other => format!("{other:.1}%"),
    }
}

/// `a, b and c`.
pub(crate) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut words: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match words.pop() {
        Some(last) if !words.is_empty() => format!("{} and {last}", words.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Escapes the characters that could steer a terminal. Line ends stay.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders_text = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c != '\n' && (c.is_control() || reorders_text) {
            safe.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Text from a file for one cell of a table: on one line, and cut in the middle if it is over `max_chars`.
pub(crate) fn one_line(text: &str, max_chars: usize) -> String {
    let characters: Vec<_> = printable(text).replace('\n', "\\u000a").chars().collect();
    if characters.len() <= max_chars {
        return characters.into_iter().collect();
    }
    let head = &characters[..max_chars / 2];
    let tail_start = characters.len() + 1 + head.len() - max_chars;
    head.iter().chain(&['…']).chain(&characters[tail_start..]).collect()
}

/// `a, b, c and 7 more`.
pub(crate) fn some_of<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    const MAX_NAMED: usize = 5;
    const MAX_ITEM_CHARS: usize = 60;

    let mut words: Vec<_> = items.into_iter().map(|item| one_line(&item.to_string(), MAX_ITEM_CHARS)).collect();
    if words.len() > MAX_NAMED + 1 {
        let more = words.split_off(MAX_NAMED).len();
        words.push(format!("{} more", count(more as u64)));
    }
    list(words)
}

/// One word of a command that a user may paste into a shell.
pub(crate) fn shell_word(text: &str) -> String {
    // zsh takes a word that begins with `=` for the name of a command.
    if !text.is_empty() && !text.starts_with('=') && text.chars().all(|c| c.is_alphanumeric() || "-_./=:,+".contains(c))
    {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit() {
        assert_eq!(scaled(999_600.0, &[" B", " kB", " MB"]), "1 MB");
        assert_eq!(scaled(120_000.0, &[" B", " kB", " MB"]), "120 kB");
        assert_eq!(scaled(1_234.0, &[" B", " kB", " MB"]), "1.23 kB");
    }

    #[test]
    fn dollars_keep_only_the_digits_asked_for() {
        let shown = [27_275.47, -996.0, 4.56, 0.004_26, 0.0].map(|dollars| rounded_dollars(dollars, 2));
        assert_eq!(shown, ["$27,000", "-$1,000", "$4.60", "$0.0043", "$0"]);
    }

    #[test]
    fn a_users_text_cannot_steer_a_terminal_or_a_shell() {
        assert_eq!(printable("a\x1b[2J\r\n"), "a\\u001b[2J\\u000d\n");
        assert_eq!(one_line("a\nb", 9), "a\\u000ab");
        assert_eq!(one_line("0123456789", 6), "012…89");
        assert_eq!(shell_word("it's $HOME"), r"'it'\''s $HOME'");
    }
}
