-- Internal: what stands for persistence (-1), climatology (-2) or latest (-3) in a model_set.
create or replace macro baseline_signature(baseline) as
case baseline
    when -1 then 6620516959819538809
    when -2 then 4354685564936845355
    when -3 then 8191437264170553941
end::ubigint;
