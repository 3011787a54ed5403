-- Internal: a score's merit, as it is ranked.
--
-- Equal scores from different counts can differ in their last bits, hence the rounding. A score of
-- amounts may be tiny or huge, so it keeps its significant digits and not its decimals.
create or replace macro ranked_merit(score_name, amount) as
case
    when score_name in (
        -- for each score whose family is amounts: '{name}',
        ''
    ) then to_12_digits(merit(score_name, amount), 0)
    else round(merit(score_name, amount), 12)
end;
