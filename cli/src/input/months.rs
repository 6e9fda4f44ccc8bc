//! The names of the months in European languages, from the GNU C Library's locales.

use std::collections::HashMap;
use std::sync::LazyLock;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Shorter beginnings of a name are not taken for it.
const FEWEST_LETTERS: usize = 3;
/// As a German Excel has it.
const EXCEL_MARCH: (&str, i8) = ("Mrz", 3);

struct Language {
    short: &'static [&'static str],
    /// As in a date, which in Slavic languages and Greek is not the month's own name.
    in_dates: &'static [&'static str],
    alone: Option<&'static [&'static str]>,
}

impl Language {
    /// The abbreviations, and then the full names.
    fn lists(&self) -> impl Iterator<Item = &'static [&'static str]> + use<> {
        [self.short, self.in_dates].into_iter().chain(self.alone)
    }
}

macro_rules! languages {
    ($($locale:ident)+) => {
        [$(Language {
            short: pure_rust_locales::$locale::LC_TIME::ABMON,
            in_dates: pure_rust_locales::$locale::LC_TIME::MON,
            alone: pure_rust_locales::$locale::LC_TIME::ALT_MON,
        }),+]
    };
}

/// Croatian is left out: its listopad is October, and that of Polish and Czech is November.
const LANGUAGES: [Language; 19] = languages!(
    en_US de_DE de_AT fr_FR es_ES it_IT pt_PT nl_NL sv_SE da_DK nb_NO fi_FI pl_PL cs_CZ hu_HU ro_RO
    tr_TR ru_RU uk_UA
);

/// `None` for a beginning that several months share.
static MONTHS: LazyLock<HashMap<String, Option<i8>>> = LazyLock::new(|| {
    let mut months = HashMap::new();
    for language in &LANGUAGES {
        for (name, month) in language.lists().skip(1).flat_map(|names| names.iter().zip(1..)) {
            let name = plain(name);
            let ends = name.char_indices().map(|(at, _)| at).chain([name.len()]);
            for end in ends.skip(FEWEST_LETTERS) {
                let known = months.entry(name[..end].to_owned()).or_insert(Some(month));
                *known = known.filter(|known| *known == month);
            }
        }
    }
    // A whole name or abbreviation outranks the beginning of another, as červen does of červenec.
    let lists = LANGUAGES.iter().flat_map(Language::lists);
    let whole = lists.flat_map(|names| names.iter().copied().zip(1..)).chain([EXCEL_MARCH]);
    months.extend(whole.map(|(name, month)| (plain(name), Some(month))));
    months
});

/// In lower case, without accents and dots.
fn plain(name: &str) -> String {
    let letters = name.nfd().filter(|c| c.is_alphabetic() && !is_combining_mark(*c));
    letters.flat_map(char::to_lowercase).map(|c| if c == 'ı' { 'i' } else { c }).collect()
}

/// From 1 for January.
pub(super) fn number(name: &str) -> Option<i8> {
    let is_word = name.chars().all(char::is_alphabetic);
    is_word.then(|| MONTHS.get(&plain(name)).copied().flatten()).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_language_takes_a_name_from_another() {
        for language in &LANGUAGES {
            for names in language.lists() {
                for (name, month) in names.iter().zip(1..) {
                    assert_eq!(number(&plain(name)), Some(month), "{name}");
                }
            }
        }
    }
}
