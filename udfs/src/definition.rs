//! A function's name, parameters and description, from which its signature and its documentation
//! both follow.

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{DocSection, Documentation, Signature, TypeSignature, Volatility};
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

/// What a parameter takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    /// A geometry, as it is written.
    Geometry,
    /// A geometry, as the point set that the algorithms take.
    Feature,
    /// A list of geometries.
    Geometries,
    Number,
    Integer,
    /// A constant EPSG code, which becomes the CRS of the result.
    Srid,
    Boolean,
    Text,
    /// An integer is read as its digits.
    TextOrInteger,
    /// A list of lists of numbers.
    Vectors,
    Table,
    /// A geometry, or a table of them.
    GeometryOrTable,
}

impl Type {
    pub fn is_geometry(self) -> bool {
        matches!(self, Self::Geometry | Self::Feature)
    }

    /// The type that `SHOW FUNCTIONS` lists.
    fn example(self) -> DataType {
        match self {
            Self::Geometry | Self::Feature | Self::GeometryOrTable => DataType::Binary,
            Self::Geometries => DataType::new_list(DataType::Binary, true),
            Self::Number => DataType::Float64,
            Self::Integer | Self::Srid => DataType::Int64,
            Self::Boolean => DataType::Boolean,
            Self::Vectors => DataType::new_list(DataType::new_list(DataType::Float64, true), true),
            Self::Text | Self::TextOrInteger | Self::Table => DataType::Utf8,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub takes: Type,
    about: &'static str,
    pub is_optional: bool,
}

impl Parameter {
    pub const GEOMETRY: Self = Self::new("g", Type::Geometry, "A geometry.");
    pub const FEATURE: Self = Self { takes: Type::Feature, ..Self::GEOMETRY };
    pub const SRID: Self =
        Self::new("srid", Type::Srid, "The EPSG code of the result's CRS. 0 is the unknown CRS.");
    pub const GRID_SIZE: Self = Self::new(
        "grid_size",
        Type::Number,
        "The cell size of a grid to which the result is snap rounded. 0 means no grid.",
    )
    .optional();
    pub const GEOM: Self = Self::new("geom", Type::Text, "The geometry column.").optional();
    pub const LEFT_GEOM: Self =
        Self::new("left_geom", Type::Text, "The geometry column of the first table.").optional();
    pub const RIGHT_GEOM: Self =
        Self::new("right_geom", Type::Text, "The geometry column of the second table.").optional();
    pub const ID: Self =
        Self::new("id", Type::Text, "The column that identifies the features, by default `id`.")
            .optional();

    pub const fn table(name: &'static str) -> Self {
        Self::new(name, Type::Table, "A table, view, CTE, path in quotes, or subquery.")
    }

    pub const fn new(name: &'static str, takes: Type, about: &'static str) -> Self {
        Self { name, takes, about, is_optional: false }
    }

    /// The geometries `a` and `b`.
    pub const fn pair(takes: Type) -> [Self; 2] {
        [Self::new("a", takes, "A geometry."), Self::new("b", takes, "Another geometry.")]
    }

    /// Optional parameters come last.
    pub const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// How an error names it.
    pub fn label(&self) -> String {
        format!("argument '{}'", self.name)
    }
}

/// Definitions are equal if their keys are.
#[derive(Debug, Clone)]
pub(crate) struct Definition {
    /// As people write it: `ST_Area`.
    pub name: &'static str,
    /// As DataFusion looks it up: `st_area`.
    pub key: String,
    pub parameters: Vec<Parameter>,
    /// More tables that may follow the required ones, each with the option for its geometry column.
    pub further_tables: Vec<[Parameter; 2]>,
    pub signature: Signature,
    pub documentation: Documentation,
}

pub(crate) const SECTION: DocSection =
    DocSection { include: true, label: "Geometry Functions", description: None };

impl Definition {
    pub fn new(name: &'static str, parameters: &[Parameter], about: &str) -> Self {
        let required = parameters.iter().filter(|parameter| !parameter.is_optional).count();
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name.to_owned()).collect();

        // `Any` keeps DataFusion from inserting casts, which would drop a field's CRS and hide
        // literals. `Exact` is there because `SHOW FUNCTIONS` lists nothing without it.
        let types = parameters.iter().map(|parameter| parameter.takes.example()).collect();
        let mut forms = vec![TypeSignature::Exact(types)];
        forms.extend((required..=parameters.len()).map(TypeSignature::Any));
        let mut signature = Signature::one_of(forms, Volatility::Immutable);
        signature.parameter_names = Some(names.clone());

        let optional: String =
            names[required..].iter().map(|name| format!(" [, {name}]")).collect();
        let syntax = format!("{name}({}{optional})", names[..required].join(", "));
        let mut documentation = (parameters.iter())
            .fold(Documentation::builder(SECTION, about, syntax), |builder, parameter| {
                builder.with_argument(parameter.name, parameter.about)
            })
            .build();
        documentation.sql_example = example(name).map(str::to_owned);
        let (key, parameters) = (name.to_lowercase(), parameters.to_vec());
        Self { name, key, parameters, further_tables: Vec::new(), signature, documentation }
    }

    /// Given the names of each table and of its option. The description should tell of them.
    pub fn with_further_tables(mut self, names: &[[&'static str; 2]]) -> Self {
        let syntax = &mut self.documentation.syntax_example;
        *syntax = syntax.replacen(" [", &format!(" [, {}, ...] [", names[0][0]), 1);
        let pair = |&[table, name]: &[&'static str; 2]| {
            [Parameter::table(table).optional(), Parameter { name, ..Parameter::GEOM }]
        };
        Self { further_tables: names.iter().map(pair).collect(), ..self }
    }

    pub fn all_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().chain(self.further_tables.as_flattened())
    }

    /// Whether it can be called with so many arguments.
    pub fn takes(&self, count: usize) -> bool {
        let required = self.parameters.iter().filter(|parameter| !parameter.is_optional).count();
        (required..=self.parameters.len()).contains(&count)
    }

    /// The signature and the documentation of a function that has the other's form too.
    pub fn or(mut self, other: Self) -> Self {
        if let (TypeSignature::OneOf(forms), TypeSignature::OneOf(more)) =
            (&mut self.signature.type_signature, other.signature.type_signature)
        {
            forms.extend(more.into_iter().filter(|form| matches!(form, TypeSignature::Any(_))));
        }
        let Documentation { syntax_example, arguments, .. } = other.documentation;
        self.documentation.syntax_example += &format!(" or {syntax_example}");
        let known = self.documentation.arguments.get_or_insert_default();
        for argument in arguments.into_iter().flatten() {
            if known.iter().all(|(name, _)| *name != argument.0) {
                known.push(argument);
            }
        }
        self
    }
}

const EXAMPLE_FILES: [&str; 7] = [
    include_str!("examples/coverages.sql"),
    include_str!("examples/sweeps.sql"),
    include_str!("examples/crs.sql"),
    include_str!("examples/distances.sql"),
    include_str!("examples/nearest.sql"),
    include_str!("examples/topology.sql"),
    include_str!("examples/vertices.sql"),
];

/// The statement that stands under a function's name in the folder `examples`.
fn example(name: &str) -> Option<&'static str> {
    static EXAMPLES: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let entries = EXAMPLE_FILES.iter().flat_map(|file| file.split("\n-- "));
        let entries = entries.filter_map(|entry| entry.split_once('\n'));
        entries.map(|(name, sql)| (name.trim(), sql.trim())).collect()
    });
    EXAMPLES.get(name).copied()
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Definition {}

impl Hash for Definition {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

/// The methods that DataFusion's scalar and aggregate traits have in common, for a type with a
/// field `definition`.
macro_rules! describe_by_definition {
    () => {
        fn name(&self) -> &str {
            &self.definition.key
        }

        fn signature(&self) -> &datafusion::logical_expr::Signature {
            &self.definition.signature
        }

        fn documentation(&self) -> Option<&datafusion::logical_expr::Documentation> {
            Some(&self.definition.documentation)
        }

        fn return_type(
            &self,
            _: &[datafusion::arrow::datatypes::DataType],
        ) -> datafusion::common::Result<datafusion::arrow::datatypes::DataType> {
            datafusion::common::internal_err!("{} returns a field", self.definition.name)
        }
    };
}

pub(crate) use describe_by_definition;
