-- Internal: the name of the score that a spelling such as FAR or ts stands for.
create or replace macro spelt_score(spelling) as
case lower(trim(spelling))
    when 'ts' then 'csi'
    when 'gss' then 'ets'
    when 'tss' then 'pss'
    when 'hk' then 'pss'
    else lower(trim(spelling))
end;
