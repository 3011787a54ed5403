-- Internal: the comparison that holds exactly where this one does not.
create or replace macro opposite(comparison) as
case
    when comparison = '>=' then '<'
    when comparison = '>' then '<='
    when comparison = '<=' then '>'
    when comparison = '<' then '>='
    when comparison = '==' then '!='
    when comparison = '!=' then '=='
end;
