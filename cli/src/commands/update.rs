//! `volrisk update`.

use crate::analysis::risk::RiskFigures;
use crate::input::{Note, count};
use crate::options::Query;
use crate::output::{file, print_document, print_json};
use crate::session::Session;
use anyhow::Result;
use std::path::PathBuf;

/// Advance a snapshot by a file's new rows, and print the new risk
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Rows up to the snapshot's last date are skipped, so the same file can be passed again.
The parameters stay as they were fitted.

Examples:
  volrisk fit prices.csv --save model.vrs
  volrisk update model.vrs prices.csv
  volrisk update model.vrs today.csv --holdings AAPL=5000,MSFT=3000 --json"
)]
pub struct Args {
    /// A snapshot from `volrisk fit --save`; it is replaced atomically
    snapshot: PathBuf,

    /// Write the new snapshot here, and leave the old one
    #[arg(long, short = 'o', alias = "output", value_name = "SNAPSHOT")]
    save: Option<PathBuf>,

    /// Take every row as new, where the file or the snapshot has no dates
    #[arg(long)]
    append: bool,

    #[command(flatten)]
    query: Query,
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.query;
    file::check(args.save.as_deref(), &query.inputs())?;
    let mut session = Session::restore(&args.snapshot, query)?;
    let applied = session.advance(&query.input, args.append)?;
    session.look_ahead(query.next_regressors.as_deref())?;
    // Whatever can be refused comes before the file is replaced. A model that awaits its regressors
    // has advanced all the same.
    let figures = match session.ensure_in_sight(1) {
        Ok(()) => Some(RiskFigures::new(&session, &query.horizon)?),
        Err(lack) => {
            session
                .notes
                .add(Note::warning("regressors", format!("there is no new risk figure: {lack}")));
            None
        }
    };
    if applied > 0 || args.save.is_some() {
        session.save(args.save.as_ref().unwrap_or(&args.snapshot))?;
    }
    let message = match applied {
        0 => "there are no new rows; the model is unchanged".into(),
        _ => format!("applied {}", count(applied, "new row")),
    };
    session.notes.add(Note::info("applied", message));
    if !query.json {
        return print_document(
            figures.map_or_else(|| session.document(), |figures| figures.document()),
            &session.notes,
        );
    }
    let mut value = session.json();
    value["applied"] = applied.into();
    figures.iter().for_each(|figures| figures.add_json(&mut value));
    print_json(value, &session.notes)
}
