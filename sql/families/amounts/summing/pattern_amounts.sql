-- Internal: the sums of single-valued pairs for each 'month', 'day' or 'microsecond', which starts
-- at `valid_time`. It is a faster twin of pair_amounts, and the tests and `verifdb check` hold the
-- two equal. It knows no circle, no baseline and no ready-made sums.
--
-- An observation's pattern is a checksum of the models and leads that forecast it. Observations of
-- one pattern have the same model set at each lead, and there are few patterns, so the pairs are
-- summed first and the sets are found for the sums. Two patterns can give one set at some lead:
-- `is_alone` is true of the rows that are the only ones of their keys, and need no pooling.
create or replace macro pattern_amounts(of_variable, since, until, period) as table
    with patterns as (
        select
            site_id, valid_time, report_id,
            bit_xor(hash(model_id::bigint * 4294967296 + lead_seconds)) as pattern
        from forecast_amounts(of_variable, since, until)
        where kind = 'forecasts'
        group by site_id, valid_time, report_id
    ),

    observed as materialized (
        select
            seen.site_id, seen.valid_time, seen.report_id, seen.observed, site_lanes.group_id,
            date_trunc(period, seen.valid_time) as start,
            hash(
                date_trunc(period, seen.valid_time), site_lanes.group_id, patterns.pattern,
                -- Neighbours that add to different sums need not wait for each other.
                case when period = 'month' then seen.site_id % 4 end
            ) as cell
        from observed_amounts(of_variable, since, until) as seen
        inner join patterns
            on
                seen.site_id = patterns.site_id
                and seen.valid_time = patterns.valid_time
                and seen.report_id = patterns.report_id
        inner join site_lanes on seen.site_id = site_lanes.site_id
    ),

    cells as (
        select
            cell, start, group_id,
            count(*)::double as n,
            fsum(observed) as observed_sum,
            count(*) * var_pop(observed) as observed_squares
        from observed
        group by cell, start, group_id
    ),

    sums as materialized (
        select
            observed.cell, said.lead_seconds, said.model_id,
            period_sum(period, said.amount - observed.observed) as error_sum,
            period_sum(period, abs(said.amount - observed.observed)) as absolute_error_sum,
            period_sum(
                period, (said.amount - observed.observed) * (said.amount - observed.observed)
            ) as squared_error_sum,
            fsum(said.amount) as forecast_sum,
            var_pop(said.amount) as forecast_variance,
            covar_pop(said.amount, observed.observed) as covariance
        from forecast_amounts(of_variable, since, until) as said
        inner join observed
            on
                said.site_id = observed.site_id
                and said.valid_time = observed.valid_time
                and said.report_id = observed.report_id
        where said.kind = 'forecasts'
        group by observed.cell, said.lead_seconds, said.model_id
    ),

    sets as (
        select
            sums.cell, sums.lead_seconds,
            bit_xor(models.signature) as model_set
        from sums
        inner join models on sums.model_id = models.id
        group by sums.cell, sums.lead_seconds
    ),

    cell_leads as (
        select
            cells.*, sets.lead_seconds, sets.model_set,
            count(*) over (
                partition by cells.start, cells.group_id, sets.lead_seconds, sets.model_set
            ) = 1 as is_alone
        from sets
        inner join cells on sets.cell = cells.cell
    )

    select
        cells.start::timestamp as valid_time,
        sums.lead_seconds, cells.group_id, cells.model_set, sums.model_id, cells.is_alone,
        cells.n, sums.error_sum, sums.absolute_error_sum, sums.squared_error_sum,
        sums.forecast_sum, cells.observed_sum,
        cells.n * sums.forecast_variance as forecast_squares,
        cells.observed_squares,
        cells.n * sums.covariance as products,
        sums.absolute_error_sum as crps_sum,
        sums.absolute_error_sum as fair_crps_sum,
        0::double as ensemble_n,
        0::double as variance_sum
    from sums
    inner join cell_leads as cells
        on sums.cell = cells.cell and sums.lead_seconds = cells.lead_seconds;
