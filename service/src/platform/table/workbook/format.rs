//! What a number format makes of a code or an id: `0000-0000` shows 12345678 as `1234-5678`.
//!
//! Only patterns of digits and fixed text are drawn. Any other format that changes the text is reported, not guessed.

use perkline_domain::money::Currency;

/// Excel's own limit on a format.
pub const LONGEST: usize = 255;

#[derive(Debug, PartialEq)]
pub enum Shown {
    AsItIs,
    As(String),
    Unreadable,
}

#[derive(PartialEq)]
enum Piece {
    /// `0`.
    DigitOrZero,
    /// `#`, `?` or `General`.
    Digit,
    /// `@`.
    Text,
    Fixed(char),
    /// A decimal point or a thousands mark.
    Mark,
    /// An exponent, a percentage or a condition.
    Unsupported,
}

/// The pieces of each section. The first is for numbers above zero.
fn sections(format: &str) -> Vec<Vec<Piece>> {
    if format.len() > LONGEST {
        return vec![vec![Piece::Text, Piece::Unsupported]];
    }
    let mut sections = Vec::new();
    let mut pieces = Vec::new();
    let mut letters = format.chars();
    while let Some(letter) = letters.next() {
        match letter {
            ';' => sections.push(std::mem::take(&mut pieces)),
            '0' => pieces.push(Piece::DigitOrZero),
            '#' | '?' => pieces.push(Piece::Digit),
            '@' => pieces.push(Piece::Text),
            '.' | ',' => pieces.push(Piece::Mark),
            '%' => pieces.push(Piece::Unsupported),
            'E' | 'e' if letters.as_str().starts_with(['+', '-']) => pieces.push(Piece::Unsupported),
            'G' | 'g' if letters.as_str().get(..6).is_some_and(|rest| rest.eq_ignore_ascii_case("eneral")) => {
                letters.nth(5);
                pieces.push(Piece::Digit);
            }
            '\\' => pieces.extend(letters.next().map(Piece::Fixed)),
            '"' => pieces.extend(letters.by_ref().take_while(|letter| *letter != '"').map(Piece::Fixed)),
            // Padding, as wide as the next letter or filled with it.
            '_' | '*' => drop(letters.next()),
            // A condition, or else a colour or a locale.
            '[' => {
                pieces.extend(letters.as_str().starts_with(['<', '>', '=']).then_some(Piece::Unsupported));
                letters.find(|letter| *letter == ']');
            }
            other => pieces.push(Piece::Fixed(other)),
        }
    }
    sections.push(pieces);
    sections
}

/// Whether its only fixed text is a currency's sign. A currency's code could start a real code, so it needs a mark too.
fn is_of_money(pieces: &[Piece]) -> bool {
    const SIGNS: &[&str] = &["$", "€", "£", "¥", "₹", "₩", "₽", "₺", "₴", "R$", "US$", "zł", "kr", "kr.", "Kč", "Ft"];
    let fixed = pieces.iter().filter_map(|piece| match piece {
        Piece::Fixed(letter) if !letter.is_whitespace() => Some(letter),
        _ => None,
    });
    let fixed: String = fixed.collect();
    SIGNS.contains(&fixed.as_str()) || pieces.contains(&Piece::Mark) && fixed.parse::<Currency>().is_ok()
}

pub fn number(number: f64, format: &str) -> Shown {
    if format.is_empty() || format == "General" || format == "@" {
        return Shown::AsItIs;
    }
    let pieces = sections(format).swap_remove(0);
    let has_words = pieces.iter().any(|piece| matches!(piece, Piece::Fixed(letter) if letter.is_alphanumeric()));
    let has_mark = pieces.contains(&Piece::Mark);
    let is_digit = |piece: &Piece| matches!(piece, Piece::DigitOrZero | Piece::Digit | Piece::Text);
    // Such as `#,##0.00`, which whole sheets are given without a thought for their ids.
    if (has_mark && !has_words || is_of_money(&pieces)) && !pieces.contains(&Piece::Unsupported) {
        return Shown::AsItIs;
    }
    let Some(first_digit) = pieces.iter().position(is_digit) else { return Shown::Unreadable };
    if has_mark || pieces.contains(&Piece::Unsupported) || number < 0.0 || number.fract() != 0.0 {
        return Shown::Unreadable;
    }
    // Digits fill the pattern from the right, and its first place takes all that are left.
    let digits = number.to_string();
    let mut digits = digits.chars().rev();
    let mut backwards = Vec::new();
    for (place, piece) in pieces.iter().enumerate().rev() {
        match piece {
            Piece::Fixed(letter) => backwards.push(*letter),
            Piece::DigitOrZero => backwards.push(digits.next().unwrap_or('0')),
            _ => backwards.extend(digits.next()),
        }
        if place == first_digit {
            backwards.extend(digits.by_ref());
        }
    }
    Shown::As(backwards.into_iter().rev().collect())
}

pub fn text(text: &str, format: &str) -> Shown {
    if format == "@" || !format.contains('@') || text.is_empty() {
        return Shown::AsItIs;
    }
    let Some(pieces) = sections(format).into_iter().find(|pieces| pieces.contains(&Piece::Text)) else {
        return Shown::AsItIs;
    };
    let mut shown = String::new();
    for piece in pieces {
        match piece {
            Piece::Text if shown.len() <= LONGEST => shown.push_str(text),
            Piece::Fixed(letter) => shown.push(letter),
            _ => return Shown::Unreadable,
        }
    }
    Shown::As(shown)
}
