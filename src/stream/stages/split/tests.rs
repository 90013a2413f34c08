use std::collections::BTreeMap;
use std::fs;
use std::io::Read;

use fastrand::Rng;
use fusion_runtime::{Heap, json};

use super::*;

/// A split into `folder` that has been given each text under its key, which is JSON.
fn fed(folder: &Path, name: &str, results: &[(impl AsRef<str>, impl AsRef<str>)]) -> Split {
    let (heap, pattern) = (&mut Heap::default(), Pattern::new(&folder.join(name)).unwrap());
    let mut split = Split::open(pattern.clone(), 8 << 10, 2).unwrap();
    for (key, text) in results {
        let (key, mut label) = (json::parse(heap, key.as_ref()).unwrap(), Vec::new());
        pattern.write_label(heap, key, &mut label).unwrap();
        split.write(&label, text.as_ref().as_bytes()).unwrap();
    }
    split
}

fn publish(split: Split, header: &str) -> Result<(), StreamError> {
    let flow = split.publish(header.as_bytes(), |_| ControlFlow::Continue(()))?;
    assert!(flow.is_continue());
    Ok(())
}

fn files_in(folder: &Path) -> BTreeMap<String, String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |entry: &fs::DirEntry| fs::read_to_string(entry.path()).unwrap();
    entries.map(|entry| (entry.file_name().into_string().unwrap(), read(&entry))).collect()
}

#[test]
fn names_are_plain_where_they_can_be() {
    let cases = [
        (r#""São Paulo""#, "São Paulo"),
        (r#""a.b""#, "a.b"),
        (r#""../up""#, "%2E%2E%2Fup"),
        (r#"".""#, "%2E"),
        (r#""a\u0000%~""#, "a%00%25%7E"),
        (r#""x.gz""#, "x%2Egz"),
        (r#""""#, "~empty"),
        (r#""2""#, "2"),
        (r#""1""#, "1~string"),
        ("1", "1"),
        ("1.00", "1.0"),
        ("-0", "0"),
        ("-0.0", "0.0"),
        ("null", "null"),
        (r#"{"b": [1, 2], "a": -0}"#, "{%22a%22%3A0,%22b%22%3A[1,2]}"),
    ];
    let folder = tempfile::tempdir().unwrap();
    publish(fed(folder.path(), "{}", &cases), "").unwrap();
    assert_eq!(files_in(folder.path()), cases.map(|(_, name)| (name.into(), name.into())).into());
}

#[test]
fn each_key_has_a_file_of_its_own_with_its_results_in_order() {
    for seed in 0..2 {
        let rng = &mut Rng::with_seed(seed);
        let long = ["é".repeat(200), "/".repeat(80), "a".repeat(238)];
        let parts = ["", ".", "/", "%2F", "1", "~empty", "~string", &long[0], &long[1], &long[2]];
        let mut key = || match rng.u8(..8) {
            0 => rng.u8(..12).to_string(),
            _ => format!("\"{}{}\"", parts[rng.usize(..10)], parts[rng.usize(..10)]),
        };
        let results: Vec<_> = (0..1500).map(|number| (key(), format!("{number}\n"))).collect();
        let mut model = BTreeMap::new();
        for (key, text) in &results {
            *model.entry(key).or_insert_with(|| "header\n".to_owned()) += text;
        }

        let folder = tempfile::tempdir().unwrap();
        publish(fed(folder.path(), "part-{}.csv", &results), "header\n").unwrap();
        let mut found: Vec<_> = files_in(folder.path()).into_values().collect();
        let mut expected: Vec<_> = model.into_values().collect();
        [&mut found, &mut expected].into_iter().for_each(|texts| texts.sort());
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn the_extension_asks_for_compression() {
    let folder = tempfile::tempdir().unwrap();
    publish(fed(folder.path(), "{}.gz", &[("1", "a"), ("2", "b"), ("1", "c")]), "h").unwrap();
    let (file, mut text) = (fs::File::open(folder.path().join("1.gz")).unwrap(), String::new());
    flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
    assert_eq!(text, "hac");
}

#[test]
fn a_split_that_does_not_get_through_leaves_no_part_of_a_file() {
    let (folder, results) = (tempfile::tempdir().unwrap(), [("1", "a"); 2000]);
    drop(fed(folder.path(), "{}", &results));
    let near_the_end = |it: Progress| match it.done > 1500 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    assert!(fed(folder.path(), "{}", &results).publish(b"", near_the_end).unwrap().is_break());
    assert!(files_in(folder.path()).is_empty());
}

#[test]
fn one_file_under_two_names_is_not_written_twice() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("1", folder.path().join("2")).unwrap();
    let error = publish(fed(folder.path(), "{}", &[("1", "a"), ("2", "b")]), "").unwrap_err();
    assert!(error.to_string().ends_with("the same file as that of another key"));
    assert_eq!(files_in(folder.path())["1"], "a");
}

#[test]
fn a_pattern_needs_one_hole_in_its_name_and_a_folder_that_exists() {
    for path in ["out/a", "{}/a", "{}{}", "{}/{}", "out/{}/", &format!("{{}}{}", "a".repeat(230))] {
        assert!(Pattern::new(path.as_ref()).is_err(), "{path}");
    }
    let folder = tempfile::tempdir().unwrap();
    assert!(Split::open(Pattern::new(&folder.path().join("no/{}")).unwrap(), 0, 1).is_err());
}
