-- Internal: an aggregate, a compensated sum that is NULL if any term is NULL or NaN.
create or replace macro known_sum(term) as
case when count(term) = count(*) then nullif(fsum(term), 'nan'::double) end;
