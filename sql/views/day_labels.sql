-- One row per day and label, such as its weather regime.
create or replace view day_labels as
select day, label, value
from day_label_values
where is_current;
