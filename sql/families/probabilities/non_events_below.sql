-- For roc_area, a window over probability_counts: the cases of a stratum, such as its model,
-- that had no event and a lower probability than this row. Those with the same one count half.
create or replace macro non_events_below(stratum, probability, observed_no) as
sum(observed_no) over (partition by stratum order by as_float32(probability))
- sum(observed_no) over (
    partition by stratum order by as_float32(probability) range between current row and current row
) / 2;
