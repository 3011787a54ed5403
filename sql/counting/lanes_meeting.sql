-- Internal: an aggregate that gives, for each of up to eight events, the mask of the sites
-- whose value meets it.
create or replace macro lanes_meeting(site_lane, amount, comparisons, bounds) as
[
    bit_or(site_lane * meets(amount, comparisons[1], bounds[1])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[2], bounds[2])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[3], bounds[3])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[4], bounds[4])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[5], bounds[5])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[6], bounds[6])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[7], bounds[7])::ubigint),
    bit_or(site_lane * meets(amount, comparisons[8], bounds[8])::ubigint)
];
