//! `volrisk returns`.

use crate::input::InputArgs;
use crate::output::{Notes, csv::CsvWriter};

/// Print the cleaned, aligned returns that the other commands work on, as CSV
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk returns prices.csv
  volrisk returns AAPL.csv MSFT.csv --from 2020-01-01
  volrisk returns book.xlsx --sheet Prices --columns AAPL,MSFT")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let data = args.input.load()?;
    Notes::default().extend(&data.notes);

    let mut csv = CsvWriter::new(std::io::stdout().lock());
    if data.dates.is_some() {
        csv.text("date")?;
    }
    data.names.iter().try_for_each(|name| csv.text(name))?;
    csv.end_row()?;
    for day in 0..data.days() {
        if let Some(dates) = &data.dates {
            csv.text(&dates[day].to_string())?;
        }
        data.returns.row(day).try_for_each(|value| csv.number(value))?;
        csv.end_row()?;
    }
    Ok(csv.finish()?)
}
