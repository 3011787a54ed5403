-- Internal: a sum from its mean. NaN stands for an unknown one, so that totals of it are unknown.
create or replace macro sum_from_mean(n, mean) as
coalesce(n * mean, 'nan'::double);
