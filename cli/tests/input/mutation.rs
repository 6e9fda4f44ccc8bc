use crate::support::{options, table};
use crate::{
    layouts::SPELLINGS,
    workbooks::{other_formats, workbook},
};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use volrisk_cli::input::Source;

const SNIPPETS: [&str; 14] = [
    ",",
    ";",
    "\n",
    "\"",
    ".",
    "-",
    ":",
    " ",
    "0",
    "NaN",
    "date",
    "Close",
    "€",
    "9999-12-31 23:59-23",
];

#[test]
fn damaged_files_give_a_sound_dataset_or_a_refusal() {
    let mut seeds: Vec<_> =
        SPELLINGS.iter().map(|(header, row)| table(header, row).into_bytes()).collect();
    seeds.push(workbook(&["Prices"]));
    seeds.extend(other_formats().into_iter().map(|(_, bytes)| bytes));
    let readers = ["", "--input returns"].map(|flags| options(flags).input);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut accepted = 0;
    for _ in 0..5000 {
        let mut bytes = seeds[below(seeds.len())].clone();
        for _ in 0..=below(4) {
            let start = below(bytes.len());
            let end = bytes.len().min(start + below(12));
            bytes.splice(start..end, SNIPPETS[below(SNIPPETS.len())].bytes());
        }
        let Ok(data) = readers[below(2)].load_from(&[Source::Bytes(&bytes)]) else { continue };
        assert!(data.days() > 0 && data.returns.to_vec().iter().all(|value| value.is_finite()));
        assert!(data.dates.iter().all(|d| d.len() == data.days() && d.is_sorted_by(|a, b| a < b)));
        accepted += 1;
    }
    assert!(accepted > 100, "only {accepted} mutants were read");
}
