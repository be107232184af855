//! The spatial index of a layer: the standard's extension `gpkg_rtree_index`.
//!
//! The tree is packed from boxes in Hilbert order, straight into the tables in which SQLite keeps
//! its nodes. That writes each node once, where inserting row by row would split and rewrite them.

use rusqlite::{Connection, params};

use super::database::{has_table, identifier, sqlite};
use crate::builtin::boxes::{Boxes, Entry, union};
use crate::builtin::place::Reach;
use crate::tasks::blocking::Cancellation;
use planesweep_columns::geometry::Fault;

const ROOT: u64 = 1;

/// A node starts with the depth of the tree and its own number of cells.
const HEADER_BYTES: usize = 4;
const CELL_BYTES: usize = 24;

/// The `user_version` from which the standard has another set of triggers.
const VERSION_1_4: i64 = 10_400;

pub fn name(table: &str, column: &str) -> String {
    format!("rtree_{table}_{column}")
}

/// A layer's table, its key and its geometry column.
pub struct Indexed<'a> {
    pub table: &'a str,
    pub key: &'a str,
    pub column: &'a str,
}

impl Indexed<'_> {
    /// The index, or a table or trigger that belongs to it, as an identifier.
    fn part(&self, suffix: &str) -> String {
        identifier(&(name(self.table, self.column) + suffix))
    }

    /// Without its triggers an index may lack rows, and does not count.
    pub fn exists(&self, database: &Connection) -> Result<bool, Fault> {
        let index = name(self.table, self.column);
        let triggers = "SELECT count(*) >= 3 FROM sqlite_master WHERE type = 'trigger' AND name \
            COLLATE NOCASE IN (?1 || '_insert', ?1 || '_update2', ?1 || '_delete')";
        Ok(has_table(database, &index)?
            && database.query_row(triggers, [&index], |row| row.get(0)).map_err(sqlite)?)
    }

    /// A condition on the table, and its parameters.
    pub fn condition(&self, Reach { min, max }: Reach) -> (String, [f64; 4]) {
        let (key, index) = (identifier(self.key), self.part(""));
        let reaches = "maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?";
        let condition = format!("{key} IN (SELECT id FROM {index} WHERE {reaches})");
        (condition, [min[0], min[1], max[0], max[1]])
    }

    /// `boxes` has the key of each row whose geometry is not empty.
    pub fn create(
        &self,
        database: &Connection,
        boxes: Boxes,
        cancellation: &Cancellation,
    ) -> Result<(), Fault> {
        let index = self.part("");
        let create =
            format!("CREATE VIRTUAL TABLE {index} USING rtree(id, minx, maxx, miny, maxy)");
        database.execute(&create, []).map_err(sqlite)?;
        let mut packer = Packer::new(database, self)?;
        boxes.sorted(cancellation)?.for_each(|entry| {
            cancellation.check()?;
            packer.push(0, entry)
        })?;
        packer.finish()?;
        let register = "INSERT INTO gpkg_extensions (table_name, column_name, extension_name, \
            definition, scope) VALUES (?1, ?2, 'gpkg_rtree_index', \
            'http://www.geopackage.org/spec120/#extension_rtree', 'write-only')";
        database.execute(register, [self.table, self.column]).map_err(sqlite)?;
        let version = database.pragma_query_value(None, "user_version", |row| row.get(0));
        for trigger in self.triggers(version.map_err(sqlite)?) {
            database.execute(&trigger, []).map_err(sqlite)?;
        }
        Ok(())
    }

    /// They keep the index right when another program, which brings these functions, edits a row.
    fn triggers(&self, version: i64) -> Vec<String> {
        let [t, i, c] = [self.table, self.key, self.column].map(identifier);
        let index = self.part("");
        let has = |row: &str| format!("({row}.{c} NOTNULL AND NOT ST_IsEmpty({row}.{c}))");
        let lacks = |row: &str| format!("({row}.{c} ISNULL OR ST_IsEmpty({row}.{c}))");
        let [left, right, bottom, top] =
            ["MinX", "MaxX", "MinY", "MaxY"].map(|side| format!("ST_{side}(NEW.{c})"));
        let row = format!("INTO {index} VALUES (NEW.{i}, {left}, {right}, {bottom}, {top});");
        let (put, add) = (format!("INSERT OR REPLACE {row}"), format!("INSERT {row}"));
        let set = format!(
            "UPDATE {index} SET minx = {left}, maxx = {right}, miny = {bottom}, maxy = {top} \
             WHERE id = NEW.{i};"
        );
        let delete = format!("DELETE FROM {index} WHERE id = OLD.{i};");
        let delete_both = format!("DELETE FROM {index} WHERE id IN (OLD.{i}, NEW.{i});");
        let trigger = |suffix: &str, event: &str, when: &str, action: &str| {
            let name = self.part(suffix);
            format!("CREATE TRIGGER {name} AFTER {event} ON {t} WHEN {when} BEGIN {action} END")
        };
        let reshaped = |suffix: &str, when: &str, action: &str| {
            let when = format!("OLD.{i} = NEW.{i} AND {when}");
            trigger(suffix, &format!("UPDATE OF {c}"), &when, action)
        };
        let renumbered = |suffix: &str, when: &str, action: &str| {
            trigger(suffix, "UPDATE", &format!("OLD.{i} != NEW.{i} AND {when}"), action)
        };
        let (new, moved) = (has("NEW"), format!("{delete} {put}"));
        let mut triggers = vec![
            trigger(
                "_insert",
                "INSERT",
                &format!("(new.{c} NOT NULL AND NOT ST_IsEmpty(NEW.{c}))"),
                &put,
            ),
            reshaped("_update2", &lacks("NEW"), &delete),
            renumbered("_update4", &lacks("NEW"), &delete_both),
            trigger("_delete", "DELETE", &format!("old.{c} NOT NULL"), &delete),
        ];
        if version < VERSION_1_4 {
            triggers.push(reshaped("_update1", &new, &put));
            triggers.push(renumbered("_update3", &new, &moved));
        } else {
            triggers.push(renumbered("_update5", &new, &moved));
            triggers.push(reshaped("_update6", &format!("{new} AND {}", has("OLD")), &set));
            triggers.push(reshaped("_update7", &format!("{new} AND {}", lacks("OLD")), &add));
        }
        triggers
    }
}

/// Fills the nodes from left to right.
struct Packer<'a> {
    node: rusqlite::Statement<'a>,
    /// These note the node of a row, and of another node.
    row: rusqlite::Statement<'a>,
    parent: rusqlite::Statement<'a>,
    node_bytes: usize,
    /// The cells of the last node of each level, the leaves first.
    levels: Vec<Vec<Entry>>,
    last_number: u64,
}

impl<'a> Packer<'a> {
    fn new(database: &'a Connection, layer: &Indexed<'_>) -> Result<Self, Fault> {
        let insert = |suffix: &str| {
            let insert = format!("INSERT OR REPLACE INTO {} VALUES (?1, ?2)", layer.part(suffix));
            database.prepare(&insert).map_err(sqlite)
        };
        let size = format!("SELECT length(data) FROM {}", layer.part("_node"));
        let size: u32 = database.query_row(&size, [], |row| row.get(0)).map_err(sqlite)?;
        Ok(Self {
            node: insert("_node")?,
            row: insert("_rowid")?,
            parent: insert("_parent")?,
            node_bytes: size as usize,
            levels: vec![Vec::new()],
            last_number: ROOT,
        })
    }

    fn push(&mut self, level: usize, cell: Entry) -> Result<(), Fault> {
        if level == self.levels.len() {
            self.levels.push(Vec::new());
        } else if self.levels[level].len() == (self.node_bytes - HEADER_BYTES) / CELL_BYTES {
            self.close(level)?;
        }
        self.levels[level].push(cell);
        Ok(())
    }

    /// Makes a node of a level's cells, and a cell of the level above for it.
    fn close(&mut self, level: usize) -> Result<(), Fault> {
        self.last_number += 1;
        let bounds = self.levels[level].iter().map(|cell| cell.bounds).fold(None, union);
        let id = self.last_number;
        self.write(level, id)?;
        self.push(level + 1, Entry { bounds, id, length: 0 })
    }

    fn finish(mut self) -> Result<(), Fault> {
        let mut level = 0;
        while level + 1 < self.levels.len() {
            self.close(level)?;
            level += 1;
        }
        self.write(level, ROOT)
    }

    fn write(&mut self, level: usize, number: u64) -> Result<(), Fault> {
        let cells = std::mem::take(&mut self.levels[level]);
        let depth = if number == ROOT { level } else { 0 };
        let mut bytes = Vec::with_capacity(self.node_bytes);
        bytes.extend([depth, cells.len()].map(|it| (it as u16).to_be_bytes()).as_flattened());
        let owner = if level == 0 { &mut self.row } else { &mut self.parent };
        for cell in cells {
            let [left, bottom, right, top] = cell.corners();
            let sides = [below(left), -below(-right), below(bottom), -below(-top)];
            bytes.extend(cell.id.to_be_bytes());
            bytes.extend(sides.map(f32::to_be_bytes).as_flattened());
            owner.execute([cell.id.cast_signed(), number.cast_signed()]).map_err(sqlite)?;
        }
        bytes.resize(self.node_bytes, 0);
        self.node.execute(params![number.cast_signed(), bytes]).map_err(sqlite)?;
        Ok(())
    }
}

/// The greatest float that is not above a double.
fn below(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}
