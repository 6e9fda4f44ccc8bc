use crate::support::normals;

#[test]
fn seeded_sequences_of_calls_keep_every_promise() {
    let (mut succeeded, mut refused) = (0, 0);
    for seed in 0..2000 {
        let bytes: Vec<u8> =
            normals(seed, 1500).iter().map(|draw| (draw.to_bits() >> 16) as u8).collect();
        let counts = std::panic::catch_unwind(|| crate::c_calls::play(&bytes))
            .unwrap_or_else(|_| panic!("with seed {seed}"));
        (succeeded, refused) = (succeeded + counts.0, refused + counts.1);
    }
    assert!(
        succeeded > 5000 && refused > 2000,
        "{succeeded} calls succeeded and {refused} were refused"
    );
}
