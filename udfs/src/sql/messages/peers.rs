//! What to tell someone who calls a function that does not exist here.

use planesweep_columns::spelling::{closest_function, closest_name};

/// Each function that PostGIS, DuckDB or SedonaDB has and we lack, with advice that may be empty.
fn lacking() -> impl Iterator<Item = (&'static str, &'static str)> + Clone {
    let entries = include_str!("peers.txt").split("\n\n").filter(|it| !it.starts_with('#'));
    (entries.filter_map(|entry| entry.split_once("=>")))
        .flat_map(|(names, advice)| names.split_whitespace().map(move |name| (name, advice.trim())))
}

/// A sentence or two for someone who has called `name`, which is not among the `known` functions.
///
/// If PostGIS, DuckDB or SedonaDB has it, they say that it is lacking, and what does its job. Only
/// other names are taken for misspelt.
///
/// ```
/// # use datafusion_planesweep::sql::instead_of_function;
/// let instead = |name| instead_of_function(name, ["ST_Intersects"]);
/// assert_eq!(instead("st_intresects").unwrap(), "Did you mean 'ST_Intersects'?");
/// assert!(instead("st_3dintersects").unwrap().starts_with("planesweep has no ST_3DIntersects."));
/// ```
pub fn instead_of_function<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let lacks = |name: &str| {
        let (name, advice) = lacking().find(|(other, _)| other.eq_ignore_ascii_case(name))?;
        Some(format!("planesweep has no {name}. {advice}").trim_end().to_owned())
    };
    if let Some(advice) = lacks(name) {
        return Some(advice);
    }
    if name.to_lowercase().starts_with("rs_") {
        return Some("planesweep has no rasters.".into());
    }
    let is_spatial = |name: &str| name.get(..3).is_some_and(|it| it.eq_ignore_ascii_case("st_"));
    let meant = if is_spatial(name) {
        // DataFusion has `log` and `length`, which are not what `ST_Lenght` was meant to be.
        let ours: Vec<_> = known.into_iter().filter(|it| is_spatial(it)).collect();
        let is_new = |name: &&str| !ours.iter().any(|it| it.eq_ignore_ascii_case(name));
        let theirs = lacking().map(|(name, _)| name).filter(|it| is_spatial(it)).filter(is_new);
        match closest_function(name, ours.iter().copied()) {
            Some(meant) => meant,
            None => return lacks(closest_function(name, theirs)?),
        }
    } else {
        closest_name(name, known)?
    };
    Some(format!("Did you mean '{meant}'?"))
}
