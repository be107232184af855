//! The names of columns in a `.dbf` file: at most 10 bytes, and different in any letter case.

use std::collections::HashSet;

use super::dbf::NAME_BYTES;

/// A name that fits is kept. The others are cut, and numbered where that makes two alike.
pub fn fitted(names: &[&str]) -> Vec<String> {
    let cleaned = |name: &str| match name.trim() {
        "" => "column".to_owned(),
        name => name.replace(char::is_control, "_"),
    };
    let cut = |name: &str, bytes| name[..name.floor_char_boundary(bytes)].trim_end().to_owned();
    let mut taken = HashSet::new();
    let mut is_free = |name: &str| taken.insert(name.to_lowercase());
    let keeps = |&name: &&str| name.len() <= NAME_BYTES && cleaned(name) == name && is_free(name);
    let kept: Vec<_> = names.iter().map(keeps).collect();
    let fit = |(&name, is_kept): (&&str, bool)| {
        let whole = cleaned(name);
        let (mut name, mut number) = (cut(&whole, NAME_BYTES), 0);
        while !is_kept && !is_free(&name) {
            number += 1;
            let suffix = format!("_{number}");
            name = cut(&whole, NAME_BYTES - suffix.len()) + &suffix;
        }
        name
    };
    names.iter().zip(kept).map(fit).collect()
}
