//! Almost any word of an LP file is a valid name. These checks refuse those that were meant otherwise.

use std::collections::HashSet;

use super::section;
use super::tokens::{Kind, Token, Tokens};
use crate::error::{Error, Result};
use crate::format::import::draft::Draft;
use crate::format::import::text::quoted;

/// Sections of other LP formats. They are too common as names to be keywords.
const FOREIGN_SECTIONS: [&str; 3] = ["free", "sec", "sin"];
/// The punctuation marks of a name that are tried, so that a very long name takes linear time.
const MAX_MARKS: usize = 8;

/// Refuses a `name` that first appears in a list of variables, if it looks like the heading of another
/// list. The variables after it would get the wrong type.
pub(super) fn require_no_heading(name: Token, next: Token) -> Result<()> {
    let is_outdented = name.starts_line && next.starts_line && name.offset < next.offset;
    let is_foreign = FOREIGN_SECTIONS.iter().any(|word| word.eq_ignore_ascii_case(name.text));
    let heads_list = next.kind == Kind::Name && (is_outdented || is_foreign);
    if !heads_list && section::opened_by(name.text).is_none() {
        return Ok(());
    }
    let cause = format!(
        "{} is no variable of the model so far; a section needs a known keyword at the start of a line",
        quoted(name.text)
    );
    Err(Error::invalid_file(name.line, cause))
}

/// Refuses a variable such as `x,`, `x;`, `x,y` or `x/2`, where `x` and `y` are variables too.
pub(super) fn require_no_punctuation(draft: &Draft) -> Result<()> {
    let is_variable = |name: &str| draft.find_column(name).is_some();
    for column in &draft.columns {
        // Any of the marks may be the one, since an index such as `[1,2]` has commas of its own.
        let stem =
            column.name.match_indices([',', ';', '/']).take(MAX_MARKS).find_map(|(at, mark)| {
                let (first, rest) = (&column.name[..at], &column.name[at + 1..]);
                let is_division = mark == "/" && rest.parse::<f64>().is_ok();
                let next = rest.split(mark).next().unwrap_or(rest);
                let is_list = rest.is_empty() || is_variable(rest) || is_variable(next);
                ((is_division || is_list) && is_variable(first)).then_some(first)
            });
        if let Some(first) = stem {
            let (name, first) = (quoted(column.name), quoted(first));
            let cause = format!(
                "{name} would be another variable than {first}; the format has no commas, semicolons or division"
            );
            return Err(Error::invalid_file(column.line, cause));
        }
    }
    Ok(())
}

/// Refuses a word such as `New-York` that was read as a difference, if the file puts spaces around
/// other signs and has the word's variables only in such words.
pub(super) fn require_no_hyphens(mut tokens: Tokens) -> Result<()> {
    let (mut alone, mut hyphenated, mut has_spaced_sign) = (HashSet::new(), Vec::new(), false);
    let mut word: Vec<Token> = Vec::new();
    loop {
        let token = tokens.advance()?;
        if !word.last().is_some_and(|last| last.touches(token)) {
            let is_part =
                |part: &Token| matches!(part.kind, Kind::Name | Kind::Number(_) | Kind::Sign(-1.0));
            match &word[..] {
                [Token { kind: Kind::Sign(_), .. }] => has_spaced_sign = true,
                [Token { kind: Kind::Name, .. }, _, _, ..] if word.iter().all(is_part) => {
                    hyphenated.push(word.clone());
                }
                parts => alone.extend(names(parts)),
            }
            word.clear();
        }
        if token.kind == Kind::EndOfFile {
            break;
        }
        word.push(token);
    }
    let is_doubtful =
        |word: &&Vec<Token>| has_spaced_sign && !names(word).any(|name| alone.contains(name));
    hyphenated.iter().find(is_doubtful).map_or(Ok(()), |word| {
        let text = quoted(&word.iter().map(|part| part.text).collect::<String>());
        let cause = format!(
            "{text} may be one name or a difference; rename it, or put spaces around the minus sign"
        );
        Err(Error::invalid_file(word[0].line, cause))
    })
}

fn names<'a>(word: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    word.iter().filter(|part| part.kind == Kind::Name).map(|part| part.text)
}
