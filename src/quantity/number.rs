//! The numeral at the start of a typed value, in any of the ways that people and spreadsheets write one.

const FRACTIONS: [(char, &str); 5] = [('½', "1/2"), ('⅓', "1/3"), ('¼', "1/4"), ('¾', "3/4"), ('⅛', "1/8")];

/// Replaces look-alike characters with plain ones, and drops the invisible ones that come with pasted text.
pub fn normalised(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => {}
            '−' | '–' => plain.push('-'),
            'µ' | 'μ' => plain.push('u'),
            '\u{2126}' => plain.push('Ω'),
            '″' | '”' | '“' => plain.push('"'),
            '’' => plain.push('\''),
            'º' => plain.push('°'),
            '²' if !is_raised(&plain) => plain.push('2'),
            '⁻' | '⁰' | '¹' | '²' | '³' | '⁴'..='⁹' => {
                let plain_form =
                    "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find(|(raised, _)| *raised == character);
                plain.extend((!plain.contains('^')).then_some('^').into_iter().chain(plain_form.map(|(_, low)| low)));
            }
            '！'..='～' => plain.extend(char::from_u32(character as u32 - 0xfee0)),
            _ if character.is_whitespace() => plain.push(' '),
            _ => match FRACTIONS.iter().find(|(glyph, _)| *glyph == character) {
                Some((_, fraction)) => plain.extend([" ", fraction]),
                None => plain.push(character),
            },
        }
    }
    plain.trim().to_owned()
}

/// Whether a superscript that follows is a power of ten, and not the square of a unit.
fn is_raised(before: &str) -> bool {
    before.ends_with(|c: char| c.is_ascii_digit() || c == '-')
}

/// Splits normalised text into its number and what follows. An error completes the sentence "It …".
pub fn split(text: &str) -> Result<(f64, &str), String> {
    let (sign, text) = match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest.trim_start()),
        None => (1.0, text.strip_prefix('+').unwrap_or(text).trim_start()),
    };
    let end_of = |text: &str| text.find(|c: char| !c.is_ascii_digit() && !".,' /".contains(c)).unwrap_or(text.len());
    let mut end = end_of(text);
    // A hyphen can join a whole number to its fraction.
    if let Some(rest) = text[end..].strip_prefix('-').filter(|rest| rest[..end_of(rest)].contains('/')) {
        end += 1 + end_of(rest);
    }
    let numeral = text[..end].trim_end_matches([' ', '\'', '/']);
    if !numeral.contains(|c: char| c.is_ascii_digit()) {
        return Err("does not start with a number".into());
    }
    let (exponent, rest) = exponent(&text[numeral.len()..]);
    let value = if numeral.contains('/') && exponent.is_empty() {
        fraction(numeral)
    } else {
        plain_decimal(numeral, !exponent.is_empty())?.and_then(|decimal| (decimal + &exponent).parse().ok())
    };
    let value = value.filter(|value: &f64| value.is_finite()).ok_or("is not a number that can be read")?;
    Ok((sign * value, rest.trim()))
}

/// An exponent such as "e-7" or "×10^-7", in the first of those forms, and what follows it.
fn exponent(text: &str) -> (String, &str) {
    let times_ten = || text.trim_start().strip_prefix(['×', 'x', 'X', '*', '·'])?.trim_start().strip_prefix("10^");
    let Some(after) = text.strip_prefix(['e', 'E']).or_else(times_ten) else { return (String::new(), text) };
    let digits = after.strip_prefix(['+', '-']).unwrap_or(after);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if rest.len() == digits.len() {
        (String::new(), text)
    } else {
        (format!("e{}", &after[..after.len() - rest.len()]), rest)
    }
}

/// A part's marking such as "4k7" or "49R9", with its letter moved from the decimal point's place to the end.
pub fn without_letter_point(text: &str) -> Option<String> {
    let (whole, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let letter = rest.chars().next().filter(|&letter| "RrkKMGTmunp".contains(letter))?;
    let unit = rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
    let (decimals, prefix) =
        (&rest[1..rest.len() - unit.len()], if "Rr".contains(letter) && !unit.is_empty() { "" } else { &rest[..1] });
    (!decimals.is_empty()).then(|| format!("0{whole}.{decimals}{prefix}{}", unit.trim()))
}

/// "1/16", "1 1/2" or "1-1/2".
fn fraction(numeral: &str) -> Option<f64> {
    let integer = |digits: &str| digits.trim().parse::<u32>().ok().map(f64::from);
    let (front, denominator) = numeral.split_once('/')?;
    let (whole, numerator) = front.trim().rsplit_once([' ', '-']).unwrap_or(("0", front));
    Some(integer(whole)? + integer(numerator)? / integer(denominator)?)
}

/// The numeral with a decimal point and no grouping, or `None` if its separators make no sense.
fn plain_decimal(numeral: &str, has_exponent: bool) -> Result<Option<String>, String> {
    // The decimal mark is the last point or comma, unless it occurs twice.
    let mark = numeral.rfind(['.', ',']).filter(|&at| numeral.matches(&numeral[at..=at]).count() == 1);
    let (whole, decimals) = mark.map_or((numeral, ""), |at| (&numeral[..at], &numeral[at + 1..]));
    let groups: Vec<&str> = whole.split(['.', ',', '\'', ' ']).collect();
    let could_lead = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    if groups.len() > 1 && !(could_lead && groups[1..].iter().all(|group| group.len() == 3)) {
        return Ok(None);
    }
    if numeral.contains(',') && groups.len() == 1 && could_lead && decimals.len() == 3 && !has_exponent {
        return Err(format!("could mean {whole}.{decimals} or {whole}{decimals}, so write one of those"));
    }
    Ok(Some(format!("{}.{decimals}", groups.concat())))
}
