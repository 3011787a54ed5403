-- Internal: the comparison that a spelling such as ge stands for.
create or replace macro spelt_comparison(spelling) as
case spelling
    when 'ge' then '>='
    when 'gt' then '>'
    when 'le' then '<='
    when 'lt' then '<'
    when 'eq' then '=='
    when '=' then '=='
    when 'ne' then '!='
    else spelling
end;
