-- Internal: counts of forecasts that gave one probability, decided at another cutoff.
--
-- The counts of single-valued forecasts, which have no probability, stay as they are.
create or replace macro cells_at_cutoff(cutoff, chance, h, m, f, c) as
case
    when chance is null then { 'hits': h, 'misses': m, 'false_alarms': f, 'correct_negatives': c }
    else table_cells(meets(chance, '>=', cutoff), h + m, f + c)
end;
