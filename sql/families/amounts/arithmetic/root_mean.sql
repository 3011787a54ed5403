-- Internal: an aggregate, the root of a mean of squares. A total less a part can be a hair below 0.
create or replace macro root_mean(n, squares) as
sqrt(abs(ratio(known_sum(squares), sum(n))));
