//! nginx's `log_format` and Apache's `LogFormat`, read into one form: variables with the text between them.

use crate::input::{Error, Result};

const MAX_FORMAT_BYTES: usize = 10_000;
const FIX: &str = "give the string of nginx's `log_format` or Apache's `LogFormat`, in single quotes for the shell";

/// A format's variables, by nginx's names.
#[derive(Debug, Default, PartialEq)]
pub(super) struct FormatString {
    /// What stands before the first variable.
    pub lead: String,
    pub variables: Vec<Variable>,
}

/// One variable, and the text up to the next.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variable {
    pub name: String,
    pub end: String,
    /// How many spaces its value has, as `$time_local` has one.
    pub spaces: usize,
}

impl FormatString {
    /// `text` may be the whole directive, as it stands in the server's configuration.
    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > MAX_FORMAT_BYTES {
            return Err(Error::new(format!("the log format is over the limit of {MAX_FORMAT_BYTES} bytes")).fix(FIX));
        }
        let is_directive = ["log_format ", "LogFormat "].iter().any(|word| text.trim_start().starts_with(word));
        let text = if is_directive { quoted_parts(text) } else { text.to_owned() };
        let text = text.replace("\\\"", "\"").replace("\\t", "\t");

        let mut format = Self::default();
        if text.contains('$') {
            format.read_nginx(&text.replace("$uri$is_args$args", "$request_uri"));
        } else {
            format.read_apache(&text.replace("%U%q", "%{request_uri}e"))?;
        }
        if format.variables.is_empty() {
            return Err(Error::new("the log format has no variable, such as `$request` or `%r`").fix(FIX));
        }
        Ok(format)
    }

    fn add_text(&mut self, text: &str) {
        self.variables.last_mut().map_or(&mut self.lead, |last| &mut last.end).push_str(text);
    }

    fn add_variable(&mut self, name: &str) {
        let spaces = match name {
            "time_local" => 1,
            "request" => 2,
            _ => 0,
        };
        self.variables.push(Variable { name: name.to_owned(), end: String::new(), spaces });
    }

    fn read_nginx(&mut self, text: &str) {
        let mut parts = text.split('$');
        self.add_text(parts.next().unwrap_or_default());
        for part in parts {
            let (name, after) = part.strip_prefix('{').and_then(|part| part.split_once('}')).unwrap_or_else(|| {
                part.split_at(part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len()))
            });
            if name.is_empty() {
                self.add_text("$");
            } else {
                self.add_variable(name);
            }
            self.add_text(after);
        }
    }

    fn read_apache(&mut self, mut text: &str) -> Result<()> {
        while let Some((before, directive)) = text.split_once('%') {
            self.add_text(before);
            // These choose when a value is logged, and of which request.
            let directive = directive.trim_start_matches(|c: char| c.is_ascii_digit() || "<>!,".contains(c));
            let (argument, rest) =
                directive.strip_prefix('{').and_then(|rest| rest.split_once('}')).unwrap_or(("", directive));
            let Some(letter) = rest.chars().next().filter(|c| c.is_ascii_alphabetic() || *c == '%') else {
                return Err(Error::new("a `%` in the log format has no letter after it").fix(FIX));
            };
            self.add_apache_directive(letter, argument);
            text = &rest[1..];
        }
        self.add_text(text);
        Ok(())
    }

    fn add_apache_directive(&mut self, letter: char, argument: &str) {
        let header = argument.to_lowercase().replace('-', "_");
        match (letter, argument.trim_start_matches("begin:").trim_start_matches("end:")) {
            ('%', _) => self.add_text("%"),
            ('t', "") => {
                self.add_text("[");
                self.add_variable("time_local");
                self.add_text("]");
            }
            ('t', "msec_frac" | "usec_frac") => self.add_variable("fraction"),
            ('t', pattern) => {
                let spaces = pattern.matches(' ').count();
                self.variables.push(Variable { name: "time".to_owned(), end: String::new(), spaces });
            }
            ('h' | 'a', _) => self.add_variable("remote_addr"),
            ('r', _) => self.add_variable("request"),
            ('s', _) => self.add_variable("status"),
            ('b' | 'B', _) => self.add_variable("body_bytes_sent"),
            ('O', _) => self.add_variable("bytes_sent"),
            ('U', _) => self.add_variable("uri"),
            ('q', _) => self.add_variable("args"),
            ('v' | 'V', _) => self.add_variable("server_name"),
            ('i', _) => self.add_variable(&format!("http_{header}")),
            ('o', _) => self.add_variable(&format!("sent_http_{header}")),
            ('e' | 'n', _) => self.add_variable(&header),
            _ => self.add_variable(&format!("%{letter}")),
        }
    }
}

/// The quoted strings of a directive, joined.
fn quoted_parts(directive: &str) -> String {
    let mut joined = String::new();
    let mut open_quote = None;
    let mut is_escaped = false;
    for character in directive.chars() {
        match open_quote {
            None if character == '\'' || character == '"' => open_quote = Some(character),
            None => {}
            Some(quote) if character == quote && !is_escaped => open_quote = None,
            Some(_) => joined.push(character),
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_servers_directives_give_one_form() {
        let plain = r#"$remote_addr [$time_local] "$request" $status ${body_bytes_sent}B "$http_user_agent""#;
        let nginx = "log_format main '$remote_addr [$time_local] \"$request\" '\n  \
                     '$status ${body_bytes_sent}B \"$http_user_agent\"';";
        let apache = r#"LogFormat "%h %t \"%r\" %>s %bB \"%{User-Agent}i\"" main"#;
        let expected = FormatString::parse(plain).unwrap();
        assert_eq!(expected.variables[4].end, "B \"");
        assert_eq!(FormatString::parse(nginx).unwrap(), expected);
        assert_eq!(FormatString::parse(apache).unwrap(), expected);
    }
}
