//! Ways to read a list without holding all its items at once.

use std::{cell::OnceCell, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

/// Gives `take` each item of a list in turn.
pub fn for_each<'de, T: Deserialize<'de>, D: Deserializer<'de>>(list: D, take: impl FnMut(T)) -> Result<(), D::Error> {
    struct Each<T, F>(F, PhantomData<T>);

    impl<'de, T: Deserialize<'de>, F: FnMut(T)> Visitor<'de> for Each<T, F> {
        type Value = ();

        fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
            formatter.write_str("a sequence")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
            while let Some(item) = items.next_element()? {
                self.0(item);
            }
            Ok(())
        }
    }

    list.deserialize_seq(Each(take, PhantomData))
}

/// A list whose items have been checked, and only counted.
pub type Counted<T> = Vec<Dropped<T>>;

pub struct Dropped<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Dropped<T> {
    fn deserialize<D: Deserializer<'de>>(item: D) -> Result<Self, D::Error> {
        T::deserialize(item).map(|_| Self(PhantomData))
    }
}

/// A list of which only the first item is kept. It counts against the report's room as any other list does.
pub struct First<T>(Vec<T>);

impl<T> First<T> {
    pub fn get(&self) -> Option<&T> {
        self.0.first()
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for First<T> {
    fn deserialize<D: Deserializer<'de>>(list: D) -> Result<Self, D::Error> {
        let mut first = None;
        for_each(list, |item| first = first.take().or(Some(item))).map(|()| Self(first.into_iter().collect()))
    }
}

/// A part of a report that has been checked. It stays text until it is wanted.
#[derive(Deserialize)]
#[serde(transparent, bound = "")]
pub struct Lazy<'a, T> {
    #[serde(borrow)]
    text: &'a RawValue,
    #[serde(skip)]
    kept: OnceCell<Box<T>>,
}

impl<'a, T: Deserialize<'a>> Lazy<'a, T> {
    pub fn text(&self) -> &'a str {
        self.text.get()
    }

    pub fn parse(&self) -> T {
        super::schema::make_room();
        serde_json::from_str(self.text.get()).expect("the whole report has been checked")
    }
}

impl<T: DeserializeOwned> Lazy<'_, T> {
    /// Parses it once, however many results name it.
    pub fn get(&self) -> &T {
        self.kept.get_or_init(|| Box::new(self.parse()))
    }
}
