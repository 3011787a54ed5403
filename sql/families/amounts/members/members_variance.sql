-- Internal: the unbiased variance of a list of members about their mean. NULL for one member.
create or replace macro members_variance(members, their_mean, circle) as
ratio(
    list_inner_product(
        distances_to(members, their_mean, circle), distances_to(members, their_mean, circle)
    ),
    len(members) - 1
);
