//! Enums whose variants are fixed words.

use super::Refusal;

/// An enum with one spelling in files, flags, JSON and the run file.
pub(crate) trait Keyword: Copy + 'static {
    const ALL: &'static [Self];

    fn word(self) -> &'static str;

    fn words() -> Vec<&'static str> {
        Self::ALL.iter().map(|known| known.word()).collect()
    }

    fn from_word(word: &str) -> Result<Self, Refusal> {
        if let Some(&known) = Self::ALL.iter().find(|known| known.word() == word) {
            return Ok(known);
        }
        Err(Refusal::new(format!("`{word}` is not a choice here"), format!("use one of {}", Self::words().join(", "))))
    }
}

/// Declares a [`Keyword`] enum from its variants and their spellings.
macro_rules! keywords {
    ($(#[$doc:meta])* $type:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum $type { $($(#[$variant_doc])* $variant),+ }

        impl $crate::units::Keyword for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::units::Keyword::word(*self))
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::units::Refusal;
            fn from_str(word: &str) -> std::result::Result<Self, Self::Err> {
                <Self as $crate::units::Keyword>::from_word(word)
            }
        }

        $crate::units::json_schema!($type, {"type": "string", "enum": <$type as $crate::units::Keyword>::words()});

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.serialize_str($crate::units::Keyword::word(*self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                let word = <String as serde::Deserialize>::deserialize(from)?;
                <Self as $crate::units::Keyword>::from_word(&word).map_err($crate::units::Refusal::into_serde)
            }
        }
    };
}
pub(crate) use keywords;
