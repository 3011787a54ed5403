-- Internal: a 2 x 2 table's cases that were forecast yes (or no), with their probability.
--
-- A single-valued forecast counts as 1 where it said yes and as 0 where it said no.
create or replace macro as_probability(says_yes, chance, h, m, f, c) as
{
    'probability': coalesce(chance, says_yes::double),
    'observed_yes': case when says_yes then h else m end,
    'observed_no': case when says_yes then f else c end
};
