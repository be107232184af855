//! What is the same in every operator that only changes how its input is run.

/// The methods of `ExecutionPlan` for a tuple struct around one input, but for `name`,
/// `maintains_input_order` and `execute`.
macro_rules! pass_through {
    () => {
        fn properties(&self) -> &Arc<datafusion::physical_plan::PlanProperties> {
            self.0.properties()
        }

        fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
            vec![&self.0]
        }

        fn benefits_from_input_partitioning(&self) -> Vec<bool> {
            vec![false]
        }

        fn cardinality_effect(
            &self,
        ) -> datafusion::physical_plan::execution_plan::CardinalityEffect {
            datafusion::physical_plan::execution_plan::CardinalityEffect::Equal
        }

        fn child_stats_requests(
            &self,
            partition: Option<usize>,
        ) -> Vec<datafusion::physical_plan::statistics::ChildStats> {
            vec![datafusion::physical_plan::statistics::ChildStats::At(partition)]
        }

        fn statistics_from_inputs(
            &self,
            inputs: &[Arc<datafusion::common::Statistics>],
            _: &datafusion::physical_plan::statistics::StatisticsArgs,
        ) -> Result<Arc<datafusion::common::Statistics>> {
            Ok(inputs[0].clone())
        }

        fn apply_expressions(
            &self,
            _: &mut dyn FnMut(
                &datafusion::physical_expr::PhysicalExprRef,
            ) -> Result<datafusion::common::tree_node::TreeNodeRecursion>,
        ) -> Result<datafusion::common::tree_node::TreeNodeRecursion> {
            Ok(datafusion::common::tree_node::TreeNodeRecursion::Continue)
        }

        fn with_new_children(
            self: Arc<Self>,
            children: Vec<Arc<dyn ExecutionPlan>>,
        ) -> Result<Arc<dyn ExecutionPlan>> {
            match <[_; 1]>::try_from(children) {
                Ok([input]) => Ok(Arc::new(Self(input))),
                Err(_) => datafusion::common::internal_err!("{} takes one input", self.name()),
            }
        }
    };
}

pub(crate) use pass_through;
