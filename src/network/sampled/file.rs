//! Reads the S-parameters of two or four ports, from version 1 or 2 of the Touchstone format.

use crate::numeric::matrix::Matrix;
use crate::text::{number, quoted};
use num_complex::Complex64;

/// No entry is larger, and no frequency or impedance is outside these.
const LARGEST: f64 = 1e3;
const FREQUENCIES: std::ops::RangeInclusive<f64> = 0.0..=1e13;
const OHMS: std::ops::RangeInclusive<f64> = 1e-3..=1e6;

pub struct File {
    /// At least two, with rising frequencies.
    pub(super) points: Vec<(f64, Matrix<Complex64>)>,
    /// Of each port.
    pub references: Vec<f64>,
}

/// What a file's lines say, in lower case.
#[derive(Default)]
struct Said {
    options: Option<String>,
    /// Version 2's, each with the rest of its line. `[Reference]` may run on over more.
    keywords: Vec<(String, String)>,
    numbers: Vec<f64>,
    /// Where, among those, each line that has an odd count of them starts. In version 1 each such line starts a frequency.
    starts: Vec<usize>,
}

/// Some tools write nothing, in decibels, as -inf.
fn parsed(word: &str) -> Result<f64, String> {
    word.parse().ok().filter(|&value| value < f64::INFINITY).ok_or_else(|| format!("{} is not a number", quoted(word)))
}

impl Said {
    fn of(text: &str) -> Result<Self, String> {
        let (mut said, mut is_skipping) = (Self::default(), false);
        for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']) {
            let line = line.split('!').next().unwrap_or_default().trim().to_ascii_lowercase();
            let keyword = line.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            match (keyword, said.keywords.last_mut()) {
                (Some(("noise data" | "end", _)), _) => break,
                (Some((name @ ("begin information" | "end information"), _)), _) => {
                    is_skipping = name.starts_with("begin")
                }
                _ if is_skipping => {}
                (Some((name, rest)), _) => said.keywords.push((name.into(), rest.into())),
                _ if line.starts_with('#') => _ = said.options.get_or_insert_with(|| line[1..].into()),
                (None, Some((name, rest))) if name == "reference" => rest.extend([" ", &line]),
                (None, _) => {
                    let start = said.numbers.len();
                    for word in line.split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
                        said.numbers.push(parsed(word)?);
                    }
                    said.starts.extend(((said.numbers.len() - start) % 2 == 1).then_some(start));
                }
            }
        }
        Ok(said)
    }

    fn keyword(&self, name: &str) -> Option<&str> {
        self.keywords.iter().find(|(own, _)| own == name).map(|(_, rest)| rest.trim())
    }
}

impl File {
    /// An error is a clause that says what is wrong.
    pub fn read(text: &str) -> Result<Self, String> {
        let mut said = Said::of(text)?;
        let options = said.options.take().ok_or("it has no option line, such as # GHz S MA R 50")?;
        let (mut hertz, mut form, mut ohms, mut words) = (1e9, "ma", 50.0, options.split_whitespace());
        while let Some(word) = words.next() {
            match (word, ["hz", "khz", "mhz", "ghz"].iter().position(|&unit| unit == word)) {
                (_, Some(thousands)) => hertz = 1e3f64.powi(thousands as i32),
                ("ri" | "ma" | "db", _) => form = word,
                ("r", _) => ohms = parsed(words.next().unwrap_or_default())?,
                ("s", _) => {}
                _ => return Err(format!("its option line has {}, and only S-parameters are read", quoted(word))),
            }
        }
        if said.keyword("mixed-mode order").is_some() {
            return Err("it is in mixed mode. Export it with single-ended ports".into());
        }
        let first = said.starts.get(1).copied().unwrap_or(said.numbers.len());
        let ports =
            said.keyword("number of ports").map_or(Ok((first.saturating_sub(1) as f64 / 2.0).sqrt()), parsed)?;
        if ports != 2.0 && ports != 4.0 {
            let whole = ports.fract() == 0.0 && ports > 0.0;
            return Err(if whole {
                format!("it has {} ports, but must have 2 or 4", number(ports))
            } else {
                "its first frequency has no whole matrix".into()
            });
        }
        let (ports, is_version_1) = (ports as usize, said.keywords.is_empty());
        let references = said
            .keyword("reference")
            .map_or(Ok(vec![ohms; ports]), |all| all.split_whitespace().map(parsed).collect())?;
        if references.len() != ports || !references.iter().all(|ohms| OHMS.contains(ohms)) {
            return Err("its reference impedances are not one for each port, from 1 mΩ to 1 MΩ".into());
        }

        let (shape, by_columns) =
            (said.keyword("matrix format"), ports == 2 && said.keyword("two-port data order") != Some("12_21"));
        let is_listed = |&(row, column): &(usize, usize)| match shape {
            Some("lower") => column <= row,
            Some("upper") => column >= row,
            _ => true,
        };
        let places = Vec::from_iter((0..ports * ports).map(|index| (index / ports, index % ports)).filter(is_listed));
        // In version 1, a two-port's noise figures follow its last frequency, five to a line.
        let noise = said
            .starts
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .position(|count| is_version_1 && ports == 2 && count == 5);
        let numbers = &said.numbers[..noise.map_or(said.numbers.len(), |line| said.starts[line])];
        let records = numbers.chunks_exact(1 + 2 * places.len());
        if !records.remainder().is_empty() {
            return Err("its last frequency has no whole matrix, so it may have been cut short".into());
        }
        let mut points: Vec<(f64, Matrix<Complex64>)> = Vec::new();
        for record in records {
            let (frequency, mut matrix) = (record[0] * hertz, Matrix::zeros(ports));
            for (&(row, column), pair) in places.iter().zip(record[1..].chunks(2)) {
                let entry = match form {
                    "ri" => Complex64::new(pair[0], pair[1]),
                    "ma" => Complex64::from_polar(pair[0], pair[1].to_radians()),
                    _ => Complex64::from_polar(10f64.powf(pair[0] / 20.0), pair[1].to_radians()),
                };
                matrix[if by_columns { (column, row) } else { (row, column) }] = entry;
                if places.len() < ports * ports {
                    (matrix[(row, column)], matrix[(column, row)]) = (entry, entry);
                }
            }
            let rises = points.last().is_none_or(|last| last.0 < frequency) && FREQUENCIES.contains(&frequency);
            if !rises || matrix.rows().iter().flatten().any(|entry| !(0.0..=LARGEST).contains(&entry.norm())) {
                let why = if rises {
                    "an entry is over 1,000"
                } else {
                    "its frequencies do not rise from 0 to at most 10 THz"
                };
                return Err(format!("at {} Hz, {why}", number(frequency.clamp(f64::MIN, f64::MAX))));
            }
            points.push((frequency, matrix));
        }
        if points.len() < 2 {
            return Err("it has fewer than two frequencies".into());
        }
        Ok(Self { points, references })
    }
}
