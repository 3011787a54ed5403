-- Internal: the name of the score that a spelling such as FAR or ts stands for.
create or replace macro spelt_score(spelling) as
case lower(trim(spelling))
    -- for each score: when '{synonym}' then '{name}'
    when '' then ''  -- A linter sees only this line, and a case needs one.
    else lower(trim(spelling))
end;
