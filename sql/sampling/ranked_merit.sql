-- Internal: a score's merit, as it is ranked.
--
-- Equal scores from different counts can differ in their last bits, hence the rounding. A score of
-- amounts may be tiny or huge, so it keeps its significant digits and not its decimals.
create or replace macro ranked_merit(score_name, amount) as
round(merit(score_name, amount), case
    when score_name in (
        -- for each score whose family is amounts: '{name}',
        ''
    ) then 11 - floor(log10(greatest(abs(amount), 1e-280)))::integer
    else 12
end);
