//! The questions that a branch can ask, and what their answers imply.

use fusion_runtime::{Array, Form, TagSet, Value, compare};

#[derive(Clone, Copy)]
pub enum Test {
    Tags(TagSet),
    /// Equality with a constant number or string.
    Equals(Value),
    /// Whether an array has exactly this length.
    Length(u32),
    /// Whether an array has at least this length.
    AtLeast(u32),
    /// Whether it is a record of this form.
    Record(Form),
}

impl Test {
    pub const IS_ERROR: Self = Test::Tags(TagSet::ERROR);
    pub const IS_TRUE: Self = Test::Tags(TagSet::TRUE);

    /// The test for equality with `value`, unless that has parts.
    pub fn equal_to(value: Value) -> Option<Self> {
        if value.is(TagSet::NULL | TagSet::BOOLEAN) {
            Some(Test::Tags(value.tag().into()))
        } else {
            value.is(TagSet::NUMBER | TagSet::STRING).then_some(Test::Equals(value))
        }
    }

    #[inline]
    pub fn holds(self, subject: Value) -> bool {
        let length = || subject.as_array().map_or(0, Array::len);
        match self {
            Test::Tags(tags) => subject.is(tags),
            Test::Equals(atom) => compare::atom_equals(atom, subject),
            Test::Length(exact) => length() == exact as usize,
            Test::AtLeast(least) => length() >= least as usize,
            Test::Record(form) => subject.has_form(form),
        }
    }

    /// The tags of the values that can pass.
    pub fn passing_tags(self) -> TagSet {
        match self {
            Test::Tags(tags) => tags,
            Test::Equals(atom) if atom.is(TagSet::SMALL_INTEGER) => TagSet::SMALL_INTEGER,
            Test::Equals(atom) if atom.is(TagSet::FLOAT) => TagSet::FLOAT,
            Test::Equals(atom) => atom.tag().into(),
            Test::Length(_) | Test::AtLeast(_) => TagSet::ARRAY,
            Test::Record(form) => form.tag().into(),
        }
    }
}

/// What is known about one value at one point.
#[derive(Clone, Copy)]
pub struct Knowledge {
    pub tags: TagSet,
    /// The bounds of its length, if it is an array.
    shortest: u32,
    longest: u32,
    /// The latest length that it was found not to have.
    unlike: Option<u32>,
    /// The latest comparison with an atom that tells something, and its outcome.
    compared: Option<(Value, bool)>,
    /// Its form, if it is a record.
    form: Option<Form>,
}

impl Knowledge {
    pub fn of_tags(tags: TagSet) -> Self {
        Self { tags, shortest: 0, longest: u32::MAX, unlike: None, compared: None, form: None }
    }

    pub fn of_array(length: usize) -> Self {
        Self::of_tags(TagSet::ARRAY).after(Test::Length(length as u32), true)
    }

    pub fn of_constant(value: Value) -> Self {
        match (value.as_array(), Test::equal_to(value).or(value.form().map(Test::Record))) {
            (Some(array), _) => Self::of_array(array.len()),
            (None, Some(test)) => Self::of_tags(value.tag().into()).after(test, true),
            (None, None) => Self::of_tags(value.tag().into()),
        }
    }

    /// What is known once `test` has had `outcome`.
    pub fn after(mut self, test: Test, outcome: bool) -> Self {
        if outcome {
            self.tags = self.tags & test.passing_tags();
        }
        match (test, outcome) {
            (Test::Tags(_), true) => {}
            (Test::Tags(tags), false) => self.tags = self.tags - tags,
            (Test::Equals(atom), _) => self.compared = Some((atom, outcome)),
            (Test::Record(form), true) => self.form = Some(form),
            (Test::Record(_), false) => {}
            (Test::Length(exact), true) => (self.shortest, self.longest) = (exact, exact),
            (Test::Length(exact), false) if exact == self.shortest => self.shortest += 1,
            (Test::Length(exact), false) => self.unlike = Some(exact),
            (Test::AtLeast(least), true) => self.shortest = self.shortest.max(least),
            (Test::AtLeast(least), false) => {
                self.longest = self.longest.min(least.saturating_sub(1));
            }
        }
        self
    }

    /// What is known of a value that is either of two.
    pub fn or(self, other: Self) -> Self {
        Self {
            tags: self.tags | other.tags,
            shortest: self.shortest.min(other.shortest),
            longest: self.longest.max(other.longest),
            unlike: None,
            compared: None,
            form: self.form.filter(|_| self.form == other.form),
        }
    }

    /// The outcome of `test`, if it is certain.
    pub fn decide(self, test: Test) -> Option<bool> {
        if !self.tags.intersects(test.passing_tags()) {
            return Some(false);
        }
        let (passes, fails) = match (test, self.compared) {
            (Test::Tags(tags), _) => (self.tags.is_within(tags), false),
            (Test::Equals(_), None) => (false, false),
            (Test::Equals(_), Some((atom, true))) => return Some(test.holds(atom)),
            (Test::Equals(_), Some((atom, false))) => (false, test.holds(atom)),
            (Test::Record(form), _) => return self.form.map(|known| known == form),
            (Test::Length(exact), _) => (
                self.shortest == exact && self.longest == exact,
                exact < self.shortest || exact > self.longest || self.unlike == Some(exact),
            ),
            (Test::AtLeast(least), _) => (self.shortest >= least, self.longest < least),
        };
        (passes || fails).then_some(passes)
    }
}
