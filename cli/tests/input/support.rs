use clap::Parser;
use std::path::PathBuf;
use tempfile::TempDir;
use volrisk_cli::input::{Dataset, InputArgs, Note, PortfolioArgs, Source};

/// Day, month and year, and the prices of A and B.
pub const DAYS: [(u8, u8, u16, f64, f64); 4] = [
    (30, 1, 2024, 1000.25, 50.5),
    (31, 1, 2024, 1010.5, 49.75),
    (1, 2, 2024, 990.75, 51.25),
    (2, 2, 2024, 1001.5, 52.0),
];

#[derive(Parser)]
pub struct Options {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub portfolio: PortfolioArgs,
}

pub fn options(flags: &str) -> Options {
    Options::try_parse_from(["volrisk", "-"].into_iter().chain(flags.split_whitespace())).unwrap()
}

pub fn try_load(bytes: impl AsRef<[u8]>, flags: &str) -> anyhow::Result<Dataset> {
    options(flags).input.load_from(&[Source::Bytes(bytes.as_ref())])
}

#[track_caller]
pub fn load(bytes: impl AsRef<[u8]>, flags: &str) -> Dataset {
    match try_load(&bytes, flags) {
        Ok(data) => data,
        Err(error) => panic!("{error:#}\n{}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

/// A folder of files, and arguments that read it.
pub fn folder(files: &[(&str, &str)], flags: &str) -> (TempDir, InputArgs) {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let files = vec![PathBuf::from(folder.path())];
    (folder, InputArgs { files, ..options(flags).input })
}

/// `header`, then `row` for each of [`DAYS`] with its placeholders filled in.
pub fn table(header: &str, row: &str) -> String {
    let fill = |&(d, m, y, a, b): &(u8, u8, u16, f64, f64)| {
        let german = |price: f64| format!("{price:.2}").replace('.', ",");
        let grouped = |text: String, mark: &str| match text.len() {
            7 => format!("{}{mark}{}", &text[..1], &text[1..]),
            _ => text,
        };
        let values = [
            ("{iso}", format!("{y}-{m:02}-{d:02}")),
            ("{d}", d.to_string()),
            ("{dd}", format!("{d:02}")),
            ("{m}", m.to_string()),
            ("{mm}", format!("{m:02}")),
            ("{mon}", ["Jan", "Feb"][m as usize - 1].into()),
            ("{serial}", (45_291 + 31 * (u32::from(m) - 1) + u32::from(d)).to_string()),
            (
                "{unix}",
                (1_703_980_800 + 86_400 * (31 * (u32::from(m) - 1) + u32::from(d))).to_string(),
            ),
            ("{a}", a.to_string()),
            ("{b}", b.to_string()),
            ("{a,}", grouped(german(a), ".")),
            ("{a_}", grouped(german(a), "\u{a0}")),
            ("{a$}", grouped(format!("{a:.2}"), ",")),
            ("{b,}", german(b)),
        ];
        values.iter().fold(format!("{row}\n"), |row, (name, value)| row.replace(name, value))
    };
    format!("{header}\n{}", DAYS.iter().map(fill).collect::<String>())
}

pub fn dates(data: &Dataset) -> Vec<String> {
    data.dates.iter().flatten().map(ToString::to_string).collect()
}

/// The dataset holds the returns of [`DAYS`].
#[track_caller]
pub fn assert_sample(data: &Dataset, case: &str) {
    assert_eq!(dates(data), ["2024-01-31", "2024-02-01", "2024-02-02"], "{case}");
    let expected = DAYS.windows(2).flat_map(|pair| [pair[1].3 / pair[0].3, pair[1].4 / pair[0].4]);
    assert_eq!(data.returns.to_vec().len(), 6, "{case}");
    for (found, growth) in data.returns.to_vec().iter().zip(expected) {
        assert!((found - 100.0 * growth.ln()).abs() < 1e-13, "{case}");
    }
}

#[track_caller]
pub fn assert_refusal<T: std::fmt::Debug>(result: anyhow::Result<T>, parts: &[&str]) {
    let message = format!("{:#}", result.expect_err(parts[0]));
    assert!(parts.iter().all(|part| message.contains(part)), "{message} lacks one of {parts:?}");
}

#[track_caller]
pub fn assert_note(notes: &[Note], code: &str, part: &str) {
    let found = notes.iter().any(|note| note.code == code && note.message.contains(part));
    assert!(found, "no {code} note with {part:?} in {notes:#?}");
}
