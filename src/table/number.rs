//! The spellings of a number.

/// Signs that may stand before or after an amount.
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₩'];
/// Room for any `f64` at full precision, in exponent notation.
const PLAIN_BYTES: usize = 32;

/// The character before a number's decimals. The other one may separate its thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Point,
    Comma,
}

impl Separator {
    pub(super) fn character(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    pub(super) fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Number {
    /// Correctly rounded; infinite if it is out of range.
    pub(super) value: f64,
    pub(super) currency: Option<char>,
}

/// Whether a trimmed cell is a number under either mark.
pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, Separator::Point).or_else(|| parse(cell, Separator::Comma)).is_some()
}

/// The number in a trimmed cell.
#[inline]
pub(super) fn parse(cell: &str, mark: Separator) -> Option<Number> {
    if let Some(value) = parse_plain(cell, mark).filter(|value| value.is_finite()) {
        return Some(Number { value, currency: None });
    }
    if cell.is_ascii() {
        return parse_formatted(cell, mark);
    }
    parse_formatted(&cell.chars().map(plain_form).collect::<String>(), mark)
}

/// The quick way, without allocating, for a cell that has nothing but the number.
#[inline]
fn parse_plain(cell: &str, mark: Separator) -> Option<f64> {
    if mark == Separator::Point {
        return cell.parse().ok();
    }
    let mut buffer = [0; PLAIN_BYTES];
    let swapped = buffer.get_mut(..cell.len())?;
    for (target, byte) in swapped.iter_mut().zip(cell.bytes()) {
        *target = if byte == b',' || byte == b'.' { byte ^ b',' ^ b'.' } else { byte };
    }
    std::str::from_utf8(swapped).ok()?.parse().ok()
}

/// The ASCII character that a typographic or full-width one stands for.
fn plain_form(character: char) -> char {
    /// The distance from an ASCII character to its full-width form.
    const FULL_WIDTH_OFFSET: u32 = '０' as u32 - '0' as u32;
    match character {
        '−' | '‐' | '‑' | '‒' | '–' => '-',
        '’' => '\'',
        '！'..='～' => char::from((character as u32 - FULL_WIDTH_OFFSET) as u8),
        // A tab or a line break parts cells, never thousands.
        _ if character.is_whitespace() && !character.is_control() => ' ',
        _ => character,
    }
}

/// Rewrites the cell as Rust spells it, so that `7,1 %` has the very bits of `0.071`.
fn parse_formatted(cell: &str, mark: Separator) -> Option<Number> {
    let start = cell.find(|c: char| c.is_ascii_digit() || c == mark.character())?;
    let end = cell.rfind(|c: char| c.is_ascii_digit() || c == mark.character())? + 1;
    let signs = Signs::new(&cell[..start], &cell[end..])?;
    let digits = &cell[start..end];
    let (mantissa, exponent) = match digits.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (digits, 0),
    };
    let (integer, fraction) = mantissa.split_once(mark.character()).unwrap_or((mantissa, ""));
    if !(is_digits(fraction) && (is_digits(integer) || is_grouped(integer, mark))) {
        return None;
    }

    let mut plain = String::with_capacity(cell.len() + 1);
    plain.extend(integer.chars().filter(char::is_ascii_digit));
    plain.push('.');
    plain.push_str(fraction);
    let exponent = i64::from(exponent) - if signs.is_percent { 2 } else { 0 };
    if exponent != 0 {
        plain = format!("{plain}e{exponent}");
    }
    let size: f64 = plain.parse().ok()?;
    Some(Number { value: if signs.is_negative { -size } else { size }, currency: signs.currency })
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is an integer with one kind of separator between its thousands, or between its
/// lakhs and crores.
fn is_grouped(integer: &str, mark: Separator) -> bool {
    let separators = [mark.other().character(), ' ', '\''];
    let Some(separator) = integer.chars().find(|character| separators.contains(character)) else {
        return false;
    };
    let mut groups = integer.split(separator);
    let (first, last) = (groups.next().unwrap_or(""), groups.next_back().unwrap_or(""));
    let fit = |size: usize| {
        (1..=size).contains(&first.len()) && groups.clone().all(|group| group.len() == size)
    };
    integer.split(separator).all(is_digits)
        && !first.starts_with('0')
        && last.len() == 3
        && (fit(3) || fit(2))
}

/// What stands around the digits: at most one sign, and one currency or percent sign.
struct Signs {
    is_negative: bool,
    is_percent: bool,
    currency: Option<char>,
}

impl Signs {
    fn new(before: &str, after: &str) -> Option<Self> {
        let (mut sign, mut unit) = (None, None);
        let mut is_open = false;
        let sides = before.chars().map(|c| (c, true)).chain(after.chars().map(|c| (c, false)));
        for (character, is_before) in sides {
            let earlier = match (character, is_before) {
                (' ', _) => None,
                ('-', _) | ('+', true) => sign.replace(character),
                // Accountants put a negative number in brackets.
                ('(', true) => {
                    is_open = true;
                    sign.replace('-')
                }
                (')', false) if is_open => {
                    is_open = false;
                    None
                }
                _ if character == '%' || CURRENCIES.contains(&character) => unit.replace(character),
                _ => return None,
            };
            if earlier.is_some() {
                return None;
            }
        }
        (!is_open).then_some(Self {
            is_negative: sign == Some('-'),
            is_percent: unit == Some('%'),
            currency: unit.filter(|&unit| unit != '%'),
        })
    }
}

/// The value of a cell that has only digits.
pub(super) fn integer(cell: &str) -> Option<u64> {
    cell.parse::<u32>().ok().filter(|_| is_digits(cell)).map(u64::from)
}
