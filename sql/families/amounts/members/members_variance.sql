-- Internal: the unbiased variance of a list of members and some zeros. NULL for one member.
create or replace macro members_variance(members, zeros, their_mean, circle) as
ratio(
    list_inner_product(
        distances_to(members, their_mean, circle), distances_to(members, their_mean, circle)
    ) + zeros * their_mean * their_mean,
    len(members) + zeros - 1
);
