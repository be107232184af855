//! What `COPY TO` draws in SVG.

use crate::store::Store;

async fn draw(rows: &str, options: &str) -> String {
    let store = Store::new();
    store.run(&format!("COPY ({rows}) TO 'memory:///map.svg' {options}")).await;
    String::from_utf8(store.get("map.svg").await).unwrap()
}

async fn draw_one(wkt: &str) -> String {
    draw(&format!("SELECT ST_GeomFromText('{wkt}') AS g"), "").await
}

/// Each piece of `text` between `start` and the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

/// The vertices of all lines and rings, in pixels.
fn paths(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let data = between(svg, "<path d=\"", "\"").concat();
    let straight = data.split('M').filter(|path| path.contains('l'));
    let paths = straight.map(|path| {
        let spaced = path.replace('-', " -").replace(['l', 'z'], " ");
        let steps: Vec<f64> = spaced.split_whitespace().map(|it| it.parse().unwrap()).collect();
        let vertices = steps.chunks(2).scan([0.0; 2], |at, step| {
            *at = [at[0] + step[0] / 10.0, at[1] + step[1] / 10.0];
            Some(*at)
        });
        vertices.collect()
    });
    paths.collect()
}

fn size(path: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|axis| {
        let ordinates = || path.iter().map(move |at| at[axis]);
        ordinates().fold(f64::MIN, f64::max) - ordinates().fold(f64::MAX, f64::min)
    })
}

fn area(ring: &[[f64; 2]]) -> f64 {
    let edges = ring.iter().zip(ring.iter().cycle().skip(1));
    edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
}

/// The fill of the mark with this tip.
fn fill<'a>(svg: &'a str, tip: &str) -> &'a str {
    let (before, _) = svg.split_once(&format!("<title>{tip}</title>")).unwrap();
    between(before, "<g fill=\"", "\"").pop().unwrap()
}

/// The fill of the swatch before this text in the legend.
fn swatch<'a>(svg: &'a str, text: &str) -> &'a str {
    let (before, _) = svg.split_once(&format!(">{text}</text>")).unwrap();
    between(before, "height=\"12\" fill=\"", "\"").pop().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn holes_wind_against_shells_and_north_is_up() {
    let svg = draw_one(
        "MULTIPOLYGON(((0 0,4 0,4 4,0 4,0 0),(1 1,2 1,2 2,1 2,1 1)),((3 3,3 5,5 5,5 3,3 3)))",
    )
    .await;
    let rings = paths(&svg);
    let shares = rings.iter().map(|ring| (area(ring) / area(&rings[0]).abs() * 16.0).round());
    assert_eq!(shares.collect::<Vec<_>>(), [16.0, -1.0, 4.0]);
    assert!(rings[2].iter().all(|at| at[1] < rings[1][0][1] && at[0] > rings[1][0][0]));
}

#[tokio::test(flavor = "multi_thread")]
async fn arcs_are_round_and_lie_within_the_map() {
    let svg = draw_one("CURVEPOLYGON(CIRCULARSTRING(-1 0,1 0,-1 0))").await;
    let ring = &paths(&svg)[0];
    let [width, height] = size(ring);
    assert!((width - height).abs() < 0.5 && ring.iter().all(|at| at[1] > 0.0 && at[1] < 714.0));
    assert!((area(ring) / width.powi(2) - std::f64::consts::FRAC_PI_4).abs() < 0.002);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_row_is_drawn_or_counted_and_small_ones_lie_on_top() {
    let rows = "SELECT * FROM (VALUES
        (1, 'GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 0,9 9),POLYGON((0 0,2 0,0 2,0 0)))'),
        (2, NULL), (3, 'POLYGON EMPTY'), (4, 'POLYGON((5 5,5.00001 5,5 5.00001,5 5))'),
        (5, 'POLYGON((0 0,9 0,0 9,0 0))')) AS t(id, geometry)";
    let svg = draw(rows, "").await;
    assert_eq!(between(&svg, "<title>id: ", "<"), ["5", "1", "4", "1", "1"]);
    assert!(svg.contains(">5 rows · 2 without geometry<"), "{svg}");
    assert!(!draw(rows, "OPTIONS (hover false)").await.contains("<title>"));
    assert!(draw(&format!("{rows} WHERE id = 0"), "").await.contains("Nothing to draw"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_row_has_the_colour_that_the_legend_gives_its_value() {
    let rows = |value| format!("SELECT {value} AS v, ST_Point(value, 0) AS g FROM range(100)");
    let svg = draw(&rows("nullif(chr(97 + value % 3), 'c')"), "OPTIONS (color 'V')").await;
    assert_eq!([fill(&svg, "v: a"), fill(&svg, "v: b")], [swatch(&svg, "a"), swatch(&svg, "b")]);
    assert_ne!(swatch(&svg, "a"), swatch(&svg, "b"));
    assert!(svg.contains(&format!("<g fill=\"{}\" stroke", swatch(&svg, "no value"))));

    let options = "OPTIONS (color 'v', classes '10, 50', palette '#000, #fefefe')";
    let svg = draw(&rows("value"), options).await;
    let fills = ["v: 9", "v: 10", "v: 49", "v: 50"].map(|tip| fill(&svg, tip));
    assert_eq!(fills, ["#000000", "#7f7f7f", "#7f7f7f", "#fefefe"]);
    assert_eq!([swatch(&svg, "10"), swatch(&svg, "50")], fills[2..]);

    let svg = draw(&rows("value"), "OPTIONS (color 'v', classes 'categories')").await;
    let shared = (0..100).filter(|it| fill(&svg, &format!("v: {it}")) == swatch(&svg, "0"));
    assert!(svg.contains(">and 88 others<") && shared.count() == 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn text_stays_text() {
    let rows = r#"SELECT '</title><b a="1">&' || chr(0) AS "<i>", ST_Point(0, 0) AS g"#;
    let svg = draw(rows, r#"OPTIONS (color '<i>', title '"><b>', caption ']]><b>')"#).await;
    assert!(!["<b", "<i", "\0", "]]>"].iter().any(|raw| svg.contains(raw)), "{svg}");
    let tip = "&lt;i&gt;: &lt;/title&gt;&lt;b a=&quot;1&quot;&gt;&amp;\u{fffd}";
    assert_eq!(between(&svg, "<title>", "</title>"), [tip]);
}

#[tokio::test(flavor = "multi_thread")]
async fn degrees_keep_their_shape_also_across_the_antimeridian() {
    let svg = draw_one("SRID=4326;MULTILINESTRING((178 58,180 60),(-180 60,-178 62))").await;
    let lines = paths(&svg);
    let [width, height] = size(&lines.concat());
    assert!((width / height - 0.5).abs() < 0.01 && (lines[0][1][0] - lines[1][0][0]).abs() < 0.2);
    assert!(svg.contains(">178°W<") && svg.contains(">60°N<"), "{svg}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scale_bar_counts_in_metres_unless_the_projection_stretches_them() {
    // Both lines are 3,048 m long.
    for line in ["SRID=5070;LINESTRING(0 0,3048 0)", "SRID=2263;LINESTRING(0 0,10000 0)"] {
        let svg = draw_one(line).await;
        let bar: f64 = between(&svg, "v6h", "v")[0].parse().unwrap();
        assert!((bar / size(&paths(&svg)[0])[0] * 3048.0 - 500.0).abs() < 1.0);
        assert!(svg.contains(">500 m<"));
    }
    assert!(!draw_one("SRID=3857;LINESTRING(0 0,3048 0)").await.contains(" m<"));
}

#[tokio::test(flavor = "multi_thread")]
async fn coordinates_and_values_of_any_size_are_drawn() {
    for (low, high) in [(-f64::MAX, f64::MAX), (0.0, 5e-324), (1.0, 1.0_f64.next_up())] {
        let rows = format!(
            "SELECT 'LINESTRING({low:e} {low:e},{high:e} {high:e})' AS wkt, \
             unnest(['{low:e}', '{high:e}', 'NaN'])::DOUBLE AS v"
        );
        let svg = draw(&rows, "OPTIONS (color 'v', classes 'equal', hover false)").await;
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        assert!(size(&paths(&svg)[0]).iter().all(|side| (300.0..714.0).contains(side)), "{svg}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_crowd_takes_no_more_room_than_its_pixels() {
    let rows = "SELECT value, ST_Point(value % 30, value % 29) AS g FROM range(60000)";
    let svg = draw(rows, "").await;
    assert_eq!(svg.matches(" 0h1").count(), 30 * 29);
    assert!(svg.len() < 20_000 && svg.contains(">60,000 rows · too many for hover<"));
}

#[tokio::test(flavor = "multi_thread")]
async fn what_cannot_be_drawn_is_refused_and_leaves_no_file() {
    let (store, rows) = (Store::new(), "SELECT 'a' AS owner, ST_Point(0, 0) AS g");
    for (rows, options, expected) in [
        ("SELECT 1", "width 500", "there is no geometry to draw"),
        (rows, "color 'onwer'", "no column 'onwer' for color. The closest is 'owner'"),
        (rows, "color 'g'", "names geometry"),
        (rows, "color 'owner', classes 'equal'", "need a column of numbers"),
        (rows, "color 'owner', classes '2, 1'", "rising numbers"),
        (rows, "palette '#12\"/>'", "palette must be colours"),
        (rows, "width 100000", "from 320 to 4000"),
        (rows, "geom 'owner'", "row 1: "),
        ("SELECT ST_Point(1 / (1.0 - value), 0) FROM range(2)", "width 500", "row 2: "),
    ] {
        let copy = format!("COPY ({rows}) TO 'memory:///map.svg' OPTIONS ({options})");
        store.fails(&copy, expected).await;
    }
    assert!(store.names().await.is_empty());
    store.put("map.svg", b"<svg/>".into()).await;
    store.fails("SELECT * FROM 'memory:///map.svg'", "can only be written").await;
}
