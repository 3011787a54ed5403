"""Keep the history of files that are read again."""

import duckdb_sqlalchemy.datatypes
import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


# fmt: off
def upgrade() -> None:
    op.create_table('amount_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('cases', sa.Double(), nullable=False, comment='How many pairs the means are of, or the sum of their weights.'),
        sa.Column('mean_error', sa.Double(), nullable=True, comment='The mean of forecast less observed.'),
        sa.Column('mean_absolute_error', sa.Double(), nullable=True, comment="The mean of the errors' sizes."),
        sa.Column('mean_squared_error', sa.Double(), nullable=True, comment="The mean of the errors' squares."),
        sa.Column('mean_forecast', sa.Double(), nullable=True, comment='The mean of the forecasts.'),
        sa.Column('mean_observed', sa.Double(), nullable=True, comment='The mean of the observations.'),
        sa.Column('forecast_variance', sa.Double(), nullable=True, comment='The mean square of the forecasts about their mean.'),
        sa.Column('observed_variance', sa.Double(), nullable=True, comment='The mean square of the observations about their mean.'),
        sa.Column('covariance', sa.Double(), nullable=True, comment='The mean product of forecast and observation, each about its mean.'),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('unit_factor', sa.Double(), nullable=True, comment="What turns the row's units into the variable's, where they differ: a factor."),
        sa.Column('unit_shift', sa.Double(), nullable=True, comment='What is added after unit_factor.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        comment='Ready-made means of errors and values.'
    )
    op.create_table('anomaly_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('cases', sa.Double(), nullable=False, comment='How many pairs the means are of, or the sum of their weights.'),
        sa.Column('mean_forecast', sa.Double(), nullable=True, comment='The mean of the forecasts.'),
        sa.Column('mean_observed', sa.Double(), nullable=True, comment='The mean of the observations.'),
        sa.Column('forecast_variance', sa.Double(), nullable=True, comment='The mean square of the forecasts about their mean.'),
        sa.Column('observed_variance', sa.Double(), nullable=True, comment='The mean square of the observations about their mean.'),
        sa.Column('covariance', sa.Double(), nullable=True, comment='The mean product of forecast and observation, each about its mean.'),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('unit_factor', sa.Double(), nullable=True, comment="What turns the row's units into the variable's, where they differ: a factor."),
        sa.Column('unit_shift', sa.Double(), nullable=True, comment='What is added after unit_factor.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        comment='Ready-made means of anomalies from a climatology.'
    )
    op.create_table('daily_amounts',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('day', sa.Date(), nullable=False, comment='The day of the valid time, in UTC. NULL for ready-made counts that have no time.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('model_set', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="Stands for the set of models that forecast these cases: their signatures' XOR."),
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('n', sa.Double(), nullable=False, comment='The number of cases.'),
        sa.Column('error_sum', sa.Double(), nullable=False, comment="The sum of forecast less observed. An ensemble's forecast is its mean."),
        sa.Column('absolute_error_sum', sa.Double(), nullable=False, comment="The sum of the errors' sizes."),
        sa.Column('squared_error_sum', sa.Double(), nullable=False, comment="The sum of the errors' squares."),
        sa.Column('forecast_sum', sa.Double(), nullable=False, comment='The sum of the forecasts.'),
        sa.Column('observed_sum', sa.Double(), nullable=False, comment='The sum of the observations.'),
        sa.Column('forecast_squares', sa.Double(), nullable=False, comment="The forecasts' sum of squares about this row's mean. Rows do not add up."),
        sa.Column('observed_squares', sa.Double(), nullable=False, comment='The same as forecast_squares, of the observations.'),
        sa.Column('products', sa.Double(), nullable=False, comment="The sum of forecast times observation, each about this row's mean."),
        sa.Column('crps_sum', sa.Double(), nullable=False, comment="The sum of the cases' CRPS."),
        sa.Column('fair_crps_sum', sa.Double(), nullable=False, comment="The sum of the cases' fair CRPS."),
        sa.Column('ensemble_n', sa.Double(), nullable=False, comment='The cases that have two or more members.'),
        sa.Column('variance_sum', sa.Double(), nullable=False, comment="The sum of the members' unbiased variances."),
        comment='Derived: the sums of tracked variables by day. The view `amount_sums` shows them with names.'
    )
    op.create_table('declared_aliases',
        sa.Column('alias', sa.String(), nullable=False, comment='Another name of the site.'),
        sa.Column('site', sa.String(), nullable=False, comment='The name of the site.'),
        comment='The other names that `verifdb site alias` has given to sites.'
    )
    op.create_table('derivations',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('source_ids', sa.ARRAY(sa.Integer()), nullable=False, comment='The variables that it comes from, the first first.'),
        sa.Column('statistic', sa.String(), nullable=False, comment='sum, max, min, mean, percentile, anomaly or minus.'),
        sa.Column('window_seconds', sa.Integer(), nullable=True, comment='The length of a window, where the clocks do not change.'),
        sa.Column('ending_seconds', sa.Integer(), nullable=True, comment='The time after midnight at which a window ends.'),
        sa.Column('timezone', sa.String(), nullable=True, comment='The zone of that time. NULL is UTC.'),
        sa.Column('max_gap_seconds', sa.Integer(), nullable=True, comment='The longest gap that a window may have, if declared.'),
        sa.Column('is_by_date', sa.Boolean(), nullable=True, comment="Whether a value has its window's local date, not its end."),
        sa.Column('first_day', sa.Date(), nullable=True, comment="The first of the days that make each site's climate."),
        sa.Column('last_day', sa.Date(), nullable=True, comment='The last of them.'),
        sa.Column('is_by_month', sa.Boolean(), nullable=True, comment='Whether each calendar month has a climate of its own.'),
        sa.Column('min_days', sa.Integer(), nullable=True, comment='The fewest observed days that make a climate, if declared.'),
        sa.Column('label', sa.String(), nullable=True, comment='The label of sites that is subtracted.'),
        sa.Column('source_units', sa.String(), nullable=True, comment='Derived: the units of that climate or label.'),
        comment='How each derived variable is worked out.'
    )
    op.create_table('derived_contents',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('kind', sa.String(), nullable=False, comment='The kind of value: forecasts, members, probabilities, observations and so on.'),
        sa.Column('model_id', sa.Integer(), nullable=True, comment='The id in models.'),
        sa.Column('stored', sa.BigInteger(), nullable=False, comment='How many values there are.'),
        sa.Column('first_time', sa.DateTime(), nullable=True, comment='The earliest valid time.'),
        sa.Column('last_time', sa.DateTime(), nullable=True, comment='The latest valid time.'),
        sa.Column('lowest', sa.Double(), nullable=True, comment='The lowest number.'),
        sa.Column('highest', sa.Double(), nullable=True, comment='The highest number.'),
        sa.Column('form', sa.String(), nullable=True, comment='What they look like: number, zero_one, yes_no or word.'),
        comment="Derived: as load_contents, for each day's values of the derived variables."
    )
    op.create_table('ensemble_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('cases', sa.Double(), nullable=False, comment='How many pairs the means are of, or the sum of their weights.'),
        sa.Column('ensemble_size', sa.Integer(), nullable=True, comment='How many members the ensemble has.'),
        sa.Column('mean_error', sa.Double(), nullable=True, comment='The mean of forecast less observed.'),
        sa.Column('mean_absolute_error', sa.Double(), nullable=True, comment="The mean of the errors' sizes."),
        sa.Column('mean_squared_error', sa.Double(), nullable=True, comment="The mean of the errors' squares."),
        sa.Column('mean_crps', sa.Double(), nullable=True, comment='The mean CRPS of the members as they are.'),
        sa.Column('mean_fair_crps', sa.Double(), nullable=True, comment='The mean fair CRPS.'),
        sa.Column('member_variance', sa.Double(), nullable=True, comment="The mean of the members' unbiased variance."),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('unit_factor', sa.Double(), nullable=True, comment="What turns the row's units into the variable's, where they differ: a factor."),
        sa.Column('unit_shift', sa.Double(), nullable=True, comment='What is added after unit_factor.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        comment='Ready-made means of ensembles.'
    )
    op.create_table('last_folder',
        sa.Column('folder', sa.String(), nullable=False, comment='An absolute path.'),
        comment="One row: the database's folder at its last load, so that a move is noticed."
    )
    op.create_table('lined_up_sides',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('side', sa.String(), nullable=False, comment='forecasts, of all kinds, or observations.'),
        comment='Derived: the values that are read from lined_up_values, and not as they are stored.'
    )
    op.create_table('lined_up_values',
        sa.Column('state', sa.String(), nullable=False, comment="usable. nearest: a report at a forecast's time. copy: a forecast for a named report. Or why it does not count: out of range, fall, conflict, no normal."),
        sa.Column('kind', sa.String(), nullable=False, comment='The kind of value: forecasts, members, probabilities, observations and so on.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('report_id', sa.Integer(), nullable=False, comment='The id in reports.'),
        sa.Column('model_id', sa.Integer(), nullable=True, comment='The id in models.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('member_id', sa.Integer(), nullable=True, comment='The id in members.'),
        sa.Column('event_id', sa.Integer(), nullable=True, comment='The id in events.'),
        sa.Column('amount', sa.Double(), nullable=False, comment="The value in the variable's units. For a word, its id in words."),
        sa.Column('made_at', sa.DateTime(), nullable=False, comment='When it was observed, or when its run was issued before any rounding, in UTC.'),
        sa.Column('value', sa.Double(), nullable=True, comment='The value as given.'),
        sa.Column('unit_id', sa.Integer(), nullable=True, comment='The id in units.'),
        sa.Column('load_id', sa.Integer(), nullable=True, comment='The id in loads.'),
        comment='Derived: values as the declarations line them up. A derived value has no load.'
    )
    op.create_table('merged_sites',
        sa.Column('alias_id', sa.Integer(), nullable=False, comment='The id in sites of another name.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        comment='Derived: the site that each alias stands for, declared or loaded.'
    )
    op.create_table('monthly_amounts',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('month', sa.Date(), nullable=False, comment='The first day of the month.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('model_set', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="Stands for the set of models that forecast these cases: their signatures' XOR."),
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('n', sa.Double(), nullable=False, comment='The number of cases.'),
        sa.Column('error_sum', sa.Double(), nullable=False, comment="The sum of forecast less observed. An ensemble's forecast is its mean."),
        sa.Column('absolute_error_sum', sa.Double(), nullable=False, comment="The sum of the errors' sizes."),
        sa.Column('squared_error_sum', sa.Double(), nullable=False, comment="The sum of the errors' squares."),
        sa.Column('forecast_sum', sa.Double(), nullable=False, comment='The sum of the forecasts.'),
        sa.Column('observed_sum', sa.Double(), nullable=False, comment='The sum of the observations.'),
        sa.Column('forecast_squares', sa.Double(), nullable=False, comment="The forecasts' sum of squares about this row's mean. Rows do not add up."),
        sa.Column('observed_squares', sa.Double(), nullable=False, comment='The same as forecast_squares, of the observations.'),
        sa.Column('products', sa.Double(), nullable=False, comment="The sum of forecast times observation, each about this row's mean."),
        sa.Column('crps_sum', sa.Double(), nullable=False, comment="The sum of the cases' CRPS."),
        sa.Column('fair_crps_sum', sa.Double(), nullable=False, comment="The sum of the cases' fair CRPS."),
        sa.Column('ensemble_n', sa.Double(), nullable=False, comment='The cases that have two or more members.'),
        sa.Column('variance_sum', sa.Double(), nullable=False, comment="The sum of the members' unbiased variances."),
        comment='Derived: daily_amounts pooled by month.'
    )
    op.create_table('rank_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('ranks', sa.ARRAY(sa.Double()), nullable=False, comment='The cases at each rank of the observation, from the lowest.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        comment='Ready-made rank histograms.'
    )
    op.create_table('readings',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('size', sa.BigInteger(), nullable=True, comment="The size of the file's content in bytes, where it is known."),
        sa.Column('modified_ns', sa.BigInteger(), nullable=True, comment='Its modification time, in nanoseconds.'),
        sa.Column('unpacked_checksum', sa.String(), nullable=True, comment='For a compressed file: the SHA-256 of its content.'),
        sa.Column('renamed_models', sa.String(), nullable=True, comment="Its models' names -> those from `model rename`, as JSON."),
        sa.Column('is_whole', sa.Boolean(), nullable=True, comment='Whether undone values were loaded too: by hand, or --again.'),
        sa.Column('fields_checksum', sa.String(), nullable=True, comment='For grids: a checksum of the fields, without names.'),
        sa.Column('field_traits', sa.String(), nullable=True, comment="For grids: the fields' level, period and statistic, as JSON."),
        sa.Column('source_id', sa.Integer(), nullable=True, comment='The id in synced_sources, where sync looks after the file.'),
        sa.Column('follows', sa.Integer(), nullable=True, comment="The load that was the file's latest reading before this one."),
        sa.Column('issue_step_seconds', sa.Integer(), nullable=True, comment='The step to which its issue times are rounded down.'),
        sa.Column('issue_zone', sa.String(), nullable=True, comment='The zone in which those steps are taken.'),
        sa.Column('issue_shift', sa.Integer(), nullable=True, comment="That clock's seconds ahead of its zone: a fixed offset."),
        sa.Column('date_advice', sa.String(), nullable=True, comment='While its date may be an issue time: how to load it as one.'),
        sa.Column('header_units', sa.String(), nullable=True, comment='Units that it only implied, as a JSON list. They give way.'),
        sa.Column('gone', sa.BigInteger(), nullable=True, comment='Values of earlier readings that it lacks. NULL in format 0001.'),
        comment='One row per load: how it stands to the other readings of its file.'
    )
    op.create_table('refused_files',
        sa.Column('source_id', sa.Integer(), nullable=False, comment='The id in synced_sources.'),
        sa.Column('file', sa.String(), nullable=False, comment="The file's absolute path."),
        sa.Column('size', sa.BigInteger(), nullable=False, comment='Its size in bytes when it was refused.'),
        sa.Column('modified_ns', sa.BigInteger(), nullable=False, comment='Its modification time then, in nanoseconds.'),
        sa.Column('reason', sa.String(), nullable=False, comment='The error that it was refused with.'),
        comment='The files that `verifdb sync` refused when it last had any to read.'
    )
    op.create_table('set_aside_values',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        sa.Column('kind', sa.String(), nullable=False, comment='What the value is: one of forecasts, observations and so on.'),
        sa.Column('reason', sa.String(), nullable=False, comment='withdrawn: by a later reading. undone: with its load. absent: the reading that set_aside_by replaced had no such key.'),
        sa.Column('set_aside_by', sa.Integer(), nullable=True, comment='The later reading, whose undoing brings the value back.'),
        sa.Column('is_yes_no', sa.Boolean(), nullable=True, comment='Whether the file spelt the value as yes or no.'),
        sa.Column('model', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('variable', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('site', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('report', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('units', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('value', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('word', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('member', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('event', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('region', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('hits', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('misses', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('false_alarms', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('correct_negatives', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('probabilities', sa.ARRAY(sa.Double()), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('observed_yes', sa.ARRAY(sa.Double()), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('observed_no', sa.ARRAY(sa.Double()), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('cells', sa.ARRAY(sa.Double()), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('window_size', sa.Integer(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('edges', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('windows', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('squared_error', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('squared_sum', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('base_rate', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('spacing_km', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('cases', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_error', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_absolute_error', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_squared_error', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_forecast', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_observed', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('forecast_variance', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('observed_variance', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('covariance', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('ensemble_size', sa.Integer(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_crps', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('mean_fair_crps', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('member_variance', sa.Double(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('ranks', sa.ARRAY(sa.Double()), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('coordinate', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('label', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('alias_of', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('day', sa.Date(), nullable=True, comment='As in the table that it came from, with no ids.'),
        comment='Values that no longer count. They are kept for `undo`, and to keep them undone.'
    )
    op.create_table('site_alias_values',
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('alias_of', sa.String(), nullable=False, comment='The name of the site that it stands for.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        comment="The other names that files give to sites. site_id is the other name's."
    )
    op.create_table('site_normals',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('month', sa.Integer(), nullable=False, comment='The calendar month, or 0 for the whole year.'),
        sa.Column('days', sa.Integer(), nullable=True, comment='The reference days that were observed. NULL for a label.'),
        sa.Column('normal', sa.Double(), nullable=True, comment='Their mean, or the label. NULL if too few, or not a number.'),
        comment='Derived: what a percentile, an anomaly or a --minus is relative to at each site.'
    )
    op.create_table('site_ranks',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('month', sa.Integer(), nullable=False, comment='The calendar month, or 0 for the whole year.'),
        sa.Column('amount', sa.Float(), nullable=False, comment='A value that was observed in the reference days.'),
        sa.Column('is_lowest', sa.Boolean(), nullable=False, comment='Whether no lower one was.'),
        sa.Column('percentile', sa.Double(), nullable=False, comment='The percentile of that value.'),
        sa.Column('percentile_above', sa.Double(), nullable=False, comment='That of any value between it and the next.'),
        comment="Derived: each site's record, for the variables that are percentiles."
    )
    op.create_table('stated_thresholds',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('variable', sa.String(), nullable=False, comment="The name of the event's variable."),
        sa.Column('event', sa.String(), nullable=False, comment='The event of some probabilities, as the load gave it.'),
        sa.Column('units', sa.String(), nullable=False, comment='The units of its threshold.'),
        sa.Column('stored_event', sa.String(), nullable=False, comment="The same event in the variable's units."),
        comment='The events of probabilities whose loads stated units.'
    )
    op.create_table('synced_sources',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('file', sa.String(), nullable=False, comment='The absolute path of the verifdb.toml that names it.'),
        sa.Column('name', sa.String(), nullable=True, comment='Its name there, if it has one.'),
        sa.Column('options', sa.String(), nullable=False, comment='Its files and options, as JSON.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The sources that `verifdb sync` has read. A source keeps its id when its options change.'
    )
    op.create_table('unpaired_counts',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('cases', sa.Integer(), nullable=False, comment='The cases that were forecast and found no observation.'),
        comment='Derived: how many forecasts make no pair.'
    )
    op.add_column('binned_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('category_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('count_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('day_label_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('forecast_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('fss_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('installed_sql', sa.Column('is_plain', sa.Boolean(), nullable=True, comment='Whether the views leave lined_up_values out, as it is empty.'))
    op.add_column('load_contents', sa.Column('is_weighted', sa.Boolean(), nullable=True, comment="For MET's tables: whether any is a sum of weights."))
    op.add_column('loads', sa.Column('replaced_by', sa.Integer(), nullable=True, comment='The later reading of the file that replaced this load.'))
    op.add_column('member_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('observation_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('probability_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_coordinate_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_label_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_region_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('synced_files', sa.Column('source_id', sa.Integer(), nullable=True, comment='The id in synced_sources. NULL as format 0001 wrote it.'))
    op.add_column('synced_files', sa.Column('load_id', sa.Integer(), nullable=True, comment='The load that holds its values.'))
    op.add_column('variables', sa.Column('within_seconds', sa.Integer(), nullable=True, comment='How far from its valid time a forecast takes a report.'))
    op.add_column('variables', sa.Column('declared_within_seconds', sa.Integer(), nullable=True, comment='That as declared, and not taken from a source.'))
    op.add_column('variables', sa.Column('lowest_valid', sa.Double(), nullable=True, comment='Observations below this count as missing.'))
    op.add_column('variables', sa.Column('highest_valid', sa.Double(), nullable=True, comment='Observations above this count as missing.'))
    op.add_column('variables', sa.Column('period_seconds', sa.Integer(), nullable=True, comment='The time that each value covers, up to its valid time.'))
    op.add_column('variables', sa.Column('is_running', sa.Boolean(), nullable=True, comment='True where each value is a total since the start of its run.'))
    op.add_column('variables', sa.Column('full_circle', sa.Double(), nullable=True, comment='Where its values are directions: a full turn, such as 360.'))
    op.add_column('variables', sa.Column('is_tracked', sa.Boolean(), nullable=True, comment='True where the sums behind its errors are kept.'))
    op.execute("insert into readings (load_id) select id from loads")
    op.execute("alter table site_lanes rename word to site_block")
    op.execute("comment on column site_lanes.site_block is 'Up to 64 sites of one group, which are counted at once.'")
    op.execute("comment on column site_lanes.lane is 'The site''s bit in its block.'")
    # SQLAlchemy cannot make an enum that has no name.
    op.execute("alter table lined_up_values alter state type enum('usable', 'nearest', 'copy', 'out of range', 'fall', 'conflict', 'no normal')")
    op.execute("alter table lined_up_values alter kind type enum('forecasts', 'members', 'probabilities', 'observations')")
