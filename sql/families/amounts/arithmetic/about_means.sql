-- Internal: an aggregate, a sum of products about the means, from the plain sums of small numbers.
create or replace macro about_means(n, one_sum, other_sum, plain_products) as
without_noise(
    known_sum(plain_products) - ratio(known_sum(one_sum) * known_sum(other_sum), sum(n)),
    abs(known_sum(plain_products))
);
