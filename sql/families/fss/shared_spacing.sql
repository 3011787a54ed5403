-- Internal: an aggregate for the grid spacing of cases, if all have one and it is within 1%.
create or replace macro shared_spacing(spacing) as
case when min(coalesce(spacing, 0)) > 0.99 * max(spacing) then max(spacing) end;
