//! What DataFusion expects of every operator: statistics, plans that run again, and honest memory.

use std::fmt;
use std::sync::{Arc, Mutex};

use datafusion::common::stats::Precision;
use datafusion::error::Result;
use datafusion::execution::memory_pool::{
    MemoryConsumer, MemoryPool, MemoryReservation, UnboundedMemoryPool,
};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::collect;
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::prelude::{SessionConfig, SessionContext};

use crate::support::{rows, session};

async fn with_squares(ctx: SessionContext) -> Result<SessionContext> {
    for (name, count) in [("few", 3), ("many", 100)] {
        let squares = "SELECT value AS id, ST_MakeEnvelope(value, 0, value + 1.5, 1) AS geometry";
        rows(&ctx, &format!("CREATE TABLE {name} AS {squares} FROM range({count})")).await?;
    }
    Ok(ctx)
}

const JOIN: &str = "few JOIN many ON ST_Intersects(few.geometry, many.geometry)";

#[tokio::test]
async fn a_join_indexes_the_smaller_result_of_another_operator() -> Result<()> {
    let ctx = with_squares(session(2)).await?;
    let pairs = "(SELECT a.geometry FROM few a JOIN few b ON ST_Overlaps(a.geometry, b.geometry))";
    for small in ["ST_Overlay(few, few)", "ST_Faces(few)", pairs] {
        for (from, side) in
            [(format!("{small} s, many"), "left"), (format!("many, {small} s"), "right")]
        {
            let sql =
                format!("EXPLAIN SELECT 1 FROM {from} WHERE ST_Within(s.geometry, many.geometry)");
            let plan = rows(&ctx, &sql).await?.concat().concat();
            let line = plan.lines().find(|line| line.contains("on=ST_Within")).unwrap();
            assert!(line.contains(&format!("indexed={side}")), "{plan}");
        }
    }
    Ok(())
}

/// An exact count would let DataFusion answer `count(*)` without running anything.
#[tokio::test]
async fn estimated_rows_are_not_called_exact() -> Result<()> {
    let ctx = with_squares(session(2)).await?;
    for (from, estimate) in [("ST_Overlay(few, many)", 103), (JOIN, 100)] {
        let plan = ctx.sql(&format!("SELECT * FROM {from}")).await?.create_physical_plan().await?;
        let statistics = StatisticsContext::new().compute(&*plan, &StatisticsArgs::new())?;
        assert_eq!(statistics.num_rows, Precision::Inexact(estimate), "{from}");
    }
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_gives_its_rows_each_time_that_it_runs() -> Result<()> {
    let ctx = with_squares(session(3)).await?;
    for (from, count) in [
        ("ST_Overlay(few, many)", 8),
        ("ST_Overlay(ST_Faces(few), few)", 7),
        ("ST_SquareGrid(1, few)", 8),
        (JOIN, 8),
        ("many LEFT JOIN few ON ST_Intersects(few.geometry, many.geometry)", 104),
    ] {
        let plan = ctx.sql(&format!("SELECT * FROM {from}")).await?.create_physical_plan().await?;
        for _ in 0..3 {
            let batches = collect(plan.clone(), ctx.task_ctx()).await?;
            assert_eq!(batches.iter().map(|it| it.num_rows()).sum::<usize>(), count, "{from}");
        }
    }
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn operators_run_anew_in_each_step_of_a_recursive_query() -> Result<()> {
    let ctx = with_squares(session(3)).await?;
    // Each step finds the next square.
    for step in [
        "many.id, many.geometry FROM walk JOIN many ON ST_Overlaps(walk.geometry, many.geometry) \
         WHERE many.id = walk.id + 1 AND many.id < 10",
        "id_2, ST_MakeEnvelope(id_2, 0, id_2 + 1.5, 1) FROM ST_Overlay(walk, many) \
         WHERE id_2 = id_1 + 1 AND id_2 < 10",
        "max(id) + 1, ST_Union_Agg(ST_MakeEnvelope(id + 1, 0, id + 2.5, 1)) FROM walk HAVING max(id) < 9",
        "walk.id + 1, walk.geometry FROM walk JOIN ST_Overlay(few, few) ON id_1 = 0 AND id_2 = 0 \
         WHERE walk.id < 9",
    ] {
        let sql = format!(
            "WITH RECURSIVE walk AS (SELECT id, geometry FROM many WHERE id = 0 UNION ALL SELECT {step}) \
             SELECT count(*), sum(id), sum(ST_Area(geometry)) FROM walk"
        );
        assert_eq!(rows(&ctx, &sql).await?, [["10", "45", "15.0"]], "{step}");
    }
    Ok(())
}

/// Notes each consumer's name, whether it can spill, and each size that it has had.
#[derive(Debug, Default)]
struct Recorder(UnboundedMemoryPool, Mutex<Vec<(String, bool, usize)>>);

impl MemoryPool for Recorder {
    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        let consumer: &MemoryConsumer = reservation.consumer();
        let entry = (consumer.name().to_owned(), consumer.can_spill(), reservation.size() + bytes);
        self.1.lock().unwrap().push(entry);
        self.0.grow(reservation, bytes);
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        self.grow(reservation, bytes);
        Ok(())
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.0.shrink(reservation, bytes);
    }

    fn reserved(&self) -> usize {
        self.0.reserved()
    }

    fn name(&self) -> &str {
        "recorder"
    }
}

impl fmt::Display for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// What the consumers with this in their name have reserved for a query.
async fn reservations(sql: &str, name: &str) -> Result<Vec<(bool, usize)>> {
    let pool = Arc::new(Recorder::default());
    let runtime = RuntimeEnvBuilder::new().with_memory_pool(pool.clone()).build_arc()?;
    let ctx =
        SessionContext::new_with_config_rt(SessionConfig::new().with_target_partitions(1), runtime);
    datafusion_planesweep::register(&ctx)?;
    rows(&with_squares(ctx).await?, sql).await?;
    assert_eq!(pool.reserved(), 0);
    let all = pool.1.lock().unwrap();
    Ok(all.iter().filter(|it| it.0.contains(name)).map(|it| (it.1, it.2)).collect())
}

#[tokio::test]
async fn only_operators_that_spill_say_so() -> Result<()> {
    for (from, name, spills) in [
        ("ST_Overlay(few, many)", "ST_Overlay", true),
        ("ST_Crossings(many)", "ST_Crossings", true),
        (JOIN, "ST_Intersects", true),
        ("ST_Faces(many)", "ST_Faces", false),
    ] {
        let made = reservations(&format!("SELECT count(*) FROM {from}"), name).await?;
        assert_eq!(made[0].0, spills, "{from}");
    }
    Ok(())
}

#[tokio::test]
async fn a_dissolve_reserves_the_vertices_that_wait_for_it() -> Result<()> {
    let squares = "(SELECT value % 2 AS half, ST_MakeEnvelope(value, 0, value + 3, 1) AS g FROM range(20000))";
    for groups in ["", "GROUP BY half"] {
        let sql = format!("SELECT ST_Area(ST_Union_Agg(g)) FROM {squares} {groups}");
        let most = reservations(&sql, "Aggregate").await?.into_iter().map(|it| it.1).max().unwrap();
        let vertices = 20000 * 5 * 16;
        assert!((vertices..4 * vertices).contains(&most), "{most} bytes for {sql}");
    }
    Ok(())
}
