//! Suggestions for misspelt names.

/// The name that `word` is most likely a slip for, if any is close. Case does not count.
///
/// ```
/// # use planesweep_columns::spelling::closest_name;
///
/// assert_eq!(closest_name("st_aera", ["ST_Area", "ST_X"]), Some("ST_Area"));
/// assert_eq!(closest_name("st_transform", ["ST_Area", "ST_X"]), None);
/// ```
pub fn closest_name<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    closest(word, names, |letters| (letters / 3).clamp(1, 3))
}

/// The same for a spatial function. Their names are close to those of others, as `ST_Contained` is
/// to `ST_Contains`, so fewer slips are forgiven, and none in a digit.
pub fn closest_function<'a>(
    word: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let digits = |name: &str| name.replace(|it: char| !it.is_ascii_digit(), "");
    let (wanted, names) = (digits(word), names.into_iter());
    let alike = names.filter(|name| wanted.is_empty() || digits(name) == wanted);
    closest(word, alike, |letters| if letters < 10 { 1 } else { 2 })
}

fn closest<'a>(
    word: &str,
    names: impl IntoIterator<Item = &'a str>,
    slips: fn(usize) -> usize,
) -> Option<&'a str> {
    // The prefix that most functions share says nothing about which one is meant.
    let bare = |name: &str| {
        let name = name.to_lowercase();
        name.strip_prefix("st_").unwrap_or(&name).replace(['_', '-', ' '], "")
    };
    let word = Some(bare(word)).filter(|word| word.len() <= 64)?;
    let slips = slips(word.len());
    let rank = |name: &'a str| {
        let other = bare(name);
        let distance = strsim::osa_distance(&word, &other);
        let is_cut_short = word.len() >= 3 && other.starts_with(&word);
        (distance <= slips && distance < word.len().max(other.len()) || is_cut_short)
            .then_some((distance, name))
    };
    names.into_iter().filter_map(rank).min().map(|(_, name)| name)
}

/// A question to end an error with, or nothing.
pub fn did_you_mean<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    closest_name(word, names).map(|name| format!(" Did you mean '{name}'?")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::closest_name;

    #[test]
    fn slips_abbreviations_and_a_missing_prefix_are_recognised() {
        let names = ["union", "identity", "symmetric_difference", "ST_Centroid", "a", "how"];
        for (word, meant) in [
            ("unoin", Some("union")),
            ("symmetric difference", Some("symmetric_difference")),
            ("sym", Some("symmetric_difference")),
            ("centroid", Some("ST_Centroid")),
            ("hwo", Some("how")),
            ("outer", None),
            ("z", None),
        ] {
            assert_eq!(closest_name(word, names), meant, "{word}");
        }
    }
}
