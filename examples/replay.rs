//! `replay SNAPSHOT RETURNS` restores an engine and streams returns through it: little-endian
//! doubles, a row for each period. After each row it prints the bits of the equal-weight 2.5% VaR.
//! Every host in ffi-examples has a program that must print the same.

use std::error::Error;
use volrisk::Tail;
use volrisk::engine::{Engine, SnapshotInfo};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [snapshot, returns] = &arguments[..] else {
        return Err("usage: replay SNAPSHOT RETURNS".into());
    };
    let (snapshot, bytes) = (std::fs::read(snapshot)?, std::fs::read(returns)?);
    let returns: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();

    let mut memory = vec![0; SnapshotInfo::read(&snapshot)?.engine_size];
    let mut engine = Engine::restore(&snapshot, &mut memory)?;
    let weights = vec![1.0 / engine.assets() as f64; engine.assets()];
    for row in returns.chunks(engine.assets()) {
        engine.update(row)?;
        println!("{:016x}", engine.risk(&weights, Tail::default())?.var.to_bits());
    }
    Ok(())
}
