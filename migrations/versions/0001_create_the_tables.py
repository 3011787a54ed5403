"""Create the tables."""

import duckdb_sqlalchemy.datatypes
import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


# fmt: off
def upgrade() -> None:
    op.create_table('binned_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('probabilities', sa.ARRAY(sa.Double()), nullable=False, comment='The midpoint of each bin.'),
        sa.Column('observed_yes', sa.ARRAY(sa.Double()), nullable=False, comment='For each bin, the cases with the event.'),
        sa.Column('observed_no', sa.ARRAY(sa.Double()), nullable=False, comment='For each bin, the cases without it.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Ready-made tables of probability forecasts, in bins.'
    )
    op.create_table('category_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('cells', sa.ARRAY(sa.Double()), nullable=False, comment='The K x K counts from the lowest category up, the observed one varying fastest.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Ready-made K x K tables.'
    )
    op.create_table('count_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('hits', sa.Double(), nullable=False, comment='Cases where the event was forecast and observed.'),
        sa.Column('misses', sa.Double(), nullable=False, comment='Cases where the event was observed but not forecast.'),
        sa.Column('false_alarms', sa.Double(), nullable=False, comment='Cases where the event was forecast but not observed.'),
        sa.Column('correct_negatives', sa.Double(), nullable=False, comment='Cases where the event was neither forecast nor observed.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Ready-made 2 x 2 tables.'
    )
    op.create_table('daily_counts',
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('day', sa.Date(), nullable=True, comment='The day of the valid time, in UTC. NULL for ready-made counts that have no time.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('model_set', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="Stands for the set of models that forecast these cases: their signatures' XOR."),
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('probability', sa.Double(), nullable=True, comment='The forecast probability of the event. NULL for a single-valued forecast.'),
        sa.Column('hits', sa.Double(), nullable=False, comment='Cases where the event was forecast and observed.'),
        sa.Column('misses', sa.Double(), nullable=False, comment='Cases where the event was observed but not forecast.'),
        sa.Column('false_alarms', sa.Double(), nullable=False, comment='Cases where the event was forecast but not observed.'),
        sa.Column('correct_negatives', sa.Double(), nullable=False, comment='Cases where the event was neither forecast nor observed.'),
        comment='Derived: the counts of tracked events by day. The view `contingency` shows them with names.'
    )
    op.create_table('day_label_values',
        sa.Column('day', sa.Date(), nullable=False, comment='The day of the valid time, in UTC. NULL for ready-made counts that have no time.'),
        sa.Column('label', sa.String(), nullable=False, comment='The name of the label, such as terrain or regime.'),
        sa.Column('value', sa.String(), nullable=False, comment='The value as given.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='The labels of days.'
    )
    op.create_table('events',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('kind', sa.String(), nullable=False, comment='threshold, yes_no, word, categories, or named (by another tool).'),
        sa.Column('operator', sa.String(), nullable=True, comment='How a value is compared with the threshold or the edges.'),
        sa.Column('threshold', sa.Double(), nullable=True, comment='The threshold: 1 for yes/no, and for a word its id in words.'),
        sa.Column('edges', sa.ARRAY(sa.Double()), nullable=True, comment='The edges between categories.'),
        sa.Column('is_requested', sa.Boolean(), nullable=False, comment='Added by `verifdb event add`, not only by loaded data.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The tracked events.'
    )
    op.create_table('forecast_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('report_id', sa.Integer(), nullable=False, comment='The id in reports.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('value', sa.Double(), nullable=False, comment='The value as given. For a word, its id in words.'),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('converted', sa.Double(), nullable=True, comment="The value in the variable's units, where it was given in others."),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Single-valued forecasts. The view `forecasts` shows them with names.'
    )
    op.create_table('fss_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('valid_time', sa.DateTime(), nullable=True, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('window_size', sa.Integer(), nullable=False, comment='The side of the square window, in grid cells.'),
        sa.Column('edges', sa.String(), nullable=False, comment='full: whole windows only. zero: the grid is padded with zeros.'),
        sa.Column('windows', sa.Double(), nullable=False, comment='How many windows were summed.'),
        sa.Column('squared_error', sa.Double(), nullable=False, comment="The sum of (f - o)^2 over the windows' fractions."),
        sa.Column('squared_sum', sa.Double(), nullable=True, comment='The sum of f^2 + o^2, where it is known.'),
        sa.Column('base_rate', sa.Double(), nullable=True, comment='The share of cases in which the event was observed.'),
        sa.Column('spacing_km', sa.Double(), nullable=True, comment='The side of a grid cell, where it is known.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='The sums behind the fractions skill score.'
    )
    op.create_table('installed_sql',
        sa.Column('version', sa.Integer(), nullable=False, comment='Rises with each release that changes a view or a macro.'),
        sa.Column('fingerprint', sa.String(), nullable=False, comment='A checksum of their text.'),
        sa.Column('objects', sa.ARRAY(sa.String()), nullable=False, comment='The views and macros that verifdb owns.'),
        comment='One row: which views and macros are installed.'
    )
    op.create_table('load_contents',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('kind', sa.String(), nullable=False, comment='What the values are: forecasts, observations, counts and so on.'),
        sa.Column('model_id', sa.Integer(), nullable=True, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=True, comment='The id in variables.'),
        sa.Column('event_id', sa.Integer(), nullable=True, comment='The id in events.'),
        sa.Column('unit_id', sa.Integer(), nullable=True, comment='The id in units.'),
        sa.Column('stored', sa.BigInteger(), nullable=False, comment='How many values there are.'),
        sa.Column('first_time', sa.DateTime(), nullable=True, comment='The earliest valid time.'),
        sa.Column('last_time', sa.DateTime(), nullable=True, comment='The latest valid time.'),
        sa.Column('lowest', sa.Double(), nullable=True, comment='The lowest number.'),
        sa.Column('highest', sa.Double(), nullable=True, comment='The highest number.'),
        sa.Column('magnitude', sa.Double(), nullable=True, comment="The mean of the numbers' absolute values."),
        sa.Column('form', sa.String(), nullable=True, comment='What they look like: number, zero_one, yes_no or word.'),
        comment='A summary of each load, which spares a pass over the values.'
    )
    op.create_table('loads',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('file', sa.String(), nullable=False, comment="The file's absolute path, or <stdin> or <frame>."),
        sa.Column('checksum', sa.String(), nullable=False, comment='The SHA-256 of the file.'),
        sa.Column('options', sa.String(), nullable=False, comment='The options that it was loaded with, as JSON.'),
        sa.Column('loaded_at', sa.DateTime(), nullable=False, comment='When it was loaded, in UTC.'),
        sa.Column('undone_at', sa.DateTime(), nullable=True, comment='When it was undone, in UTC.'),
        sa.Column('read', sa.BigInteger(), nullable=False, comment='Values read: the sum of the six columns that follow.'),
        sa.Column('new', sa.BigInteger(), nullable=False, comment='Values whose key had none.'),
        sa.Column('changed', sa.BigInteger(), nullable=False, comment='Values that replaced a different one.'),
        sa.Column('unchanged', sa.BigInteger(), nullable=False, comment='Values that repeated one, stored or in the same file.'),
        sa.Column('missing', sa.BigInteger(), nullable=False, comment='Missing values.'),
        sa.Column('skipped', sa.BigInteger(), nullable=False, comment='Values of no use, or dropped by --on-duplicate.'),
        sa.Column('rejected', sa.BigInteger(), nullable=False, comment='Unreadable values set aside by --skip-bad.'),
        sa.PrimaryKeyConstraint('id'),
        comment='One row per ingested file, with its tally.'
    )
    op.create_table('member_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('report_id', sa.Integer(), nullable=False, comment='The id in reports.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('member_id', sa.Integer(), nullable=False, comment='The id in members.'),
        sa.Column('value', sa.Double(), nullable=False, comment='The value as given. For a word, its id in words.'),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('converted', sa.Double(), nullable=True, comment="The value in the variable's units, where it was given in others."),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='The forecasts of ensemble members. The view `forecasts` shows them with names.'
    )
    op.create_table('members',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The names of ensemble members.'
    )
    op.create_table('models',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.Column('signature', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="The model's share of a model_set."),
        sa.PrimaryKeyConstraint('id'),
        comment='Whatever forecasts.'
    )
    op.create_table('monthly_counts',
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('month', sa.Date(), nullable=True, comment='The first day of the month.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=True, comment='The lead, in seconds.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('model_set', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="Stands for the set of models that forecast these cases: their signatures' XOR."),
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('probability', sa.Double(), nullable=True, comment='The forecast probability of the event. NULL for a single-valued forecast.'),
        sa.Column('hits', sa.Double(), nullable=False, comment='Cases where the event was forecast and observed.'),
        sa.Column('misses', sa.Double(), nullable=False, comment='Cases where the event was observed but not forecast.'),
        sa.Column('false_alarms', sa.Double(), nullable=False, comment='Cases where the event was forecast but not observed.'),
        sa.Column('correct_negatives', sa.Double(), nullable=False, comment='Cases where the event was neither forecast nor observed.'),
        comment='Derived: daily_counts summed by month.'
    )
    op.create_table('observation_values',
        sa.Column('variable_id', sa.Integer(), nullable=False, comment='The id in variables.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('report_id', sa.Integer(), nullable=False, comment='The id in reports.'),
        sa.Column('value', sa.Double(), nullable=False, comment='The value as given. For a word, its id in words.'),
        sa.Column('unit_id', sa.Integer(), nullable=False, comment='The id in units.'),
        sa.Column('converted', sa.Double(), nullable=True, comment="The value in the variable's units, where it was given in others."),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Observations. The view `observations` shows them with names.'
    )
    op.create_table('probability_values',
        sa.Column('model_id', sa.Integer(), nullable=False, comment='The id in models.'),
        sa.Column('event_id', sa.Integer(), nullable=False, comment='The id in events.'),
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('valid_time', sa.DateTime(), nullable=False, comment='The time forecast for, in UTC: the end of an accumulation.'),
        sa.Column('report_id', sa.Integer(), nullable=False, comment='The id in reports.'),
        sa.Column('lead_seconds', sa.Integer(), nullable=False, comment='The lead, in seconds.'),
        sa.Column('value', sa.Double(), nullable=False, comment='The probability of the event, from 0 to 1.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Forecast probabilities. The view `probabilities` shows them with names.'
    )
    op.create_table('regions',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.Column('south', sa.Double(), nullable=True, comment='The southern edge in degrees, where the region is a box.'),
        sa.Column('north', sa.Double(), nullable=True, comment='The northern edge in degrees, where the region is a box.'),
        sa.Column('west', sa.Double(), nullable=True, comment='The western edge in degrees, where the region is a box.'),
        sa.Column('east', sa.Double(), nullable=True, comment='The eastern edge in degrees, where the region is a box.'),
        sa.PrimaryKeyConstraint('id'),
        comment='Named sets of sites. Region 0, `all`, holds every site once.'
    )
    op.create_table('rejected_rows',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('line', sa.BigInteger(), nullable=True, comment='The line of the file.'),
        sa.Column('column_name', sa.String(), nullable=True, comment='The header of the column.'),
        sa.Column('reason', sa.String(), nullable=True, comment='Why it could not be read.'),
        sa.Column('content', sa.String(), nullable=True, comment='What stood there.'),
        comment='What --skip-bad set aside.'
    )
    op.create_table('reports',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.PrimaryKeyConstraint('id'),
        comment='What tells apart several reports of one site and time. Usually empty.'
    )
    op.create_table('site_coordinate_values',
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('coordinate', sa.String(), nullable=False, comment='lat, lon or elevation.'),
        sa.Column('value', sa.Double(), nullable=False, comment='Degrees, or metres for elevation.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Where sites are.'
    )
    op.create_table('site_groups',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('region_ids', sa.ARRAY(sa.Integer()), nullable=False, comment='The regions that its sites are in, beside `all`.'),
        sa.PrimaryKeyConstraint('id'),
        comment='Derived: sets of sites that are in the same regions. Counts are kept per group.'
    )
    op.create_table('site_label_values',
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('label', sa.String(), nullable=False, comment='The name of the label, such as terrain or regime.'),
        sa.Column('value', sa.String(), nullable=False, comment='The value as given.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='The labels of sites.'
    )
    op.create_table('site_lanes',
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('group_id', sa.Integer(), nullable=False, comment="The id in site_groups, or 0 for no region, or minus a ready-made count's region."),
        sa.Column('word', sa.Integer(), nullable=False, comment='Up to 64 sites of one group share a word, and are counted at once.'),
        sa.Column('lane', duckdb_sqlalchemy.datatypes.UBigInteger(), nullable=False, comment="The site's bit in its word."),
        comment="Derived: each site's group, and its place in the bit masks that speed up counting."
    )
    op.create_table('site_region_values',
        sa.Column('site_id', sa.Integer(), nullable=False, comment='The id in sites.'),
        sa.Column('region_id', sa.Integer(), nullable=False, comment='The id in regions.'),
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('is_current', sa.Boolean(), nullable=False, comment='False once a later load has given a value for the same key.'),
        comment='Which regions files put a site in.'
    )
    op.create_table('sites',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.PrimaryKeyConstraint('id'),
        comment='Named places.'
    )
    op.create_table('synced_files',
        sa.Column('file', sa.String(), nullable=False, comment="The file's absolute path."),
        sa.Column('options', sa.String(), nullable=False, comment='The options of its source, as JSON.'),
        sa.Column('size', sa.BigInteger(), nullable=False, comment='Its size in bytes when it was last read.'),
        sa.Column('modified_ns', sa.BigInteger(), nullable=False, comment='Its modification time then, in nanoseconds.'),
        comment='The files that `verifdb sync` has dealt with, so that it need not read them again.'
    )
    op.create_table('units',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The units that files have stated. Empty where they stated none.'
    )
    op.create_table('variables',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.Column('units', sa.String(), nullable=True, comment="The units of thresholds: those declared, else the observations'."),
        sa.Column('declared_units', sa.String(), nullable=True, comment='The units set with `verifdb variable set`.'),
        sa.Column('kind', sa.String(), nullable=True, comment='What its values are: number, yes_no or word. NULL without values.'),
        sa.Column('category_order', sa.ARRAY(sa.String()), nullable=True, comment='Its words from lowest to highest, if declared.'),
        sa.PrimaryKeyConstraint('id'),
        comment='What is forecast.'
    )
    op.create_table('words',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('name', sa.String(), nullable=False, comment='The name, as text.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The values of variables that are words, such as `above`.'
    )
    op.execute("insert into regions (id, name) values (0, 'all')")
