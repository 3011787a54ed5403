-- Internal: the logarithm of part / (part + rest). NULL where the part is 0.
create or replace macro ln_share(part, rest) as ln(nullif(ratio(part, part::double + rest), 0));
