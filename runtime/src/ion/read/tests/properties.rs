use fastrand::Rng;

use super::{generate, read_with};
use crate::Heap;
use crate::ion::{self, Reader};

const CASES: u64 = 1500;

#[test]
fn what_is_written_reads_back() {
    let mut heap = Heap::default();
    for seed in 0..CASES {
        let text = generate::value(&mut Rng::with_seed(seed), 3);
        let expected = read_with(&mut heap, text.as_bytes());
        let value = Reader::from_bytes(text.as_bytes()).next(&mut heap).expect(&text).unwrap();
        assert_eq!(read_with(&mut heap, expected.as_bytes()), expected, "{text}");
        for writer in [ion::ionize, ion::ionize_pretty, ion::ionize_binary] {
            let mut written = Vec::new();
            writer(&heap, value, &mut written).unwrap();
            assert_eq!(read_with(&mut heap, &written), expected, "{text}");
        }
        let mut json = Vec::new();
        ion::jsonize(&heap, value, &mut json).unwrap();
        serde_json::from_slice::<serde::de::IgnoredAny>(&json).expect(&text);
    }
}

#[test]
fn damaged_input_reads_the_same_however_it_arrives() {
    let (mut heap, mut errors) = (Heap::default(), 0);
    for seed in 0..CASES {
        let mut rng = Rng::with_seed(seed);
        let (text, mut binary) = (generate::value(&mut rng, 3).into_bytes(), Vec::new());
        let value = Reader::from_bytes(&text).next(&mut heap).unwrap().unwrap();
        ion::ionize_binary(&heap, value, &mut binary).unwrap();
        for mut input in [text, binary] {
            generate::damage(&mut rng, &mut input);
            errors += u64::from(read_with(&mut heap, &input).contains("byte offset"));
        }
    }
    assert!(errors > CASES);
}
