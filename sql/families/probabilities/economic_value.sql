-- The share of a perfect forecast's saving that these forecasts give a user whose protection costs
-- cost_loss times the loss that it prevents. 0 is as good as always, or never, protecting.
create or replace macro economic_value(hits, misses, false_alarms, correct_negatives, cost_loss) as
ratio(
    least(
        cost_loss::double * correct_negatives - (1 - cost_loss::double) * misses,
        (1 - cost_loss::double) * hits - cost_loss::double * false_alarms
    ),
    least(
        cost_loss::double * (false_alarms::double + correct_negatives),
        (1 - cost_loss::double) * (hits::double + misses)
    )
);
