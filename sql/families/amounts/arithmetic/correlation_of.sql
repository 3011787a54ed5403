-- Internal: Pearson's correlation from sums about the means. Rounded sums could take it beyond 1.
create or replace macro correlation_of(products, one_squares, other_squares) as
case
    when one_squares > 0 and other_squares > 0 and not isnan(products)
        then least(greatest(products / sqrt(one_squares) / sqrt(other_squares), -1), 1)
end;
