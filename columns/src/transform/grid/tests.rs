use std::fs;
use std::path::{Path, PathBuf};

use crate::crs::Crs;
use crate::transform::tests::{rows, transform_with};
use crate::transform::{Options, Transform};

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/transform/grid/samples")
}

fn in_folder(folder: &Path) -> Options {
    Options { grid_folder: Some(folder.into()), ..Options::default() }
}

fn by_grids(names: &str) -> String {
    format!("+proj=longlat +ellps=bessel +nadgrids={names}")
}

#[test]
fn every_kind_of_file_shifts_as_in_proj_and_back() {
    let options = in_folder(&samples());
    for ([file], [point, image]) in rows(include_str!("samples/agreed.tsv")) {
        let there =
            transform_with(&by_grids(file), "4326", &options).unwrap().point(point).unwrap();
        assert!((there[0] - image[0]).hypot(there[1] - image[1]) < 1e-9, "{file} {point:?}");
        // The image of the corner is outside the grid.
        if point != [8.0, 47.0] {
            let back = transform_with("4326", &by_grids(file), &options).unwrap();
            let back = back.point(there).unwrap();
            assert!((back[0] - point[0]).hypot(back[1] - point[1]) < 1e-10, "{file} {point:?}");
        }
    }
}

#[test]
fn a_missing_grid_and_a_point_outside_one_are_faults() {
    let options = in_folder(&samples());
    for names in ["other.gsb", "@other.gsb", "plain.tif,other.gsb"] {
        let fault = transform_with(&by_grids(names), "4326", &options).err().unwrap().to_string();
        assert!(fault.contains("needs the grid other.gsb. Put it in a folder"), "{fault}");
    }
    let outside = |names| transform_with(&by_grids(names), "4326", &options)?.point([20.0, 48.0]);
    assert!(outside("@other.gsb,plain.tif").unwrap_err().to_string().contains("outside the grids"));
    assert_eq!(outside("plain.tif,null"), Ok([20.0, 48.0]));
}

#[test]
fn only_files_in_the_folder_are_opened() {
    let (empty, path) = (tempfile::tempdir().unwrap(), samples().join("plain.tif"));
    let crs = by_grids(path.to_str().unwrap());
    assert!(transform_with(&crs, "4326", &in_folder(empty.path())).is_err());
}

#[test]
fn a_listed_grid_is_found_by_any_of_its_names_and_ends_where_it_ends() {
    let by_formula = transform_with("4314", "4326", &Options::default()).unwrap();
    let stated = transform_with(&by_grids("plain.tif"), "4326", &in_folder(&samples())).unwrap();
    let (inside, outside) = ([9.13, 48.21], [7.0, 51.0]);
    assert!(by_formula.shift_at(inside).unwrap().contains("with the grid de_adv_BETA2007.tif"));
    for name in ["de_adv_BETA2007.tif", "beta2007.GSB"] {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(samples().join("plain.tif"), folder.path().join(name)).unwrap();
        let [from, to] = [4314, 4326].map(Crs::from_srid);
        let listed = Transform::shared(&from, &to, &in_folder(folder.path())).unwrap();
        assert_eq!(listed.point(inside), stated.point(inside));
        assert_eq!(listed.point(outside), by_formula.point(outside));
    }
}

#[test]
fn a_damaged_file_is_a_fault_and_never_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grid");
    for name in ["nested.gsb", "nested.tif", "tiled.tif", "scaled.tif", "plain.tif"] {
        let whole = fs::read(samples().join(name)).unwrap();
        fs::write(&path, &whole[..100]).unwrap();
        assert!(super::read(&path).is_err(), "{name}");
        for _ in 0..200 {
            let mut bytes = whole.clone();
            bytes[random.usize(..whole.len())] = random.u8(..);
            fs::write(&path, bytes).unwrap();
            for grid in super::read(&path).unwrap_or_default() {
                grid.shift_at([9.13, 48.21]);
            }
        }
    }
}
