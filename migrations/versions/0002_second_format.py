"""Keep the history of files that are read again."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


# fmt: off
def upgrade() -> None:
    op.create_table('last_folder',
        sa.Column('folder', sa.String(), nullable=False, comment='An absolute path.'),
        comment="One row: the database's folder at its last load, so that a move is noticed."
    )
    op.create_table('readings',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('size', sa.BigInteger(), nullable=True, comment='The size of the file in bytes, where it is known.'),
        sa.Column('modified_ns', sa.BigInteger(), nullable=True, comment='Its modification time, in nanoseconds.'),
        sa.Column('fields_checksum', sa.String(), nullable=True, comment='For grids: a checksum of the fields, without names.'),
        sa.Column('source_id', sa.Integer(), nullable=True, comment='The id in synced_sources, where sync looks after the file.'),
        sa.Column('follows', sa.Integer(), nullable=True, comment="The load that was the file's latest reading before this one."),
        sa.Column('gone', sa.BigInteger(), nullable=True, comment='Values of earlier readings that it lacks. NULL in format 0001.'),
        comment='One row per load: how it stands to the other readings of its file.'
    )
    op.create_table('set_aside_values',
        sa.Column('load_id', sa.Integer(), nullable=False, comment='The id in loads.'),
        sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'),
        sa.Column('kind', sa.String(), nullable=False, comment='What the value is: one of forecasts, observations and so on.'),
        sa.Column('reason', sa.String(), nullable=False, comment='withdrawn: by a later reading. undone: with its load. absent: its load had no such key.'),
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
        sa.Column('coordinate', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('label', sa.String(), nullable=True, comment='As in the table that it came from, with no ids.'),
        sa.Column('day', sa.Date(), nullable=True, comment='As in the table that it came from, with no ids.'),
        comment='Values that no longer count. They are kept for `undo`, and to keep them undone.'
    )
    op.create_table('synced_sources',
        sa.Column('id', sa.Integer(), autoincrement=False, nullable=False, comment='The number by which other tables refer to the row.'),
        sa.Column('file', sa.String(), nullable=False, comment='The absolute path of the verifdb.toml that names it.'),
        sa.Column('name', sa.String(), nullable=True, comment='Its name there, if it has one.'),
        sa.Column('options', sa.String(), nullable=False, comment='Its files and options, as JSON.'),
        sa.PrimaryKeyConstraint('id'),
        comment='The sources that `verifdb sync` has read. A source keeps its id when its options change.'
    )
    op.add_column('binned_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('category_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('count_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('day_label_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('forecast_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('fss_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('loads', sa.Column('replaced_by', sa.Integer(), nullable=True, comment='The later reading of the file that replaced this load.'))
    op.add_column('member_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('observation_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('probability_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_coordinate_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_label_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('site_region_values', sa.Column('first_load', sa.Integer(), nullable=True, comment='The earlier load in which the file first gave this value: its place in order.'))
    op.add_column('synced_files', sa.Column('source_id', sa.Integer(), nullable=True, comment='The id in synced_sources. NULL as format 0001 wrote it.'))
    op.add_column('synced_files', sa.Column('load_id', sa.Integer(), nullable=True, comment='The load that holds its values.'))
    op.execute("insert into readings (load_id) select id from loads")
    op.execute("alter table site_lanes rename word to site_block")
    op.execute("comment on column site_lanes.site_block is 'Up to 64 sites of one group, which are counted at once.'")
    op.execute("comment on column site_lanes.lane is 'The site''s bit in its block.'")
