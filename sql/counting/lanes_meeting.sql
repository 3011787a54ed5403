-- Internal: an aggregate that gives, for each of up to eight events, the mask of the sites
-- whose value meets it. A struct passes through joins far quicker than a list.
create or replace macro lanes_meeting(site_lane, amount, comparisons, bounds) as
{
    'e1': bit_or(site_lane * meets(amount, comparisons[1], bounds[1])::ubigint),
    'e2': bit_or(site_lane * meets(amount, comparisons[2], bounds[2])::ubigint),
    'e3': bit_or(site_lane * meets(amount, comparisons[3], bounds[3])::ubigint),
    'e4': bit_or(site_lane * meets(amount, comparisons[4], bounds[4])::ubigint),
    'e5': bit_or(site_lane * meets(amount, comparisons[5], bounds[5])::ubigint),
    'e6': bit_or(site_lane * meets(amount, comparisons[6], bounds[6])::ubigint),
    'e7': bit_or(site_lane * meets(amount, comparisons[7], bounds[7])::ubigint),
    'e8': bit_or(site_lane * meets(amount, comparisons[8], bounds[8])::ubigint)
};
