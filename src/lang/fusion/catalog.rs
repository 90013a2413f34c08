//! The description and examples of every `@name`, gathered from where each is declared.

use fusion_runtime::builtins::TOPICS;

use super::stdlib;

/// The heading for [`PROVIDED`].
const ENVIRONMENT: &str = "Environment";

/// The names that the loader itself provides, each with its description and example.
const PROVIDED: [(&str, &str, &str); 4] = [
    ("ARGS", "An object of the `--arg` and `--argjson` flags.", "@ARGS.limit ?? 10 ==> 10"),
    (
        "ENV",
        "An object of the environment variables, all strings. It is empty under `--jail`.",
        r#"@ENV.REPORT_ZONE ?? "UTC" ==> "UTC""#,
    ),
    (
        "load",
        "`string`: the value of the JSON or Fusion file of that name, relative to the file that \
         asks. It is read once for all records and threads, so it suits lookup tables. A \
         CSV table must be turned into JSON first, with `--slurp` and `@indexBy`.",
        r#""rates.json" | @load | (!{"kind": "file_not_found"} => {}, rates => rates) ==> {}"#,
    ),
    (
        "time/start",
        "The instant at which the run began, the same for every record.",
        "@time/start > 1700000000000 ==> true",
    ),
];

pub struct Entry {
    pub name: &'static str,
    pub topic: &'static str,
    /// One paragraph of Markdown.
    pub description: String,
    /// Each is `EXPRESSION ==> RESULT`.
    pub examples: Vec<&'static str>,
}

/// Every public name, by topic. Within one, plain names come before those with a folder.
pub fn entries() -> Vec<Entry> {
    let builtins = TOPICS.iter().flat_map(|&(topic, table)| {
        table.iter().map(move |it| Entry::new(it.name, topic, it.doc, it.example))
    });
    let files = stdlib::names().filter_map(|name| Entry::from_header(name, stdlib::source(name)?));
    let provided = PROVIDED.map(|(name, doc, example)| Entry::new(name, ENVIRONMENT, doc, example));

    let mut entries: Vec<_> = builtins.chain(files).chain(provided).collect();
    entries.retain(|entry| !entry.name.starts_with("internal/"));
    entries.sort_by_key(|entry| {
        let rank = TOPICS.iter().position(|&(topic, _)| topic == entry.topic);
        (rank.unwrap_or(TOPICS.len()), entry.folder(), entry.name)
    });
    entries
}

impl Entry {
    fn new(name: &'static str, topic: &'static str, doc: &str, examples: &'static str) -> Self {
        let examples = examples.lines().map(str::trim).collect();
        Self { name, topic, description: doc.to_owned(), examples }
    }

    /// Reads the comment that opens a library file: the description, a `Topic:` line, examples.
    fn from_header(name: &'static str, source: &'static str) -> Option<Self> {
        let comments = source.lines().map_while(|line| line.strip_prefix('#'));
        let lines: Vec<_> = comments.map(str::trim).filter(|line| !line.is_empty()).collect();
        let (at, topic) =
            (0..).zip(&lines).find_map(|(at, line)| Some((at, line.strip_prefix("Topic: ")?)))?;
        Some(Self {
            name,
            topic,
            description: lines[..at].join(" "),
            examples: lines[at + 1..].to_vec(),
        })
    }

    /// The `math` of `math/abs`.
    pub fn folder(&self) -> Option<&'static str> {
        self.name.split_once('/').map(|(folder, _)| folder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_public_name_is_described_once_under_a_known_topic() {
        let entries = entries();
        let declared = fusion_runtime::builtins::all().map(|it| it.name).chain(stdlib::names());
        for name in declared.filter(|name| !name.starts_with("internal/")) {
            let found: Vec<_> = entries.iter().filter(|entry| entry.name == name).collect();
            let [entry] = found[..] else { panic!("{name} has {} entries", found.len()) };
            assert!(entry.description.ends_with('.'), "{name}");
            assert!(TOPICS.iter().any(|&(topic, _)| topic == entry.topic), "{name}");
            assert!(entry.examples.iter().any(|it| it.contains(&format!("@{name}"))), "{name}");
        }
    }
}
