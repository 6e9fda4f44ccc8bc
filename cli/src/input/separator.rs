//! What stands between the cells of a text file.

use clap::ValueEnum;
use std::io::Read;

/// In order of preference: a comma may be a decimal mark, and a space may be anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Separator {
    #[value(aliases = ["\t", "\\t"])]
    Tab,
    #[value(alias = ";")]
    Semicolon,
    #[value(alias = "|")]
    Pipe,
    #[value(alias = ",")]
    Comma,
    #[value(alias = " ")]
    Space,
}

impl Separator {
    pub(super) fn reader<R: Read>(self, text: R) -> csv::Reader<R> {
        let byte = match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Pipe => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        };
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(byte).has_headers(false).flexible(true).from_reader(text)
    }
}
